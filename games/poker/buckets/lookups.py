"""Finding a hand's score and its bucket. It is plain Python, which kernels also compile.

Boards that no hand can tell apart share a row of scores. A suit is *live* while it can still make
a flush. Only a board's ranks and its live suits' cards matter, and of a hand only each card's rank
and live suit. So hold'em's 2.6 million river boards need 42,769 rows.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Ints
from ..cards.evaluator import COUNT

#: A score is E[HS²], the mean square of a hand's share of wins at the showdown, from 0 to this.
TOP_SCORE = 2**14 - 1
#: For each set of ranks, a number with a 1 for each in base 5. Summed over suits, they count ranks.
_RANK_COUNTS = (np.arange(2**13)[:, None] >> np.arange(13) & 1) @ 5 ** np.arange(13)


class Scores(NamedTuple):
    keys: Ints  # of every round's boards, sorted
    starts: Ints  # where each one's row begins
    values: Ints
    spare: Ints  # for each round: the cards that a hand has besides that round's board


class Cuts(NamedTuple):
    """A *lane* is a seat's buckets so far: with n buckets in a round, lane k refines k // n."""

    counts: Ints  # buckets in each round
    starts: Ints  # where each round's lanes begin in `least`
    least: Ints  # the least score of each lane


def board_class(board: int, spare: int) -> tuple[int, int]:
    """A board's key, and four bits for each suit: 0 if it is dead, else its place from 1."""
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
            if place <= 2:  # a third has one card, which the ranks give away
                key += ranks << 18 + 13 * place
    return key, places


def hand_class(places: int, first: int, second: int) -> int:
    """A hand's position in its board's row."""
    one = first % 52 // 4 + 13 * (places >> 4 * (first & 3) & 15)
    two = second % 52 // 4 + 13 * (places >> 4 * (second & 3) & 15)
    return max(one, two) * (max(one, two) + 1) // 2 + min(one, two)


def refine(cuts: Cuts, stage: int, lane: int, score: int) -> int:
    """The lane in this round of a hand that was in `lane`."""
    count = int(cuts.counts[stage])
    first = refined = lane * count
    for later in range(first + 1, first + count):
        refined += int(cuts.least[cuts.starts[stage] + later] <= score)
    return refined
