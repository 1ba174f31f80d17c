"""The payoff operator of bucketed poker: a dense matrix product in single precision.

Each end of the betting has a *row*: the other seat's plan there, over its lanes. The row times a
matrix of chances or of wins, times the stake, is what our lanes get there.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.compiled.jit import inlined, kernel, parallel_kernel, prange
from ....common.compiled.threads import may_share
from ....common.compiled.vector_kernels import WIDTH, load, multiply_add, splat, store
from ...core.kernels import PRODUCTS

_TINY = 1e-20  # a smaller entry of a plan counts as 0, since subnormal products are slow


class Rows(NamedTuple):
    """A *place* says where a seat's last sequences are: the first, the step to the next, and how
    many of the row's lanes share each, which is 1 unless it was played in an earlier round."""

    jobs: Ints  # (jobs + 1, 2): each one's first batch and first sequence of ours; 0 is the trunk
    batches: Ints  # (batches, 4): first row, last row + 1, lanes, and where its matrix begins
    theirs: Ints  # (rows, 3): a place
    ours: Ints  # (rows, 3): a place
    stakes: Floats
    matrices: Any  # each in panels of WIDTH of our lanes: [panel, their lane, our lane]


@inlined
def _gather(place: Ints, plan: Floats, row: Any) -> None:
    first, step, share = np.uint64(place[0]), np.uint64(place[1]), np.uint64(place[2])
    if share == 1:
        for lane in range(np.uint64(len(row))):
            value = plan[first + step * lane]
            row[lane] = value if abs(value) > _TINY else 0.0
    else:
        for lane in range(np.uint64(len(row))):
            value = plan[first + step * (lane // share)]
            row[lane] = value if abs(value) > _TINY else 0.0


@inlined
def _scatter(place: Ints, stake: float, row: Any, out: Floats) -> None:
    first, step, share = np.uint64(place[0]), np.uint64(place[1]), np.uint64(place[2])
    if share == 1:
        for lane in range(np.uint64(len(row))):
            out[first + step * lane] += stake * row[lane]
    else:
        for lane in range(np.uint64(len(row))):
            out[first + step * (lane // share)] += stake * row[lane]


@kernel
def _multiply_batch(op: Rows, batch: int, plan: Floats, out: Floats) -> None:
    """Rows go four at a time, without the lanes in which all four are 0. A solver's plan is
    mostly 0, and neighbouring rows are reached by the same lanes."""
    first, last, lanes, matrix = op.batches[batch]
    groups, panels = (last - first + 3) // 4, (lanes + WIDTH - 1) // WIDTH
    four, packed = np.zeros((4, lanes), np.float32), np.empty((groups * lanes + 1, 4), np.float32)
    offsets, starts = np.empty(len(packed), np.uint32), np.zeros(groups + 1, np.uint64)
    kept = np.uint64(0)
    for group in range(groups):
        for k in range(4):
            _gather(op.theirs[min(first + 4 * group + k, last - 1)], plan, four[k])
        for lane in range(np.uint64(lanes)):
            a, b, c, d = four[0, lane], four[1, lane], four[2, lane], four[3, lane]
            packed[kept, 0], packed[kept, 1], packed[kept, 2], packed[kept, 3] = a, b, c, d
            offsets[kept] = lane * WIDTH
            kept += np.uint64(abs(a) + abs(b) + abs(c) + abs(d) > 0)
        starts[group + 1] = kept
    sums, width = np.empty((4 * groups, panels * WIDTH), np.float32), panels * WIDTH
    for panel in range(panels):
        base = matrix + panel * lanes * WIDTH
        for group in range(groups):
            one = two = three = fourth = splat(0)
            for at in range(starts[group], starts[group + 1]):
                column = load(op.matrices, base + offsets[at])
                one = multiply_add(splat(packed[at, 0]), column, one)
                two = multiply_add(splat(packed[at, 1]), column, two)
                three = multiply_add(splat(packed[at, 2]), column, three)
                fourth = multiply_add(splat(packed[at, 3]), column, fourth)
            corner = 4 * group * width + panel * WIDTH
            store(sums, corner, one)
            store(sums, corner + width, two)
            store(sums, corner + 2 * width, three)
            store(sums, corner + 3 * width, fourth)
    for row in range(last - first):
        if starts[row // 4] < starts[row // 4 + 1]:
            _scatter(op.ours[first + row], op.stakes[first + row], sums[row, :lanes], out)


@kernel
def _multiply_job(op: Rows, job: np.int64, plan: Floats, out: Floats) -> None:
    out[op.jobs[job, 1] : op.jobs[job + 1, 1]] = 0.0
    for batch in range(op.jobs[job, 0], op.jobs[job + 1, 0]):
        _multiply_batch(op, batch, plan, out)


@parallel_kernel
def multiply_rows(op: Rows, plan: Floats, out: Floats) -> None:
    """After the trunk, no two jobs add to the same sequence."""
    _multiply_job(op, np.int64(0), plan, out)
    if may_share():
        for job in prange(len(op.jobs) - 2):
            _multiply_job(op, np.int64(job + 1), plan, out)
    else:
        for job in range(len(op.jobs) - 2):
            _multiply_job(op, np.int64(job + 1), plan, out)


PRODUCTS[Rows] = multiply_rows
