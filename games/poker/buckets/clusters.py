"""k-means with no fractions and no randomness, so that every machine finds the same clusters."""

import numpy as np

from ....common.arrays import Ints
from .forgetful_kernels import nearest

_REFINEMENTS = 12


def _mean(points: Ints) -> Ints:
    return np.asarray(points.sum(axis=0, dtype=np.int64) // len(points))


def _scatter(points: Ints) -> Ints:
    """Return the sum of squared distances from the mean, along each axis."""
    return np.asarray(((points - _mean(points)) ** 2).sum(axis=0))


def find_centres(points: Ints, count: int) -> Ints:
    """Return the centres of up to `count` clusters of some (points, axes), in order along axis 0.

    They start from splitting the most scattered cluster in two, again and again.
    """
    clusters, scatters = [points], [_scatter(points)]
    totals = [int(scatters[0].sum())]
    while len(clusters) < count and max(totals):
        widest = totals.index(max(totals))
        cluster, axis = clusters.pop(widest), scatters.pop(widest).argmax()
        totals.pop(widest)
        above = cluster[:, axis] > _mean(cluster)[axis]
        for half in cluster[above], cluster[~above]:
            clusters.append(half)
            scatters.append(_scatter(half))
            totals.append(int(scatters[-1].sum()))
    centres = np.array(list(map(_mean, clusters)))
    for _ in range(_REFINEMENTS):
        member = nearest(points, centres)
        sizes = np.bincount(member, minlength=len(centres))
        # The sums are whole numbers far below 2**53, so floating point holds them exactly.
        sums = np.stack([np.bincount(member, axis, len(centres)) for axis in points.T], axis=1)
        centres[sizes > 0] = sums.astype(np.int64)[sizes > 0] // sizes[sizes > 0, None]
    return centres[np.lexsort(centres.T[::-1])]
