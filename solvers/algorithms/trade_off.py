"""The trade between a plan's utility and its worst case, among the plans found so far."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...games.sequence.form import SequenceForm
from ...games.sequence.kernels import repaired
from ...opponents.population import Population
from ..evaluation.measures import utility, worst_case


class Point(NamedTuple):
    worst_case: float
    utility: float
    plan: Floats
    #: The `gap`, `iterations` and `p` of the run that it came from.
    report: dict[str, Any]


def _slope(safe: Point, bold: Point) -> float:
    return (bold.utility - safe.utility) / (safe.worst_case - bold.worst_case)


class TradeOff:
    def __init__(
        self,
        form: SequenceForm,
        seat: int,
        population: Population,
        safety: Callable[[Floats], float] | None = None,
    ) -> None:
        """`safety` scores a plan in place of its worst case."""
        self._safety = safety or functools.partial(worst_case, form, seat)
        self.form, self.seat, self.population = form, seat, population
        self.points: list[Point] = []

    def _measure(self, plan: Floats, report: dict[str, Any]) -> Point:
        form, seat = self.form, self.seat
        sound = repaired(form.seats[seat], plan)
        # A plan that was sound keeps its last bits, so falling back on Nash gives Nash itself.
        plan = plan.copy() if np.allclose(plan, sound, rtol=1e-14, atol=0.0) else sound
        earned = utility(form, seat, plan, self.population)
        return Point(self._safety(plan), earned, plan, report)

    def add(self, plan: Floats, report: dict[str, Any]) -> Point:
        self.points.append(self._measure(plan, report))
        return self.points[-1]

    def boldest(self) -> Point:
        return max(self.points, key=lambda point: point.utility)

    def _hull(self) -> list[Point]:
        """The points on the upper convex hull, from the safest to the most profitable."""
        hull: list[Point] = []
        for point in sorted(self.points, key=lambda point: (-point.worst_case, -point.utility)):
            if not hull or point.utility > hull[-1].utility:
                while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
                    hull.pop()
                hull.append(point)
        return hull

    def refine(self) -> None:
        """Add the even mix of each two neighbours, which averages away some of their noise."""
        for safe, bold in itertools.pairwise(self._hull()):
            self.add((safe.plan + bold.plan) / 2, bold.report)

    def _mixes(self, safe: Point, bold: Point, floor: float) -> list[Point]:
        """Mixes ever nearer to `floor`. The worst case is concave in the plan, so the mix at which
        the chord meets the floor is itself at or above it."""
        mixes = [safe]
        for _ in range(6):
            last = mixes[-1]
            share = 0.9999 * (last.worst_case - floor) / (last.worst_case - bold.worst_case)
            mixes.append(self._measure(share * bold.plan + (1 - share) * last.plan, bold.report))
            if mixes[-1].worst_case < floor:  # by rounding alone
                break
        return mixes

    def best(self, floor: float) -> Point | None:
        """The most profitable plan or mix whose worst case is at least `floor`, if there is one."""
        found = list(self.points)
        for safe, bold in itertools.pairwise(self._hull()):
            if bold.worst_case < floor <= safe.worst_case:
                found += self._mixes(safe, bold, floor)
        allowed = (point for point in found if point.worst_case >= floor)
        return max(allowed, key=lambda point: point.utility, default=None)
