"""Compiled passes over a game: payoff operators, realization plans and sampled hands."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from ...common.arrays import Floats, Ints, Keys
from ...common.compiled.jit import inlined, kernel, lean_kernel, parallel_kernel, prange, uniform
from ...common.compiled.threads import may_share
from ...common.compiled.tile_kernels import (
    ONE,
    ROWS,
    THREE,
    TWO,
    Columns,
    gather,
    read,
    scatter,
    scratch,
    write,
    zeros,
)
from ...common.compiled.vector_kernels import aligned_zeros
from .layout import to_behaviour
from .treeplex import Treeplex

_BATCH = 512  # hands that are played side by side
_TALLEST = 16  # rows in a block, so that even one large block fills a group


class Sparse(NamedTuple):
    """A sparse matrix as small dense blocks, which are taken eight at a time, in *groups*.

    A block is some rows with much the same columns, as in poker all hands have after one line of
    betting; or else it is a single row. A group's blocks are padded to the same shape.
    """

    shapes: Ints  # (groups, 2): how many rows and columns
    rows: Ints  # flat, as [group, row, block]
    columns: Ints  # flat, as [group, column, block]
    values: Floats  # flat, as [group, row, column, block]
    widest: int  # the most columns in a block


def _count_up(counts: Ints) -> Ints:
    """0 to count - 1, for each count in turn."""
    starts: Ints = (np.cumsum(counts) - counts).repeat(counts)
    return np.arange(len(starts)) - starts


def _find_blocks(pattern: Any) -> Ints:
    """A block's number for each row. Rows that are linked by columns share blocks, if that fills
    at least half of them."""
    from scipy.sparse import block_array
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(block_array([[None, pattern], [pattern.T, None]]))
    of_row, of_column = np.split(labels, [pattern.shape[0]])
    heights, widths = (np.bincount(some, minlength=count) for some in (of_row, of_column))
    dense = 2 * np.bincount(of_row, np.diff(pattern.indptr), count) >= heights * widths
    pieces = np.where(dense, -(-heights // _TALLEST), heights)
    place = np.empty_like(of_row)
    place[np.argsort(of_row, kind="stable")] = _count_up(heights)
    blocks: Ints = (np.cumsum(pieces) - pieces)[of_row] + place % pieces[of_row]
    return blocks


def _side_by_side(lists: Any, groups: Ints) -> tuple[Ints, Ints, Any]:
    """Pad the lists of each group's blocks, which are the rows of a CSR array, to one length by
    repeating their ends. Gives each group's length, the entries, and which are not padding."""
    lengths = np.diff(lists.indptr)[groups]
    longest = lengths.max(axis=1)
    places, lengths = _count_up(longest)[:, None], lengths.repeat(longest, axis=0)
    starts = lists.indptr[groups].repeat(longest, axis=0)
    return longest, lists.indices[starts + np.minimum(places, lengths - 1)], places < lengths


def sparse_operator(matrix: Any) -> Sparse:
    """From a scipy CSR array."""
    from scipy.sparse import csr_array

    pattern = matrix != 0
    blocks = _find_blocks(pattern)
    rows_of = csr_array((np.ones(len(blocks), bool), (blocks, np.arange(len(blocks)))))
    columns_of = (rows_of @ pattern).sorted_indices()
    order = np.lexsort((np.diff(columns_of.indptr), np.diff(rows_of.indptr)))
    groups = np.pad(order, (0, -len(order) % ROWS), mode="edge").reshape(-1, ROWS)
    heights, rows, _ = _side_by_side(rows_of, groups)
    widths, columns, real = _side_by_side(columns_of, groups)
    lengths = widths.repeat(heights)  # of each row
    at = (np.cumsum(widths) - widths).repeat(heights * widths) + _count_up(lengths)
    values = aligned_zeros(at.size * ROWS, dtype=float)
    if at.size:
        values[:] = (
            matrix[rows.repeat(lengths, axis=0).ravel(), columns[at].ravel()] * real[at].ravel()
        )
    shapes = np.stack((heights, widths), axis=1)
    indices = (index.astype(np.uint32) for index in (shapes, rows.ravel(), columns.ravel()))
    return Sparse._make([*indices, values, int(widths.max())])


@kernel
def multiply_sparse(op: Sparse, plan: Floats, out: Floats) -> None:
    """Each row is summed from left to right, whatever its block."""
    gathered = scratch(op.widest * ROWS)
    row = column = entry = 0
    for group in range(len(op.shapes)):
        height, width = op.shapes[group, 0], op.shapes[group, 1]
        for k in range(width):
            write(gathered, k * ROWS, ROWS, gather(plan, op.columns, column, ROWS))
            column += ROWS
        for _ in range(height):
            sums = zeros()
            for k in range(width):
                sums = sums + read(op.values, entry, ROWS, ONE) * read(
                    gathered, k * ROWS, ROWS, ONE
                )
                entry += ROWS
            scatter(out, op.rows, row, ROWS, sums)
            row += ROWS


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
def locate_run(seat: Treeplex, run: int) -> tuple[Any, Any, Any, Any]:
    """A run's first set, its number of sets, its first sequence, and each set's actions."""
    at = np.uint64(run)
    index: Any = np.int64(seat.runs[at])
    start, width, _ = locate(seat, index)
    return index, np.int64(seat.runs[at + np.uint64(1)]) - index, start, width


@inlined
def _plan_tiles(
    seat: Treeplex, run: int, columns: Columns, behaviour: Floats, plan: Floats
) -> None:
    index, sets, first, _ = locate_run(seat, run)
    for done in range(0, sets, ROWS):
        start, rows = first + done * len(columns), min(ROWS, sets - done)
        reach = gather(plan, seat.parent, index + done, rows)
        write(plan, start, rows, reach * read(behaviour, start, rows, columns))


@lean_kernel
def _plan_span(
    seat: Treeplex,
    low: int,
    high: int,
    behaviour: Floats,
    plan: Floats,
    total: Floats,
    weight: float,
) -> None:
    for run in range(low, high):
        index, sets, _, width = locate_run(seat, run)
        if width == 2:
            _plan_tiles(seat, run, TWO, behaviour, plan)
        elif width == 3:
            _plan_tiles(seat, run, THREE, behaviour, plan)
        else:
            for done in range(sets):
                start, _, parent = locate(seat, index + done)
                for s in range(np.uint64(start), np.uint64(start + width)):
                    plan[s] = plan[parent] * behaviour[s]
    if weight != 0.0:
        for s in range(seat.first[seat.runs[low]], seat.first[seat.runs[high]]):
            total[s] += weight * plan[s]


@parallel_kernel
def _plan_parts(
    seat: Treeplex, behaviour: Floats, plan: Floats, total: Floats, weight: float
) -> None:
    cuts = seat.cuts
    if may_share():
        for k in prange(len(cuts) - 1):
            _plan_span(seat, cuts[k], cuts[k + 1], behaviour, plan, total, weight)
    else:
        _plan_span(seat, cuts[0], cuts[-1], behaviour, plan, total, weight)


@inlined
def fill_plan(
    seat: Treeplex, behaviour: Floats, plan: Floats, total: Floats, weight: float
) -> None:
    """Top-down: write the plan of `behaviour`, and add `weight` times it to `total`."""
    plan[0] = 1.0
    if weight != 0.0:
        total[0] += weight
    _plan_span(seat, 0, seat.cuts[0], behaviour, plan, total, weight)
    if len(seat.cuts) > 1:
        _plan_parts(seat, behaviour, plan, total, weight)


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
