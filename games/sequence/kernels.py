"""Compiled passes over a game: payoff operators, realization plans and sampled hands."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from ...common.arrays import Floats, Ints, Keys
from ...common.compiled.jit import inlined, kernel, parallel_kernel, prange, uniform
from ...common.compiled.threads import may_share
from .treeplex import Treeplex, to_behaviour

_BATCH = 512  # hands that are played side by side


class Sparse(NamedTuple):
    """A sparse matrix whose rows are taken four at a time, sorted by length and padded to match.

    A game's rows are short, and four sums at once keep the processor busy where one would stall.
    """

    rows: Ints  # (groups, 4); the last row is repeated to fill its group
    starts: Ints  # group g has the entries starts[g]:starts[g + 1]
    columns: Ints  # (entries, 4)
    values: Floats  # (entries, 4)


def sparse_operator(matrix: Any) -> Sparse:
    """From a scipy CSR array."""
    lengths = np.diff(matrix.indptr)
    order = np.argsort(lengths, kind="stable")
    rows = np.pad(order, (0, -len(order) % 4), mode="edge").reshape(-1, 4)
    longest = lengths[rows[:, 3]]
    starts = np.concatenate(([0], np.cumsum(longest)))
    owners = rows.repeat(longest, axis=0)
    within = (np.arange(starts[-1]) - starts[:-1].repeat(longest))[:, None]
    real = within < lengths[owners]
    entries = np.where(real, matrix.indptr[owners] + within, 0)
    indices = (rows, starts, matrix.indices[entries])
    values = np.where(real, matrix.data[entries], 0.0)
    return Sparse._make([*(index.astype(np.uint32) for index in indices), values])


@kernel
def multiply_sparse(op: Sparse, plan: Floats, out: Floats) -> None:
    rows, starts, columns, values = op
    for group in range(len(rows)):
        a = b = c = d = 0.0
        for k in range(starts[group], starts[group + 1]):
            a += values[k, 0] * plan[columns[k, 0]]
            b += values[k, 1] * plan[columns[k, 1]]
            c += values[k, 2] * plan[columns[k, 2]]
            d += values[k, 3] * plan[columns[k, 3]]
        out[rows[group, 0]], out[rows[group, 1]] = a, b
        out[rows[group, 2]], out[rows[group, 3]] = c, d


#: The kernel for each type of operator. Another type adds itself where it is defined.
PRODUCTS: dict[type, Callable[..., None]] = {Sparse: multiply_sparse}


def multiply(op: Any, plan: Floats, out: Floats) -> None:
    """`out = op · plan`, from Python or from a kernel."""
    PRODUCTS[type(op)](op, plan, out)


def _multiply_compiled(op, plan, out):  # type: ignore[no-untyped-def]  # numba wants it bare
    product = PRODUCTS[op.instance_class]
    return lambda op, plan, out: product(op, plan, out)


overload(multiply)(_multiply_compiled)


@inlined
def locate(seat: Treeplex, index: int) -> tuple[Any, Any, Any]:
    """A set's first sequence, its number of actions, and its parent sequence."""
    at = np.uint64(index)
    start = np.int64(seat.first[at])
    return start, np.int64(seat.first[at + np.uint64(1)]) - start, seat.parent[at]


@inlined
def _plan_set(
    start: int,
    width: int,
    reach: float,
    behaviour: Floats,
    plan: Floats,
    total: Floats,
    weight: float,
) -> None:
    for a in range(width):
        share = reach * behaviour[start + a]
        plan[start + a] = share
        if weight != 0.0:
            total[start + a] += weight * share


@kernel
def _plan_span(
    seat: Treeplex,
    low: int,
    high: int,
    behaviour: Floats,
    plan: Floats,
    total: Floats,
    weight: float,
) -> None:
    for index in range(low, high):
        start, width, parent = locate(seat, index)
        if width == 2:
            _plan_set(start, 2, plan[parent], behaviour, plan, total, weight)
        elif width == 3:
            _plan_set(start, 3, plan[parent], behaviour, plan, total, weight)
        else:
            _plan_set(start, width, plan[parent], behaviour, plan, total, weight)


@parallel_kernel
def fill_plan(
    seat: Treeplex, behaviour: Floats, plan: Floats, total: Floats, weight: float
) -> None:
    """Top-down: write the plan of `behaviour`, and add `weight` times it to `total`."""
    cuts = seat.cuts if may_share() else seat.cuts[-1:]
    plan[0] = 1.0
    if weight != 0.0:
        total[0] += weight
    _plan_span(seat, 0, cuts[0], behaviour, plan, total, weight)
    if len(cuts) > 1:
        for k in prange(len(cuts) - 1):
            _plan_span(seat, cuts[k], cuts[k + 1], behaviour, plan, total, weight)


def to_plan(seat: Treeplex, behaviour: Floats) -> Floats:
    plan = np.empty(seat.sequences)
    # A read-only array, as Ray hands out, is another type to numba and would be compiled for anew.
    fill_plan(seat, np.require(behaviour, float, ["C", "W"]), plan, plan, 0.0)
    return plan


def repaired(seat: Treeplex, weights: Floats) -> Floats:
    """A valid plan from the first `seat.sequences` weights, renormalised within each set."""
    return to_plan(seat, to_behaviour(seat, weights[: seat.sequences]))


@kernel
def accumulate_siblings(child: Ints, width: Ints, probability: Floats) -> None:
    """Turn move probabilities into running sums. The last possible move gets one above 1."""
    for node in range(len(child)):
        start, total = np.int64(child[node]), 0.0
        last = start
        for sibling in range(start, start + width[node]):
            if probability[sibling] > 0.0:
                last = np.int64(sibling)
            total += probability[sibling]
            probability[sibling] = total
        for sibling in range(last, start + width[node]):
            probability[sibling] = 2.0


@kernel
def sample_tree(nodes: Ints, thresholds: Floats, keys: Keys, leaves: Ints) -> None:
    """Play a hand, move by move, for each column of `keys`: one key for chance, one for the seats.

    A row of `nodes` has a node's first child (or leaf number), its last child (0 at a leaf), which
    key it draws from, and the number of that draw. Hands advance in batches, a move at a time and
    without a branch on the cards, because a mispredicted one costs more than the move.
    """
    at, hands = np.empty(_BATCH, np.uint32), np.empty(_BATCH, np.uint64)
    one, two = np.uint64(1), np.uint64(2)
    for base in range(0, len(leaves), _BATCH):
        live = np.uint64(min(_BATCH, len(leaves) - base))
        for k in range(live):
            at[k], hands[k], leaves[base + k] = 0, base + k, 0
        while live and nodes[0, 1]:
            kept = np.uint64(0)
            for k in range(live):
                node, hand = at[k], hands[k]
                first, last = np.uint64(nodes[node, 0]), np.uint64(nodes[node, 1])
                draw = uniform(keys[nodes[node, 2], hand], nodes[node, 3])
                child = first + np.uint64(draw >= thresholds[first])
                child += np.uint64(draw >= thresholds[min(first + one, last)])
                for sibling in range(first + two, last):
                    child += np.uint64(draw >= thresholds[sibling])
                leaves[hand] = nodes[child, 0]
                at[kept], hands[kept] = child, hand
                kept += np.uint64(nodes[child, 1] != 0)
            live = kept
