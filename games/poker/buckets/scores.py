"""The table of every holding's score on every board, built once for a deck."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ....common.arrays import Ints
from ....common.cache import cached
from ....common.files import Arrays
from ....common.progress import ambient
from ..cards.deck import Deck
from .lookups import Scores


def in_batches(task: str, boards: Ints, status: str = "") -> Iterator[Ints]:
    """Yield the boards in batches: small enough for progress, Ctrl-C and counts of 32 bits."""
    for start in range(0, len(boards), 500):
        ambient()(task, start, len(boards), status)
        yield boards[start : start + 500]


def _build(deck: Deck) -> Arrays:
    from .card_kernels import average_scores, classify, score_showdowns

    ambient()("building the card tables", 0, 0, "")
    spare = deck.hole + deck.shown[-1] - np.array(deck.shown)
    rounds, found, boards = [], [], np.zeros(1, np.int64)
    # Find one board of each class, by dealing on from those of the round before.
    for round_ in range(len(spare)):
        deals = deck.new_boards(round_)
        boards = (boards[:, None] | deals)[boards[:, None] & deals == 0]
        keys, places = np.empty((2, len(boards)), np.int64)
        classify(boards, spare[round_], keys, places)
        keys, first = np.unique(keys, return_index=True)
        boards = boards[first]
        rounds.append(boards)
        # A card is one of 13 ranks in a dead suit or a live one, and a row has each pair of cards.
        live_suits = (places[first, None] >> 4 * np.arange(4) & 15).max(axis=1)
        cards = 13 * (1 + live_suits)
        found.append(np.stack((keys, cards * (cards + 1) // 2)))
    every = np.concatenate(found, axis=1)
    keys, widths = np.ascontiguousarray(every[:, np.argsort(every[0])])
    scores = Scores(keys, np.cumsum(widths) - widths, np.zeros(widths.sum(), np.uint16), spare)
    rivals = math.comb(len(deck.cards) - deck.shown[-1] - deck.hole, deck.hole)
    holdings = deck.holdings
    # Score the last round by its showdowns, and each earlier one by the mean of the next.
    for round_ in reversed(range(len(rounds))):
        deals = deck.new_boards(min(round_ + 1, len(rounds) - 1))
        for batch in in_batches("building the card tables", rounds[round_], f"round {round_ + 1}"):
            if round_ + 1 == len(rounds):
                score_showdowns(scores, holdings, batch, rivals)
            else:
                average_scores(scores, holdings, batch, round_, deals)
    return scores._asdict()


@functools.lru_cache(maxsize=4)
def load_scores(deck: Deck) -> Scores:
    return Scores(**cached(f"scores-{deck.label}", functools.partial(_build, deck)))
