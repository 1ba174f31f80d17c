"""Compiled work for forgetful buckets: building their tables, and looking up many buckets."""

from typing import Any

import numpy as np

from ....common.arrays import Ints
from ....common.compiled.jit import inlined, kernel
from ..cards.deck import BITS
from .card_kernels import TOTAL, find_row, holding_class, rank_holdings
from .lookups import TOP_SCORE, Kinds, Scores


@kernel
def nearest(points: Any, centres: Ints) -> Ints:
    """Return the number of the centre that is nearest to each point.

    A squared distance must fit in 31 bits.
    """
    by_axis = np.ascontiguousarray(centres.T).astype(np.int32)
    found, distances = np.empty(len(points), np.int64), np.empty(len(centres), np.int32)
    for point in range(len(points)):
        distances[:] = 0
        for axis in range(len(by_axis)):
            own = np.int32(points[point, axis])
            for centre in range(len(distances)):
                gap = np.int32(by_axis[axis, centre] - own)
                distances[centre] = np.int32(distances[centre] + np.int32(gap * gap))
        least = np.int64(2**62)
        for centre in range(len(distances)):
            least = min(least, np.int64(distances[centre]) << 16 | centre)
        found[point] = least & 0xFFFF
    return found


@kernel
def mark_beatable(scores: Scores, holdings: Ints, boards: Ints) -> None:
    """Fill these last-round boards' rows: `TOP_SCORE` for a holding that can lose, or else 0."""
    order, ends = np.empty(len(holdings), np.int64), np.empty(len(holdings), np.int64)
    for board in boards:
        row, places = find_row(scores, len(scores.spare) - 1, board)
        better = np.zeros(TOTAL + 1, np.int64)  # the better holdings: with each card, and in all
        for group in range(rank_holdings(holdings, board, order, ends) - 1, -1, -1):
            tied = order[ends[group - 1] if group else 0 : ends[group]]
            for holding in tied:
                first, second = holdings[holding, 0], holdings[holding, 1]
                can_lose = better[TOTAL] > better[first] + better[second]
                scores.values[row + holding_class(places, first, second)] = can_lose * TOP_SCORE
            for holding in tied:
                for card in (holdings[holding, 0], holdings[holding, 1], TOTAL):
                    better[card] += 1


@inlined
def _pair_key(scores: Scores, round_: int, before: int, board: int) -> int:
    """Join the classes of the last round's board and of this round's in one number."""
    earlier, later = find_row(scores, round_ - 1, before)[0], find_row(scores, round_, board)[0]
    return earlier << 32 | later


@kernel
def pair_keys(scores: Scores, round_: int, before: Ints, boards: Ints) -> Ints:
    keys = np.empty_like(boards)
    for at in range(len(boards)):
        keys[at] = _pair_key(scores, round_, before[at], boards[at])
    return keys


@kernel
def count_changes(
    groups: Scores, count: int, holdings: Ints, rounds: tuple[int, int], before: Ints, boards: Ints
) -> Any:
    """Describe what the new cards of each board did to the holdings.

    `groups` puts holdings in `count` groups, weakest first. The result has, for each board and each
    group i and j, how many holdings were in i on the board `before`, and are now in j or below.
    `rounds` are those of the earlier boards and of the later ones.
    """
    changes = np.zeros((len(boards), count, count), np.int16)
    held, was = BITS[holdings[:, 0]] | BITS[holdings[:, 1]], np.zeros(len(holdings), np.int64)
    for board in range(len(boards)):
        if board == 0 or before[board] != before[board - 1]:
            row, places = find_row(groups, rounds[0], before[board])
            for holding in range(len(holdings)):
                position = holding_class(places, holdings[holding, 0], holdings[holding, 1])
                was[holding] = groups.values[row + position]
        row, places = find_row(groups, rounds[1], boards[board])
        for holding in range(len(holdings)):
            if not held[holding] & boards[board]:
                position = holding_class(places, holdings[holding, 0], holdings[holding, 1])
                changes[board, was[holding], groups.values[row + position]] += 1
        for old in range(count):
            for new in range(1, count):
                changes[board, old, new] += changes[board, old, new - 1]
    return changes.reshape(len(boards), count * count)


@inlined
def _first_bucket(table: Kinds, round_: int, before: int, board: int) -> int:
    """Return the first bucket of a board's texture."""
    if round_ == 0:
        return 0
    key = _pair_key(table.kinds, round_, before, board)
    low, size = 0, len(table.pairs)
    while size > 1:
        half = size // 2
        low += half * (table.pairs[low + half] <= key)
        size -= half
    return int(table.textures[low] * table.counts[round_])


@kernel
def forgetful_on_boards(table: Kinds, holdings: Ints, boards: Ints) -> Ints:
    """Do what `CardMap.on_boards` describes."""
    buckets, round_ = np.full((len(boards), len(holdings)), -1), boards.shape[1] - 1
    for at in range(len(boards)):
        board = boards[at, round_]
        texture = _first_bucket(table, round_, boards[at, round_ - 1], board)
        row, places = find_row(table.kinds, round_, board)
        for holding in range(len(holdings)):
            first, second = holdings[holding, 0], holdings[holding, 1]
            if not (BITS[first] | BITS[second]) & board:
                kind = table.kinds.values[row + holding_class(places, first, second)]
                buckets[at, holding] = texture + kind
    return buckets


@kernel
def forgetful_advance(
    table: Kinds, round_: int, dealt: Ints, cards: Ints, seat: int, buckets: Ints
) -> None:
    """Do what `CardMap.advance` describes. `dealt` counts the cards that are out in each round."""
    for hand in range(len(cards)):
        if buckets[hand, 0] >= 0:
            before = board = 0
            for at in range(dealt[0], dealt[round_]):
                board |= BITS[cards[hand, at]]
                before |= BITS[cards[hand, at]] * (at < dealt[round_ - 1])
            row, places = find_row(table.kinds, round_, board)
            position = holding_class(places, cards[hand, 2 * seat], cards[hand, 2 * seat + 1])
            kind = table.kinds.values[row + position]
            buckets[hand, seat] = _first_bucket(table, round_, before, board) + kind
