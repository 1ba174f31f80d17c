"""The table of every holding's score on every board, built once for a deck."""

import functools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ....common.arrays import Ints
from ....common.cache import cached
from ....common.files import Arrays
from ....common.machine import cpu_count
from ....common.progress import ambient
from ..cards.deck import Deck
from .lookups import Scores

Result = TypeVar("Result")


def in_batches(task: str, boards: Ints, status: str = "") -> Iterator[Ints]:
    """Yield the boards in batches: small enough for progress, Ctrl-C and counts of 32 bits."""
    for start in range(0, len(boards), 500):
        ambient()(task, start, len(boards), status)
        yield boards[start : start + 500]


def map_batches(
    task: str, work: Callable[[Ints], Result], boards: Ints, status: str = ""
) -> list[Result]:
    """Do some compiled work on each batch of boards, on all CPUs. No two may write one place."""
    with ThreadPoolExecutor(threads := cpu_count()) as pool:
        jobs: list[Future[Result]] = []
        for batch in in_batches(task, boards, status):
            jobs.append(pool.submit(work, batch))
            # Keep only a little ahead of the work, so that progress is true and Ctrl-C is quick.
            if len(jobs) >= 2 * threads:
                jobs[-2 * threads].result()
        return [job.result() for job in jobs]


def _spare_cards(deck: Deck) -> Ints:
    return np.asarray(deck.hole + deck.shown[-1] - np.array(deck.shown))


def followed_by(deck: Deck, boards: Ints, round_: int) -> tuple[Ints, Ints]:
    """List each of the last round's `boards` with every board that it can become in this round."""
    new = deck.new_boards(round_)
    before, added = np.nonzero(boards[:, None] & new == 0)
    return boards[before], boards[before] | new[added]


@functools.lru_cache(maxsize=1)
def board_classes(deck: Deck) -> list[Ints]:
    """For each round, find one board of each class, by dealing on from those of the last round."""
    from .card_kernels import classify

    rounds: list[Ints] = []
    boards: Ints = np.zeros(1, np.int64)
    for round_, spare in enumerate(_spare_cards(deck)):
        _, boards = followed_by(deck, boards, round_)
        keys, _ = classify(boards, spare)
        boards = boards[np.unique(keys, return_index=True)[1]]
        rounds.append(boards)
    return rounds


def average_round(scores: Scores, deck: Deck, round_: int, task: str) -> None:
    """Fill a round's rows of a table with the mean of the next round's."""
    from .card_kernels import average_scores

    holdings, new = deck.holdings, deck.new_boards(round_ + 1)
    map_batches(
        task,
        lambda batch: average_scores(scores, holdings, batch, round_, new),
        board_classes(deck)[round_],
        f"round {round_ + 1}",
    )


def _build(deck: Deck) -> Arrays:
    from .card_kernels import classify, score_showdowns

    task = "building the card tables"
    ambient()(task, 0, 0, "")
    rounds, spare, found = board_classes(deck), _spare_cards(deck), []
    for round_, boards in enumerate(rounds):
        keys, places = classify(boards, spare[round_])
        # A card is one of 13 ranks in a dead suit or a live one, and a row has each pair of cards.
        live_suits = (places[:, None] >> 4 * np.arange(4) & 15).max(axis=1)
        cards = 13 * (1 + live_suits)
        found.append(np.stack((keys, cards * (cards + 1) // 2)))
    every = np.concatenate(found, axis=1)
    keys, widths = np.ascontiguousarray(every[:, np.argsort(every[0])])
    scores = Scores(keys, np.cumsum(widths) - widths, np.zeros(widths.sum(), np.uint16), spare)
    rivals = math.comb(len(deck.cards) - deck.shown[-1] - deck.hole, deck.hole)
    holdings = deck.holdings
    # Score the last round by its showdowns, and each earlier one by the mean of the next.
    map_batches(
        task,
        lambda batch: score_showdowns(scores, holdings, batch, rivals),
        rounds[-1],
        f"round {len(rounds)}",
    )
    for round_ in reversed(range(len(rounds) - 1)):
        average_round(scores, deck, round_, task)
    return scores._asdict()


@functools.lru_cache(maxsize=4)
def load_scores(deck: Deck) -> Scores:
    return Scores(**cached(f"scores-{deck.label}", functools.partial(_build, deck)))
