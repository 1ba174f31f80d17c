"""The trade between a plan's utility and its worst case, among the plans found so far."""

import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ...games.core.kernels import repaired
from ...opponents.population import Population
from ..exact.measures import utility, worst_case

_HALVINGS = 20  # of the line between two plans, in search of the mix that just meets a floor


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
        """List the points on the upper convex hull, from the safest to the most profitable."""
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

    def _mix(self, safe: Point, bold: Point, floor: float) -> Point:
        """Bisect for the best mix of two plans with a worst case of at least `floor`.

        The utility may rise and fall between the two plans. So that a lower floor never gets less,
        a mix is passed over if it earns more than a bolder one, which a lower floor might end at.
        """
        best, ceiling = safe, bold.utility
        for _ in range(_HALVINGS):
            middle = self._measure((safe.plan + bold.plan) / 2, bold.report)
            if middle.utility > ceiling or middle.worst_case < floor:
                bold, ceiling = middle, min(ceiling, middle.utility)
            else:
                safe, best = middle, max(best, middle, key=lambda point: point.utility)
        return best

    def best(self, floor: float) -> Point | None:
        """Find the most profitable plan or mix whose worst case is at least `floor`, if any."""
        allowed = [point for point in self.points if point.worst_case >= floor]
        for safe, bold in itertools.pairwise(self._hull()):
            if bold.worst_case < floor <= safe.worst_case:
                allowed.append(self._mix(safe, bold, floor))
        return max(allowed, key=lambda point: point.utility, default=None)
