"""Quantal Stackelberg equilibrium: regret matching on the exact gradient of our utility.

The utility is not concave, so this is a local method. It gathers plans from several runs, a Nash
strategy among them, and takes the best that is allowed. In a small game the runs do not depend on
the limit on exploitability, so a looser limit only widens the choice.
"""

import functools
import math
from typing import Any

import numpy as np

from ...games.core.form import SequenceForm
from ..driving.plans import PlanDriver, Solution
from ..evaluation.value import allowance, fits_linear_program, nash_plans, value_of
from ..exact.limits import DoesNotApply, Uncertifiable
from ..exact.measures import regret
from ..loop.population import payoffs_against
from .candidates import RADII, Candidates
from .floors import FloorSearch
from .trade_off import Point

#: The weights p that a sweep passes through, from nearly all safety to all gain.
_SWEEP = np.append(1 / (1 + np.exp(np.linspace(6, -4, 38))), [1.0, 1.0])
_NEARLY_SAFE = 4e-5  # an exploitability, as a share of the payoffs' spread
_OUT_OF_REACH = 1.25  # no safe plan is expected to gain this many times a nearly safe one's gain


def _uncertifiable(form: SequenceForm, least: float) -> Uncertifiable:
    cause = "has payoffs too far apart" if fits_linear_program(form) else "is too large"
    return Uncertifiable(
        f"{form.spec} {cause} to certify an exploitability under {1.01 * least:.3g}; "
        "allow that much"
    )


def _solution(point: Point, **more: Any) -> Solution:
    return Solution(point.plan, point.report | {"concept": "local quantal Stackelberg"} | more)


class Search:
    """Decides which runs one seat needs, and chooses among their plans.

    Below, `worst` is the least that a plan must earn against a best response.
    """

    def __init__(self, driver: PlanDriver, seat: int) -> None:
        self.form, self.seat, self.settings = driver.form, seat, driver.settings
        self._found = Candidates(driver, seat)
        self._nearly_safe = _NEARLY_SAFE * self.form.scales[seat].spread
        self._explored = self._projected = False

    def unlimited(self) -> Solution:
        """Choose the plan with the highest utility."""
        if self._found.population.guarded:
            return self._above_floors(-math.inf)
        best = self._best(-math.inf)
        assert best is not None
        slope = payoffs_against(self.form, self.seat, best.plan, self._found.population, True)
        return _solution(best, gap=regret(self.form, self.seat, best.plan, slope), p=1.0)

    def weighted(self, p: float) -> Solution:
        """Choose the plan with the highest p × utility + (1 − p) × worst case."""
        self._found.add_nash()
        self._found.climb(p)
        best = max(self._found.points, key=lambda x: p * x.utility + (1 - p) * x.worst_case)
        return _solution(best, p=p)

    def within(self, limit: float) -> Solution:
        """Choose the plan with the highest utility within this limit on exploitability."""
        form, seat, found = self.form, self.seat, self._found
        value, limit = value_of(form, seat), allowance(form, seat, limit)
        if value.high - value.low > limit:
            raise _uncertifiable(form, value.high - value.low)
        worst = found.least_worst_case(limit)
        if found.population.guarded:
            return self._above_floors(worst)
        if found.small and not found.population.responds and (exact := self._exactly(worst)):
            return exact
        if not found.small:  # one run that is steered to the limit stands in for all the others
            self._explored = True
            found.add_nash()
            for restart in range(1 + (self.settings.restarts or 0)):
                found.steer("", limit, restart)
            if found.best(worst) is None:
                found.add(nash_plans(form)[seat], found.nash.report)
        if (best := self._best(worst)) is None:
            safest = max(point.worst_case for point in found.points)
            raise _uncertifiable(form, value.high - safest)
        binds = not found.small or best is not found.boldest()
        return _solution(best) if binds else self.unlimited()

    def _best(self, worst: float) -> Point | None:
        if not self._explored:
            self._explore()
        if self._found.small and not self._projected:
            self._project(worst)
        return self._found.best(worst)

    def _explore(self) -> None:
        """Add the plans of every run that does not depend on the limit."""
        self._explored, found = True, self._found
        found.add_nash()
        found.climb(1.0)
        if found.small:
            found.sweep("sweep up", nash_plans(self.form)[self.seat], _SWEEP)
            found.sweep("sweep down", found.boldest().plan, _SWEEP[::-1])
            found.steer("nearly safe", self._nearly_safe)
            found.refine()
            found.refine()

    def _project(self, worst: float) -> None:
        """Add safe plans that the linear program finds near the nearly safe ones, if they could
        win. Iterating never reaches an exploitability of 0, and mixing loses most of the gain."""
        form, seat, found = self.form, self.seat, self._found
        value = value_of(form, seat).low
        near, best = found.best(value - self._nearly_safe), found.best(worst)
        if near is None or (best and best.utility - value > _OUT_OF_REACH * (near.utility - value)):
            return
        program = found.program()
        steered = found.steer("safe", allowance(form, seat, 0))
        for point, radii in ((found.nash, RADII[:1]), (steered, RADII)):
            slope = payoffs_against(form, seat, point.plan, found.population, derive=True)
            for radius in radii:
                if (plan := program.best_near(slope, value, point.plan, radius)) is not None:
                    found.add(plan, point.report)
        self._projected = True

    def _exactly(self, worst: float) -> Solution | None:
        """Find the optimum by a linear program, since against fixed players utility is linear."""
        form, seat, found = self.form, self.seat, self._found
        if not found.points:
            found.add_nash()
        payoffs = payoffs_against(form, seat, found.nash.plan, found.population)
        aim = min(value_of(form, seat).low, worst + allowance(form, seat, 0) / 2)
        if (optimum := found.program().best(payoffs, aim)) is None:
            return None
        found.add(optimum[0], {})
        if (best := found.best(worst)) is None:
            return None
        report = {"concept": "best safe response", "iterations": 0}
        return Solution(best.plan, report | {"gap": max(0.0, optimum[1] - best.utility)})

    @functools.cached_property
    def _floor_search(self) -> FloorSearch:
        return FloorSearch(self._found)

    def _above_floors(self, worst: float) -> Solution:
        """Choose the best plan that earns no less than Nash against each guarded opponent."""
        if (best := self._floor_search.best(worst)) is None:
            risk = value_of(self.form, self.seat).high - self._found.nash.worst_case
            raise _uncertifiable(self.form, risk)
        return _solution(best)._replace(floors=tuple(self._floor_search.floors.least.items()))


def qse(driver: PlanDriver) -> tuple[Solution, Solution]:
    form, limit, p = driver.form, driver.settings.max_exploitability, driver.settings.p
    if limit is None and p in (None, 1):
        return driver.each_seat(lambda seat: Search(driver, seat).unlimited())
    if not form.zero_sum:
        raise DoesNotApply(f"{form.spec} is general-sum, so it has no exploitability to limit")
    if limit is None:
        return driver.each_seat(lambda seat: Search(driver, seat).weighted(float(p or 0)))
    return driver.each_seat(lambda seat: Search(driver, seat).within(limit))
