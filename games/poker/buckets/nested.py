"""Nested percentile buckets: each round splits every bucket into equal parts by score.

With 3 splits a round, hold'em has 3 buckets before the flop, 9 on the flop, 27 on the turn and 81
on the river. A bucket's name lists its part at each split, from 1 for the weakest: `3.1` holds the
best third of the starting holdings when they have met the worst third of their flops. So a seat
remembers its earlier buckets, and the game in these buckets has a sequence form.
"""

import functools
import itertools
import math
import operator
from collections.abc import Sequence

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.cache import cached
from ....common.errors import QrarenaError, check_count
from ....common.files import Arrays
from ..cards.deck import Deck, mask_of
from .card_map import CardMap
from .lookups import TOP_SCORE, Cuts, Scores, board_class, holding_class, refine
from .scores import in_batches, load_scores

#: One number of splits for all rounds, or one for each. Users call them buckets a round.
Buckets = int | Sequence[int]
#: About this many boards stand for all. A blueprint's meaning depends on it, so it cannot change.
_BOARDS = 88_400
#: Memory for each pair of a bucket and a score, while the next round's buckets are cut.
_COUNT_BYTES = 60


def sample_boards(deck: Deck) -> Ints:
    """(boards, rounds): the mask of the board in each round.

    If a deck has few boards, these are all of them. Otherwise every flop comes equally often, and
    its later cards are drawn by a fixed stream of random numbers.
    """
    from .card_kernels import run_out

    left = [len(deck.cards) - shown for shown in [0, *deck.shown[:-1]]]
    listed = math.prod(map(math.comb, left, deck.board)) <= _BOARDS
    boards = np.zeros((1, 1), np.int64)
    for round_ in range(1, len(deck.board) if listed else 2):
        deals = deck.new_boards(round_)
        before, new = np.nonzero(boards[:, -1:] & deals == 0)
        boards = np.column_stack((boards[before], boards[before, -1] | deals[new]))
    if not listed:
        boards = np.pad(boards, ((0, 0), (0, len(deck.board) - 2)))
        boards = boards.repeat(_BOARDS // len(boards), axis=0)
        run_out(boards, np.array(deck.cards), np.array(deck.board))
    return boards


def _label(splits: tuple[int, ...]) -> str:
    if len(set(splits)) > 1:
        return f"{','.join(map(str, splits))} buckets"
    return "1 bucket" if splits[0] == 1 else f"{splits[0]} buckets a round"


class NestedBuckets(CardMap):
    """Get one from `nested_buckets`. Its tables are built when first needed, and kept on disk."""

    def __init__(self, deck: Deck, splits: tuple[int, ...]) -> None:
        sizes = list(itertools.accumulate(splits, operator.mul))
        super().__init__(deck, sizes, _label(splits), {"buckets": list(splits)})
        self.splits = splits
        self.table_bytes = _COUNT_BYTES * sizes[-2] * TOP_SCORE
        self._name = f"{deck.label}-{'-'.join(map(str, splits))}"

    def bucket(self, cards: Sequence[int]) -> int:
        hole, bucket = self.deck.hole, 0
        for round_, shown in enumerate(self.deck.shown):
            if hole + shown <= len(cards) and self.splits[round_] > 1:
                scores, board = self.scores, mask_of(cards[hole : hole + shown])
                key, places = board_class(board, scores.spare[round_])
                row = scores.starts[scores.keys.searchsorted(key)]
                score = scores.values[row + holding_class(places, cards[0], cards[hole - 1])]
                bucket = refine(self.cuts, round_, bucket, score)
        return bucket

    def advance(self, round_: int, cards: Ints, seat: int, buckets: Ints) -> None:
        blind = nested_buckets(self.deck, 1)  # which leaves the other seat's buckets as they are
        first, second = (blind, self) if seat else (self, blind)
        first.advance_both(second, round_, cards, buckets)

    def advance_both(self, other: CardMap, round_: int, cards: Ints, buckets: Ints) -> None:
        """Any two nested maps go by the same scores, so each board is looked up only once."""
        from .card_kernels import refine_seats

        if not isinstance(other, NestedBuckets):
            super().advance_both(other, round_, cards, buckets)
        elif max(self.splits[round_], other.splits[round_]) > 1:
            scores, cuts = load_scores(self.deck), (self.cuts, other.cuts)
            refine_seats(scores, cuts, round_, self.deck.dealt[round_], cards, buckets)

    def on_boards(self, boards: Ints) -> Ints:
        from .card_kernels import nested_on_boards

        return nested_on_boards(self.scores, self.cuts, self.holdings, np.ascontiguousarray(boards))

    def name(self, round_: int, bucket: int) -> str:
        parts = []
        for splits in reversed(self.splits[: round_ + 1]):
            bucket, part = divmod(bucket, splits)
            parts.append(str(part + 1))
        return ".".join(reversed(parts))

    def named(self, round_: int, name: str) -> int:
        parts = [int(part) - 1 for part in name.split(".")]
        return int(np.ravel_multi_index(parts, self.splits[: round_ + 1]))

    def strengths(self, round_: int) -> Floats:
        first = sum(self.sizes[:round_])
        return np.asarray(self._tables["strengths"][first : first + self.sizes[round_]])

    def contents(self) -> tuple[object, list[Ints]]:
        return self.splits, [self.cuts.least]

    def chances(self, round_: int) -> Floats:
        """[i, j]: the probability that in this round one seat is in bucket i and the other in j."""
        size = self.sizes[round_]
        by_part = (self._points + self._points.T).reshape((size, self.sizes[-1] // size) * 2)
        return np.asarray(by_part.sum(axis=(1, 3)) / 2)

    def wins(self) -> Floats:
        """[i, j]: the probability that the seats end in buckets i and j and that i wins the
        showdown, minus the probability that they end there and i loses it."""
        return np.asarray(self._points - self._points.T) / 2

    @functools.cached_property
    def scores(self) -> Scores:
        if self.is_blind:  # it never looks one up
            none = np.zeros(0, np.int64)
            return Scores(none, none, np.zeros(0, np.uint16), none)
        return load_scores(self.deck)

    @functools.cached_property
    def cuts(self) -> Cuts:
        return self._cuts_at(self._tables["least"])

    def _cuts_at(self, least: Ints) -> Cuts:
        return Cuts(np.array(self.splits), np.cumsum([0, *self.sizes]), least)

    @functools.cached_property
    def _tables(self) -> Arrays:
        """Each bucket's least score, and its range of strength, for one round after another."""
        if not self.is_blind:
            return cached(f"buckets-{self._name}", self._cut)
        rounds = len(self.sizes)
        return {"least": np.zeros(rounds, np.int64), "strengths": np.tile([0.0, 1], (rounds, 1))}

    def _cut(self) -> Arrays:
        from .card_kernels import count_scores

        cuts = self._cuts_at(np.zeros(sum(self.sizes), np.int64))
        boards, strengths = sample_boards(self.deck), []
        for round_, (splits, size) in enumerate(zip(self.splits, self.sizes, strict=True)):
            # How often each of the last round's buckets comes to each score in this one.
            seen = np.zeros((size // splits, TOP_SCORE + 1), np.int64)
            needed = boards if round_ else boards[:1]
            for batch in in_batches("cutting the buckets", needed, f"round {round_ + 1}"):
                count_scores(self.scores, cuts, self.holdings, batch, round_, seen)
            # Equal scores stay together, in the part that their middle percentile falls in.
            middle, whole = 2 * seen.cumsum(axis=1) - seen, 2 * seen.sum(axis=1, keepdims=True)
            part = np.minimum(splits * middle // np.maximum(whole, 1), splits - 1)
            least = [np.searchsorted(row, np.arange(splits)) for row in part]
            cuts.least[cuts.starts[round_] : cuts.starts[round_ + 1]] = np.ravel(least)
            strengths.append(_strengths(seen, part + splits * np.arange(len(seen))[:, None], size))
        return {"least": cuts.least, "strengths": np.concatenate(strengths)}

    @functools.cached_property
    def _points(self) -> Floats:
        """[i, j]: the probability of ending in buckets i and j, with i winning; ties count half."""
        if self.is_blind:
            return np.ones((1, 1))
        points = cached(f"showdowns-{self._name}", self._count_showdowns)["points"]
        return np.asarray(points / points.sum())

    def _count_showdowns(self) -> Arrays:
        from .card_kernels import count_showdowns

        points, scores, cuts = np.zeros((self.sizes[-1],) * 2, np.int64), self.scores, self.cuts
        for batch in in_batches("comparing the buckets", sample_boards(self.deck)):
            in_batch = np.zeros(points.shape, np.int32)
            count_showdowns(scores, cuts, self.holdings, batch, in_batch)
            points += in_batch
        return {"points": points}


def _strengths(seen: Ints, bucket: Ints, size: int) -> Floats:
    """Return a range of percentiles for each bucket, with the mean and variance of its holdings'.

    `seen` counts holdings by their last bucket and their score, and `bucket` says where those go.
    """
    share = seen.sum(axis=0) / seen.sum()
    middle = share.cumsum() - share / 2
    weight, first, second = (
        np.bincount(bucket.ravel(), (seen * term).ravel(), size)
        for term in (1, middle, middle**2 + share**2 / 12)
    )
    mean, square = first / np.maximum(weight, 1), second / np.maximum(weight, 1)
    half = np.sqrt(3 * np.maximum(square - mean**2, 1e-12))
    return np.asarray(np.clip(np.stack((mean - half, mean + half), axis=1), 0, 1))


@functools.lru_cache(maxsize=2)
def shared_buckets(one: NestedBuckets, other: NestedBuckets) -> list[Floats]:
    """For each round, estimate how often a holding is in `one`'s bucket i and `other`'s j."""
    if one.is_blind or other.is_blind:
        return [
            np.outer(one.chances(round_).sum(axis=1), other.chances(round_).sum(axis=1))
            for round_ in range(len(one.sizes))
        ]
    boards = sample_boards(one.deck)
    counts = [np.zeros(shape) for shape in zip(one.sizes, other.sizes, strict=True)]
    for board in boards[:: 1 + len(boards) // 8000]:
        for round_, count in enumerate(counts):
            ours, theirs = one.on_board(board[: round_ + 1]), other.on_board(board[: round_ + 1])
            np.add.at(count, (ours[ours >= 0], theirs[ours >= 0]), 1.0)
    return counts


_remembered = functools.lru_cache(maxsize=8)(NestedBuckets)


def nested_buckets(deck: Deck, buckets: Buckets) -> NestedBuckets:
    rounds = len(deck.board)
    given = list(buckets) if isinstance(buckets, list | tuple) else [buckets]
    if len(given) not in (1, rounds):
        raise QrarenaError(
            f"give one number of buckets, or one for each of the {rounds} rounds, not {len(given)}"
        )
    splits = tuple(check_count("buckets", count, 1, 1000) for count in given)
    return _remembered(deck, splits * rounds if len(splits) == 1 else splits)
