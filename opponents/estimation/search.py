"""The maximum of a likelihood that may have several peaks, and its likelihood-ratio interval."""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, minimize, minimize_scalar

from ...common.arrays import Floats, dot
from ..models import Model, load_model

#: Half of the 95% point of chi-squared with one degree of freedom.
DROP = 1.920729410347062
#: The search ends here, and what still holds here is taken to hold for every larger λ.
LARGEST = 1e7
_SMALLEST, _DECADES = 1e-3, 10
_TIE = 1e-7  # in log-likelihood
_RIPPLE = 0.01  # the most by which a spline is taken to overshoot, in log-likelihood
_PEAKS = 4  # how many of the grid's highest peaks are refined


class Peak(NamedTuple):
    """The most likely value of one parameter, which is called λ here whatever it stands for."""

    lam: float | None  # None if no finite λ does better than the limit
    height: float  # the log-likelihood there
    ci: tuple[float, float | None]
    split: bool  # the interval spans a gap of values that are ruled out

    @property
    def finite_lam(self) -> float:
        """The λ to play with: where none is the most likely, the largest that is searched."""
        return LARGEST if self.lam is None else self.lam


#: Returns each row's log-probability at a λ.
RowLogs = Callable[[float], Floats]
#: Returns the peak for some counts of those rows.
PeakFinder = Callable[[Floats], Peak]


def _grid(per_decade: int) -> list[float]:
    return [0.0, *np.geomspace(_SMALLEST, LARGEST, _DECADES * per_decade + 1).tolist()]


def search(log_likelihood: Callable[[float], float], per_decade: int = 8) -> Peak:
    """Scan 0 and a logarithmic grid, then refine the highest peaks and the interval's ends."""
    grid = _grid(per_decade)
    found = {lam: log_likelihood(lam) for lam in grid}
    heights = list(found.values())
    # A peak is above the point before it, and not below the next. The last point is the limit.
    before = [-math.inf, *heights]
    peaks = [k for k in range(len(grid) - 1) if before[k] < heights[k] >= heights[k + 1]]
    for k in sorted(peaks, key=lambda k: -heights[k])[:_PEAKS]:
        bounds = grid[max(k - 1, 0)], grid[k + 1]
        options = {"xatol": 1e-6 * bounds[1]}
        top = minimize_scalar(lambda lam: -log_likelihood(lam), bounds=bounds, options=options)
        found[float(top.x)] = -float(top.fun)
    height = max(found.values())
    best = max(found, key=found.__getitem__) if found[0.0] < height - _TIE else 0.0
    cut = height - DROP
    ends = [
        float(brentq(lambda lam: log_likelihood(lam) - cut, low, high, rtol=1e-7))
        for low, high in pairwise(sorted(found))
        if (found[low] >= cut) != (found[high] >= cut)
    ]
    from_zero, unbounded = found[0.0] >= cut, found[grid[-1]] >= cut
    ci = (0.0 if from_zero else ends[0], None if unbounded else ends[-1])
    at_limit = found[grid[-1]] >= height - _TIE
    split = len(ends) + from_zero + unbounded > 2  # one unbroken range has two ends
    return Peak(None if at_limit else best, height, ci, split)


def exact_finder(logs: RowLogs, per_decade: int = 8) -> PeakFinder:
    """Make a search that works the model out at every λ that it tries."""
    return lambda counts: search(lambda lam: dot(counts, logs(lam)), per_decade)


def spline_finder(logs: RowLogs) -> PeakFinder:
    """Make a search for a model that is costly, or that is fitted to many sets of counts.

    The model is worked out once, on a grid. For any counts, a spline through the grid's
    log-likelihoods is then searched in its place.
    """
    grid = _grid(6)
    on_grid = np.stack(list(map(logs, grid)), axis=1)  # (rows, grid)

    def find_peak(counts: Floats) -> Peak:
        used = np.flatnonzero(counts)
        heights = (counts[used, None] * on_grid[used]).sum(axis=0)
        # The inverse sinh spaces the grid as a logarithm would, and is finite at 0.
        curve = CubicSpline(np.arcsinh(np.divide(grid, _SMALLEST)), heights)
        peak = search(lambda lam: float(curve(math.asinh(lam / _SMALLEST))), 6)
        # Where the likelihood levels off for good, a spline's ripple would pass for a peak.
        return peak._replace(lam=None) if heights[-1] > peak.height - _RIPPLE else peak

    return find_peak


def _rank(first: float, share: float) -> Model:
    """Return a `rank` model. `share`, from 0 to 1, puts its second probability in its range."""
    low, high = (1 - first) / 2, min(first, 1 - first)
    second = min(first, low + share * (high - low))
    return load_model(f"rank:first={float(first)!r},second={float(second)!r}")


def search_rank(log_likelihood: Callable[[Model], float]) -> Model:
    """Return the most likely `rank` model."""

    def loss(point: tuple[float, float]) -> float:
        return -log_likelihood(_rank(*point))

    start = min(product((0.34, 0.45, 0.6, 0.75, 0.9, 0.99), (0.1, 0.5, 0.9)), key=loss)
    bounds, options = [(1 / 3, 1), (0, 1)], {"maxfev": 120, "xatol": 1e-3, "fatol": 1e-3}
    return _rank(*minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options).x)
