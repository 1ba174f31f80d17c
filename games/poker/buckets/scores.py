"""The table of every hand's score on every board, built once for a deck."""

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
    """Few enough at a time for progress, for Ctrl-C, and for counts that fit in 32 bits."""
    for start in range(0, len(boards), 500):
        ambient()(task, start, len(boards), status)
        yield boards[start : start + 500]


def _build(deck: Deck) -> Arrays:
    from .card_kernels import average_scores, classify, score_showdowns

    ambient()("building the card tables", 0, 0, "")
    spare = deck.hole + deck.shown[-1] - np.array(deck.shown)
    rounds, found, boards = [], [], np.zeros(1, np.int64)
    for stage in range(len(spare)):  # one board of each class, from those of the round before
        deals = deck.deals(stage)
        boards = (boards[:, None] | deals)[boards[:, None] & deals == 0]
        keys, places = np.empty((2, len(boards)), np.int64)
        classify(boards, spare[stage], keys, places)
        keys, first = np.unique(keys, return_index=True)
        classes = 13 * (1 + (places[first, None] >> 4 * np.arange(4) & 15).max(axis=1))
        rounds.append(boards := boards[first])
        found.append(np.stack((keys, classes * (classes + 1) // 2)))
    every = np.concatenate(found, axis=1)
    keys, widths = np.ascontiguousarray(every[:, np.argsort(every[0])])
    scores = Scores(keys, np.cumsum(widths) - widths, np.zeros(widths.sum(), np.uint16), spare)
    rivals = math.comb(len(deck.cards) - deck.shown[-1] - deck.hole, deck.hole)
    hands = deck.hands
    for stage in reversed(range(len(rounds))):
        deals = deck.deals(min(stage + 1, len(rounds) - 1))
        for batch in in_batches("building the card tables", rounds[stage], f"round {stage + 1}"):
            if stage + 1 == len(rounds):
                score_showdowns(scores, hands, batch, rivals)
            else:
                average_scores(scores, hands, batch, stage, deals)
    return scores._asdict()


@functools.lru_cache(maxsize=4)
def load_scores(deck: Deck) -> Scores:
    return Scores(**cached(f"scores-{deck.label}", functools.partial(_build, deck)))
