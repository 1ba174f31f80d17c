"""Compiled passes over a game: payoff operators, realization plans and sampled hands."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from ..common.arrays import Floats, Ints
from ..common.jit import inlined, kernel, parallel_kernel, prange, uniform
from .game import Keys
from .goofspiel_kernels import Blocks, multiply_blocks
from .rules import CHANCE
from .treeplex import Treeplex


class Sparse(NamedTuple):
    """A matrix in compressed sparse rows."""

    starts: Ints
    columns: Ints
    values: Floats


Operator = Sparse | Blocks


def sparse_operator(matrix: Any) -> Sparse:
    return Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


@kernel
def _multiply_sparse(op: Sparse, plan: Floats, out: Floats) -> None:
    starts, columns, values = op
    for row in range(len(out)):
        total = 0.0
        for k in range(starts[row], starts[row + 1]):
            total += values[k] * plan[columns[k]]
        out[row] = total


def multiply(op: Any, plan: Floats, out: Floats) -> None:
    """`out = op · plan`, from Python or from a kernel."""
    (_multiply_sparse if isinstance(op, Sparse) else multiply_blocks)(op, plan, out)


def _multiply_compiled(op, plan, out):  # type: ignore[no-untyped-def]  # numba wants it bare
    product = _multiply_sparse if op.instance_class is Sparse else multiply_blocks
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
    cuts = seat.cuts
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
def sample_tree(
    turn: Ints, child: Ints, width: Ints, thresholds: Floats, deals: Keys, plays: Keys, leaves: Ints
) -> None:
    """Play a hand, move by move, for each pair of keys. Equal `deals` draw the same cards."""
    for hand in range(len(leaves)):
        node, dealt, played = np.uint64(0), 0, 0
        while width[node]:
            chance = turn[node] == CHANCE
            draw = uniform(deals[hand] if chance else plays[hand], dealt if chance else played)
            dealt += chance
            played += 1
            start = np.uint64(child[node])
            end = start + np.uint64(width[node])
            node = start
            for sibling in range(start, end):
                node += np.uint64(draw >= thresholds[sibling])
        leaves[hand] = child[node]
