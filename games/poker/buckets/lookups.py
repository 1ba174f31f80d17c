"""Finding a holding's score and its bucket. It is plain Python, which kernels also compile.

A holding's *score* on a board is E[HS²]. HS, its hand strength, is the share of the other seat's
holdings that it beats at a showdown, and the mean is over the board cards still to come. Squaring
favours a draw over a middling holding that cannot improve.

A table holds every score. Boards that no holding can tell apart form a *class*, and share a row of
it. A suit is *live* while it can still make a flush. Of a board, only the ranks and the live suits'
cards matter; of a holding, only each card's rank and live suit. So hold'em's 2.6 million river
boards need 42,769 rows.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Ints
from ..cards.evaluator import COUNT

#: Scores are whole numbers from 0 to this.
TOP_SCORE = 2**14 - 1
#: For each set of ranks, a number with a 1 for each in base 5. Summed over suits, they count ranks.
_RANK_COUNTS = (np.arange(2**13)[:, None] >> np.arange(13) & 1) @ 5 ** np.arange(13)


class Scores(NamedTuple):
    """The table of scores."""

    keys: Ints  # of every round's classes of board, sorted
    starts: Ints  # where each class's row begins in `values`
    values: Ints
    #: For each round, how many cards will join the board: a holding's, and those still to come.
    spare: Ints


class Cuts(NamedTuple):
    """The scores at which nested buckets are split.

    If a round splits each bucket in n, then its bucket k is a part of the last round's k // n.
    """

    splits: Ints  # that n, for each round
    starts: Ints  # where each round's buckets begin in `least`
    least: Ints  # the least score in each bucket


class Kinds(NamedTuple):
    """The tables of forgetful buckets."""

    kinds: Scores  # a table like that of scores, whose values are the holdings' kinds
    counts: Ints  # of the kinds in each round
    #: For each class of board and each class that can follow it, where their two rows begin, as
    #: the high and the low 32 bits of one number. They are sorted, and each has a texture.
    pairs: Ints
    textures: Ints


def board_class(board: int, spare: int) -> tuple[int, int]:
    """Return the key of a board's class, and the *places* of its suits.

    The places have four bits for each suit: 0 if it is dead, and otherwise its place among the live
    suits, from 1.
    """
    key = places = 0
    for suit in range(4):
        ranks = board >> 16 * suit & 8191
        key += int(_RANK_COUNTS[ranks])
        if COUNT[ranks] + spare >= 5:
            place = 1
            for other in range(4):
                theirs = board >> 16 * other & 8191
                if COUNT[theirs] + spare >= 5 and 4 * theirs + other > 4 * ranks + suit:
                    place += 1
            places |= place << 4 * suit
            # The key has room for two suits. A third is live only on a flop of three suits, where
            # its one card is the rank that the other two leave over.
            if place <= 2:
                key += ranks << 18 + 13 * place
    return key, places


def holding_class(places: int, first: int, second: int) -> int:
    """Return the position, in a board's row of scores, of the holding with these two cards."""
    one = first % 52 // 4 + 13 * (places >> 4 * (first & 3) & 15)
    two = second % 52 // 4 + 13 * (places >> 4 * (second & 3) & 15)
    return max(one, two) * (max(one, two) + 1) // 2 + min(one, two)


def refine(cuts: Cuts, round_: int, bucket: int, score: int) -> int:
    """Return the bucket in this round of a holding that was in `bucket`, and now has this score."""
    splits = int(cuts.splits[round_])
    first = refined = bucket * splits
    for stronger in range(first + 1, first + splits):
        refined += int(cuts.least[cuts.starts[round_] + stronger] <= score)
    return refined
