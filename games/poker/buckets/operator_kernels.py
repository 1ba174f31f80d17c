"""The payoff operator of bucketed poker: a dense matrix product in single precision.

An *ending* is a node at which the hand is over. There, the other seat's plan is a vector over its
buckets. That vector, times a matrix of chances or of wins, times the stake, is what each of our
buckets gets at the ending.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.compiled.jit import inlined, kernel, parallel_kernel, prange
from ....common.compiled.threads import may_share
from ....common.compiled.vector_kernels import WIDTH, load, multiply_add, splat, store
from ...core.kernels import PRODUCTS

_TINY = 1e-20  # a smaller entry of a plan counts as 0, since subnormal products are slow


class Endings(NamedTuple):
    """The endings, in batches that share a matrix, and the batches in jobs for threads.

    A *place* says where a seat's last sequences are: the first, the step to the next, and how many
    of the ending's buckets share each. That is 1 unless the seat last acted in an earlier round.
    """

    jobs: Ints  # (jobs + 1, 2): each one's first batch and first sequence of ours; 0 is the trunk
    #: (batches, 4): the first ending, the last + 1, the buckets, and where the matrix begins.
    batches: Ints
    theirs: Ints  # (endings, 3): a place
    ours: Ints  # (endings, 3): a place
    stakes: Floats
    matrices: Any  # each in panels of WIDTH of our buckets: [panel, their bucket, our bucket]


@inlined
def _gather(place: Ints, plan: Floats, vector: Any) -> None:
    first, step, share = np.uint64(place[0]), np.uint64(place[1]), np.uint64(place[2])
    if share == 1:
        for bucket in range(np.uint64(len(vector))):
            value = plan[first + step * bucket]
            vector[bucket] = value if abs(value) > _TINY else 0.0
    else:
        for bucket in range(np.uint64(len(vector))):
            value = plan[first + step * (bucket // share)]
            vector[bucket] = value if abs(value) > _TINY else 0.0


@inlined
def _scatter(place: Ints, stake: float, vector: Any, out: Floats) -> None:
    first, step, share = np.uint64(place[0]), np.uint64(place[1]), np.uint64(place[2])
    if share == 1:
        for bucket in range(np.uint64(len(vector))):
            out[first + step * bucket] += stake * vector[bucket]
    else:
        for bucket in range(np.uint64(len(vector))):
            out[first + step * (bucket // share)] += stake * vector[bucket]


@kernel
def _multiply_batch(op: Endings, batch: int, plan: Floats, out: Floats) -> None:
    """Endings go four at a time, without the buckets in which all four are 0. A solver's plan is
    mostly 0, and neighbouring endings are reached by the same buckets."""
    first, last, buckets, matrix = op.batches[batch]
    groups, panels = (last - first + 3) // 4, (buckets + WIDTH - 1) // WIDTH
    four, packed = (
        np.zeros((4, buckets), np.float32),
        np.empty((groups * buckets + 1, 4), np.float32),
    )
    offsets, starts = np.empty(len(packed), np.uint32), np.zeros(groups + 1, np.uint64)
    kept = np.uint64(0)
    for group in range(groups):
        for k in range(4):
            _gather(op.theirs[min(first + 4 * group + k, last - 1)], plan, four[k])
        for bucket in range(np.uint64(buckets)):
            a, b, c, d = four[0, bucket], four[1, bucket], four[2, bucket], four[3, bucket]
            packed[kept, 0], packed[kept, 1], packed[kept, 2], packed[kept, 3] = a, b, c, d
            offsets[kept] = bucket * WIDTH
            kept += np.uint64(abs(a) + abs(b) + abs(c) + abs(d) > 0)
        starts[group + 1] = kept
    sums, width = np.empty((4 * groups, panels * WIDTH), np.float32), panels * WIDTH
    for panel in range(panels):
        base = matrix + panel * buckets * WIDTH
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
    for ending in range(last - first):
        if starts[ending // 4] < starts[ending // 4 + 1]:
            _scatter(
                op.ours[first + ending], op.stakes[first + ending], sums[ending, :buckets], out
            )


@kernel
def _multiply_job(op: Endings, job: np.int64, plan: Floats, out: Floats) -> None:
    out[op.jobs[job, 1] : op.jobs[job + 1, 1]] = 0.0
    for batch in range(op.jobs[job, 0], op.jobs[job + 1, 0]):
        _multiply_batch(op, batch, plan, out)


@parallel_kernel
def multiply_endings(op: Endings, plan: Floats, out: Floats) -> None:
    """Do the trunk's job first. No two of the others add to the same sequence."""
    _multiply_job(op, np.int64(0), plan, out)
    if may_share():
        for job in prange(len(op.jobs) - 2):
            _multiply_job(op, np.int64(job + 1), plan, out)
    else:
        for job in range(len(op.jobs) - 2):
            _multiply_job(op, np.int64(job + 1), plan, out)


PRODUCTS[Endings] = multiply_endings
