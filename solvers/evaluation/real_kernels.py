"""The last round of a best response that sees the real cards, for sixteen lines of betting at once.

Each of the responder's sequences has a *column*. Against a lane of the fixed player, a column wins
one amount if the responder's hand is worse, and a step more if it is better. So hands are swept
from worst to best, with running sums of those amounts: in all, and for each card, to take out the
hands that the responder's own cards block (Johanson, Waugh, Bowling and Zinkevich, 2011).
"""

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.compiled.jit import inlined, kernel
from ...common.compiled.vector_kernels import (
    WIDTH,
    add,
    larger,
    load,
    multiply_add,
    splat,
    store,
    subtract,
)
from ...games.buckets.card_kernels import TOTAL, fill_lanes, rank_hands
from ...games.buckets.lookups import Cuts, Scores


class Ranked(NamedTuple):
    """For each of some boards, the hands that miss it, worst first."""

    order: Ints  # (boards, hands)
    ends: Ints  # where each group of ties stops, and then zeros
    offsets: Ints  # (boards, hands, 3): of each hand's two cards in the sums, and of its lane


@kernel
def rank_boards(scores: Scores, cuts: Cuts, hands: Ints, boards: Ints, ranked: Ranked) -> None:
    lanes = np.empty(len(hands), np.int64)
    for board in range(len(boards)):
        order, offsets = ranked.order[board], ranked.offsets[board]
        rank_hands(hands, boards[board, -1], order, ranked.ends[board])
        fill_lanes(scores, cuts, hands, boards[board], lanes)
        for at, hand in enumerate(order):
            offsets[at, 0], offsets[at, 1] = WIDTH * hands[hand, 0], WIDTH * hands[hand, 1]
            offsets[at, 2] = 2 * WIDTH * lanes[hand]


@inlined
def _add_hand(sums: Any, first: int, second: int, amount: Any) -> None:
    store(sums, first, add(load(sums, first), amount))
    store(sums, second, add(load(sums, second), amount))


@inlined
def _sweep(amounts: Any, offsets: Ints, ends: Ints, count: int, sums: Any, values: Any) -> None:
    """Twice one column's value for each hand. A tie is worth half the step, so it is the sum of the
    values before and after its own group's steps are added."""
    total, start = splat(0), np.uint32(0)
    for at in range(TOTAL):
        store(sums, WIDTH * at, total)
    for at in range(count):
        amount = load(amounts, offsets[at, 2])
        _add_hand(sums, offsets[at, 0], offsets[at, 1], amount)
        total = add(total, amount)
    for end in ends:
        if not end:
            break
        before = total
        for at in range(start, end):  # a hand is taken out once for each card, so it is put back
            step = load(amounts, offsets[at, 2] + WIDTH)
            itself = multiply_add(splat(2), load(amounts, offsets[at, 2]), step)
            blocked = add(load(sums, offsets[at, 0]), load(sums, offsets[at, 1]))
            store(values, WIDTH * at, subtract(itself, blocked))
            total = add(total, step)
        for at in range(start, end):
            _add_hand(sums, offsets[at, 0], offsets[at, 1], load(amounts, offsets[at, 2] + WIDTH))
        both = add(before, total)
        for at in range(start, end):
            blocked = add(load(sums, offsets[at, 0]), load(sums, offsets[at, 1]))
            store(values, WIDTH * at, add(load(values, WIDTH * at), subtract(both, blocked)))
        start = end


@inlined
def _choose(parent: Any, call: Any, bet: Any, floor: float, count: int) -> None:
    for at in range(0, WIDTH * count, WIDTH):
        best = larger(larger(load(call, at), load(bet, at)), splat(floor))
        store(parent, at, add(load(parent, at), best))


@kernel
def sweep_boards(
    amounts: Any, choices: Ints, ranked: Ranked, weights: Floats, sums: Any, values: Any, out: Any
) -> None:
    """Add each hand's best value on each board, times its weight, to `out[hand, line]`.

    `amounts` is [column, lane, (if worse, the step), line]. `choices` has a row for each decision,
    deepest first: its parent's column, those of its call and its raise, and whether it may fold,
    which is worth 0. `sums` and `values` are room to work in.
    """
    for board in range(len(weights)):
        order, ends, offsets = ranked.order[board], ranked.ends[board], ranked.offsets[board]
        count, half = ends.max(), splat(weights[board] / 2)
        for column in range(len(amounts)):
            _sweep(amounts[column], offsets, ends, count, sums, values[column])
        for k in range(len(choices)):
            parent, call, bet, folds = choices[k]
            _choose(values[parent], values[call], values[bet], 0.0 if folds else -np.inf, count)
        for at in range(count):
            hand = WIDTH * order[at]
            store(out, hand, multiply_add(half, load(values, WIDTH * at), load(out, hand)))
