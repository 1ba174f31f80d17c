"""Nested percentile buckets: each round cuts every lane into equal parts by its hands' scores."""

import functools
import itertools
import math
import operator
from collections.abc import Sequence

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.cache import cached
from ....common.files import Arrays
from ..cards.deck import Deck, mask_of
from .lookups import TOP_SCORE, Cuts, Scores, board_class, hand_class, refine
from .scores import in_batches, load_scores

#: About as many boards stand for all. A blueprint's meaning depends on it, so it cannot change.
_BOARDS = 88_400


def sample_boards(deck: Deck) -> Ints:
    """(boards, rounds): each round's board as a mask. These are all boards if they are few, and
    else every flop equally often, dealt on by a fixed stream of numbers."""
    from .card_kernels import run_out

    left = [len(deck.cards) - shown for shown in [0, *deck.shown[:-1]]]
    listed = math.prod(map(math.comb, left, deck.board)) <= _BOARDS
    boards = np.zeros((1, 1), np.int64)
    for stage in range(1, len(deck.board) if listed else 2):
        deals = deck.deals(stage)
        before, new = np.nonzero(boards[:, -1:] & deals == 0)
        boards = np.column_stack((boards[before], boards[before, -1] | deals[new]))
    if not listed:
        boards = np.pad(boards, ((0, 0), (0, len(deck.board) - 2)))
        boards = boards.repeat(_BOARDS // len(boards), axis=0)
        run_out(boards, np.array(deck.cards), np.array(deck.board))
    return boards


class Abstraction:
    """Get one from `abstraction`. What is costly is worked out when it is first needed."""

    def __init__(self, deck: Deck, counts: tuple[int, ...]) -> None:
        self.deck, self.counts = deck, counts
        #: The number of lanes in each round.
        self.lanes = list(itertools.accumulate(counts, operator.mul))
        #: With one bucket it ignores the cards, and needs no tables.
        self.blind = self.lanes[-1] == 1
        self._name = f"{deck.label}-{'-'.join(map(str, counts))}"
        self._starts = np.cumsum([0, *self.lanes])

    @functools.cached_property
    def scores(self) -> Scores:
        if self.blind:
            none = np.zeros(0, np.int64)
            return Scores(none, none, np.zeros(0, np.uint16), none)
        return load_scores(self.deck)

    def _cut(self) -> Arrays:
        from .card_kernels import count_scores

        cuts = Cuts(np.array(self.counts), self._starts, np.zeros(self._starts[-1], np.int64))
        boards, hands, strengths = sample_boards(self.deck), self.deck.hands, []
        for stage, (count, lanes) in enumerate(zip(self.counts, self.lanes, strict=True)):
            seen = np.zeros((lanes // count, TOP_SCORE + 1), np.int64)
            needed = boards if stage else boards[:1]
            for batch in in_batches("cutting the buckets", needed, f"round {stage + 1}"):
                count_scores(self.scores, cuts, hands, batch, stage, seen)
            # Equal scores stay together, in the bucket of their middle percentile.
            middle, whole = 2 * seen.cumsum(axis=1) - seen, 2 * seen.sum(axis=1, keepdims=True)
            bucket = np.minimum(count * middle // np.maximum(whole, 1), count - 1)
            least = [np.searchsorted(row, np.arange(count)) for row in bucket]
            cuts.least[self._starts[stage] : self._starts[stage + 1]] = np.ravel(least)
            strengths.append(
                _strengths(seen, bucket + count * np.arange(len(seen))[:, None], lanes)
            )
        return {"least": cuts.least, "strengths": np.concatenate(strengths)}

    @functools.cached_property
    def _found(self) -> Arrays:
        if self.blind:
            rounds = len(self.lanes)
            return {
                "least": np.zeros(rounds, np.int64),
                "strengths": np.tile([0.0, 1], (rounds, 1)),
            }
        return cached(f"buckets-{self._name}", self._cut)

    @functools.cached_property
    def cuts(self) -> Cuts:
        return Cuts(np.array(self.counts), self._starts, self._found["least"])

    def strengths(self, stage: int) -> Floats:
        """(lanes, 2): the range of each lane's percentiles among all the hands of its round."""
        return np.asarray(self._found["strengths"][self._starts[stage] : self._starts[stage + 1]])

    def _count(self) -> Arrays:
        from .card_kernels import count_showdowns

        points, hands = np.zeros((self.lanes[-1],) * 2, np.int64), self.deck.hands
        scores, cuts = self.scores, self.cuts
        for batch in in_batches("comparing the buckets", sample_boards(self.deck)):
            some = np.zeros(points.shape, np.int32)
            count_showdowns(scores, cuts, hands, batch, some)
            points += some
        return {"points": points}

    @functools.cached_property
    def _points(self) -> Floats:
        if self.blind:
            return np.ones((1, 1))
        points = cached(f"showdowns-{self._name}", self._count)["points"]
        return np.asarray(points / points.sum())

    def chances(self, stage: int) -> Floats:
        """[i, j]: the chance that the seats hold lanes i and j in this round."""
        lanes = self.lanes[stage]
        blocks = (self._points + self._points.T).reshape((lanes, self.lanes[-1] // lanes) * 2)
        return np.asarray(blocks.sum(axis=(1, 3)) / 2)

    def wins(self) -> Floats:
        """[i, j]: the chance that they do so at the end and i wins, less that and i loses."""
        return np.asarray(self._points - self._points.T) / 2

    def lane(self, cards: Sequence[int]) -> int:
        """Of a seat's own cards followed by the board so far."""
        hole, lane = self.deck.hole, 0
        for stage, shown in enumerate(self.deck.shown):
            if hole + shown <= len(cards) and self.counts[stage] > 1:
                scores = self.scores
                key, places = board_class(mask_of(cards[hole : hole + shown]), scores.spare[stage])
                row = scores.starts[scores.keys.searchsorted(key)]
                score = scores.values[row + hand_class(places, cards[0], cards[hole - 1])]
                lane = refine(self.cuts, stage, lane, score)
        return lane


def _strengths(seen: Ints, lane: Ints, lanes: int) -> Floats:
    """For each lane, the even range with the mean and the variance of its hands' percentiles."""
    share = seen.sum(axis=0) / seen.sum()
    middle = share.cumsum() - share / 2
    weight, first, second = (
        np.bincount(lane.ravel(), (seen * term).ravel(), lanes)
        for term in (1, middle, middle**2 + share**2 / 12)
    )
    mean, square = first / np.maximum(weight, 1), second / np.maximum(weight, 1)
    half = np.sqrt(3 * np.maximum(square - mean**2, 1e-12))
    return np.asarray(np.clip(np.stack((mean - half, mean + half), axis=1), 0, 1))


@functools.lru_cache(maxsize=2)
def shared_lanes(one: Abstraction, other: Abstraction) -> list[Floats]:
    """For each round, [i, j]: about how often a hand is in `one`'s lane i and `other`'s lane j."""
    if one.blind or other.blind:
        shares = (
            [side.chances(stage).sum(axis=1) for side in (one, other)]
            for stage in range(len(one.lanes))
        )
        return [np.outer(*pair) for pair in shares]
    from .card_kernels import fill_lanes

    boards, hands = sample_boards(one.deck), one.deck.hands
    counts = [np.zeros(shape) for shape in zip(one.lanes, other.lanes, strict=True)]
    lanes = np.empty((2, len(hands)), np.int64)
    for board in boards[:: 1 + len(boards) // 8000]:
        for stage, count in enumerate(counts):
            for side, found in zip((one, other), lanes, strict=True):
                fill_lanes(side.scores, side.cuts, hands, board[: stage + 1], found)
            np.add.at(count, tuple(lanes[:, lanes[0] >= 0]), 1.0)
    return counts


abstraction = functools.lru_cache(maxsize=8)(Abstraction)
