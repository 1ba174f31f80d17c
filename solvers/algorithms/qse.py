"""Quantal Stackelberg equilibrium: regret matching on the exact gradient of our utility.

The utility is not concave, so this is a local method. It gathers plans from several runs, a Nash
strategy among them, and takes the best that is allowed. In a small game the runs do not depend on
the limit on exploitability, so a looser limit only widens the choice.
"""

import functools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ...opponents.models import BEST_RESPONSE
from ..driving.driver import Driver, Solution
from ..evaluation.value import allowance, fits_linear_program, nash_plans, value_of
from ..exact.limits import DoesNotApply, Uncertifiable
from ..exact.measures import regret, utility, worst_case
from ..loop.options import usual_iterations
from ..loop.population import payoffs_against
from .ascent import Ascent
from .budget import BudgetedAscent, Sweep
from .cfr import nash_run
from .floors import FlooredAscent, Floors, floor_tolerance
from .trade_off import Point, TradeOff

if TYPE_CHECKING:
    from ..exact.linear import SecurityProgram

#: The weights p that a sweep passes through, from nearly all safety to all gain.
_SWEEP = np.append(1 / (1 + np.exp(np.linspace(6, -4, 38))), [1.0, 1.0])
_NEARLY_SAFE = 4e-5  # an exploitability, as a share of the payoffs' spread
_RADII = (3e-4, 3e-3, 3e-2, 1.0)  # how far the linear program may move each entry of a plan
_OUT_OF_REACH = 1.25  # no safe plan is expected to gain this many times a nearly safe one's gain
#: The limits at which a small game is solved against the panel, as shares of the payoffs' spread.
#: They lie closest together near 0, where the gain rises fastest.
_RUNGS = np.linspace(0, 1, 38) ** 3


def _default_restarts(form: SequenceForm) -> int:
    return 7 if form.size <= 200 else 2 if form.size <= 100_000 else 0


def _name(run: str, attempt: int) -> str:
    return f"{run}, restart {attempt}" if attempt else run


def _uncertifiable(form: SequenceForm, least: float) -> Uncertifiable:
    cause = "has payoffs too far apart" if fits_linear_program(form) else "is too large"
    return Uncertifiable(
        f"{form.spec} {cause} to certify an exploitability under {1.01 * least:.3g}; "
        "allow that much"
    )


class Search:
    """One seat's runs, and the choice among their plans."""

    def __init__(self, driver: Driver, seat: int) -> None:
        self.driver, self.form, self.seat = driver, driver.form, seat
        self.settings = settings = driver.settings
        self._given = self.form, seat, settings.update_or("dcfr+"), settings.trained_against
        self._iterations = replace(settings, target=None).iterations_for(self.form)
        self._found = TradeOff(self.form, seat, settings.trained_against)
        self._small = self.form.zero_sum and fits_linear_program(self.form)
        self._nearly_safe, self._projected = _NEARLY_SAFE * self.form.scales[seat].spread, False
        self._explored = False

    def _add_nash(self, iterations: int | None = None) -> None:
        if self.form.abstraction and not self._small:  # the run that bounded the value serves
            value = value_of(self.form, self.seat)
            report = {"gap": value.high - value.low, "iterations": usual_iterations(self.form)}
            self._cfr = self._found.add(nash_plans(self.form)[self.seat], report | {"p": 0.0})
            return
        nash = nash_run(self.driver, "qse, Nash", iterations or self._iterations)[self.seat]
        self._cfr = self._found.add(nash.plan, nash.report | {"p": 0.0})
        if self._small:
            self._found.add(nash_plans(self.form)[self.seat], nash.report | {"p": 0.0})

    def _climb(self, p: float) -> None:
        """Add the plan of an ascent from uniform play, and of each random restart."""

        def start(attempt: int) -> Ascent:
            ascent = Ascent(*self._given, p, self.settings.seed, attempt)
            if attempt:
                ascent.scatter()
            return ascent

        restarts, limited = self.settings.restarts, self.settings.max_exploitability is not None
        for attempt in range(1 + (_default_restarts(self.form) if restarts is None else restarts)):
            name = _name(f"qse, seat {self.seat}{', no limit' * limited}", attempt)
            finished = self.driver.run(name, functools.partial(start, attempt))
            self._found.add(finished.plan, finished.report)

    def _sweep(self, name: str, plan: Floats, ps: Floats) -> None:
        def start() -> Sweep:
            sweep = Sweep(*self._given, ps, self._iterations)
            sweep.start_from(self.seat, plan)
            sweep.start_from(1 - self.seat, nash_plans(self.form)[1 - self.seat])
            return sweep

        finished = self.driver.run(f"qse, seat {self.seat}, {name}", start, self._iterations)
        scores = finished.findings["kept.scores"].tolist()
        for kept, (gap, p) in zip(finished.findings["kept"], scores, strict=True):
            self._found.add(kept, finished.report | {"gap": gap, "p": p})

    def _steer(self, name: str, limit: float, attempt: int = 0) -> Point:
        """Add the plans of a run whose p is steered to meet this limit on exploitability."""

        def start() -> BudgetedAscent:
            seed = self.settings.seed
            ascent = BudgetedAscent(*self._given, limit, self._iterations, seed, attempt)
            if attempt:
                ascent.scatter()
            return ascent

        finished = self.driver.run(name, start, self._iterations)
        kept = finished.findings.get("kept", [finished.plan])
        return min((self._found.add(x, finished.report) for x in kept), key=lambda x: x.worst_case)

    def _explore(self) -> None:
        """Add the plans of every run that does not depend on the limit."""
        self._explored = True
        self._add_nash()
        self._climb(1.0)
        if self._small:
            self._sweep("sweep up", nash_plans(self.form)[self.seat], _SWEEP)
            self._sweep("sweep down", self._found.boldest().plan, _SWEEP[::-1])
            self._steer(f"qse, seat {self.seat}, nearly safe", self._nearly_safe)
            self._found.refine()
            self._found.refine()

    def _program(self) -> "SecurityProgram":
        from ..exact.linear import SecurityProgram, rescalings

        return SecurityProgram(self.form, self.seat, rescalings(self.form, self.seat)[0])

    def _project(self, floor: float) -> None:
        """Add safe plans that the linear program finds near the nearly safe ones, if they could
        win. Iterating never reaches an exploitability of 0, and mixing loses most of the gain."""
        form, seat, found = self.form, self.seat, self._found
        value = value_of(form, seat).low
        near, best = found.best(value - self._nearly_safe), found.best(floor)
        if near is None or (best and best.utility - value > _OUT_OF_REACH * (near.utility - value)):
            return
        program = self._program()
        steered = self._steer(f"qse, seat {seat}, safe", allowance(form, seat, 0))
        for point, radii in ((self._cfr, _RADII[:1]), (steered, _RADII)):
            slope = payoffs_against(form, seat, point.plan, found.population, derive=True)
            for radius in radii:
                if (plan := program.best_near(slope, value, point.plan, radius)) is not None:
                    found.add(plan, point.report)
        self._projected = True

    def _best(self, floor: float) -> Point | None:
        if not self._explored:
            self._explore()
        if self._small and not self._projected:
            self._project(floor)
        return self._found.best(floor)

    def _solution(self, point: Point, **more: Any) -> Solution:
        return Solution(point.plan, point.report | {"concept": "local quantal Stackelberg"} | more)

    def _exactly(self, floor: float) -> Solution | None:
        """Against fixed players the utility is linear, so a linear program gives the optimum."""
        form, seat, found = self.form, self.seat, self._found
        if not found.points:
            self._add_nash()
        payoffs = payoffs_against(form, seat, self._cfr.plan, found.population)
        aim = min(value_of(form, seat).low, floor + allowance(form, seat, 0) / 2)
        if (optimum := self._program().best(payoffs, aim)) is None:
            return None
        found.add(optimum[0], {})
        if (best := found.best(floor)) is None:
            return None
        report = {"concept": "best safe response", "iterations": 0}
        return Solution(best.plan, report | {"gap": max(0.0, optimum[1] - best.utility)})

    def _floor(self, limit: float) -> float:
        """The least worst case that this limit on exploitability allows, with room for rounding."""
        form, seat = self.form, self.seat
        room = allowance(form, seat, 0) / 2
        return value_of(form, seat).high - allowance(form, seat, limit) + room

    @functools.cached_property
    def _floors(self) -> Floors:
        """The least that a plan must earn against each guarded opponent: about what Nash earns."""
        form, seat, models = self.form, self.seat, self._found.population.models
        if not form.zero_sum:
            raise DoesNotApply(f"{form.spec} is general-sum, so the panel has no floors there")
        # In a small game the floors are those of the default `cfr`, whatever the iterations.
        self._add_nash(usual_iterations(form) if self._small else None)
        nash, tolerance = self._cfr.plan, floor_tolerance(form, seat)
        least = {x: utility(form, seat, nash, x) - tolerance for x in models if x.guarded}
        return Floors(form, seat, least)

    def _climb_above_floors(self, name: str, worst: float) -> Point | None:
        """One run's best plan that keeps the floors, and has a worst case of at least `worst`."""
        form, seat, floors = self.form, self.seat, self._floors
        if worst > -math.inf:
            floors = replace(floors, least=floors.least | {BEST_RESPONSE: worst})
        nash, found = self._cfr, TradeOff(form, seat, self._found.population, floors.margin)
        found.add(nash.plan, nash.report)
        if self._small and nash.worst_case < worst:
            payoffs, value = np.zeros_like(nash.plan), value_of(form, seat).low
            for radius in _RADII:
                if (
                    plan := self._program().best_near(payoffs, value, nash.plan, radius)
                ) is not None:
                    found.add(plan, nash.report)
        slack = np.maximum(floors.margins(nash.plan), 4 * floor_tolerance(form, seat))
        finished = self.driver.run(
            name,
            lambda: FlooredAscent(floors, slack, self._iterations, *self._given),
            self._iterations,
        )
        for plan in finished.findings["kept"]:
            found.add(plan, finished.report)
        return found.best(0.0)

    @functools.cached_property
    def _ladder(self) -> TradeOff:
        """Plans that keep the floors, from runs that do not depend on the limit that was asked for.

        One run has no limit. The others have ever looser limits. They stop once every plan so far
        is safe enough for the limit before, since a still looser one would then change nothing.
        """
        form, seat, floors = self.form, self.seat, self._floors

        def safety(plan: Floats) -> float:
            """A mix that breaks a floor counts as too risky for any limit."""
            return worst_case(form, seat, plan) if floors.margin(plan) >= 0 else -math.inf

        ladder = TradeOff(form, seat, self._found.population, safety)

        def climb(name: str, worst: float) -> None:
            if point := self._climb_above_floors(f"qse, seat {seat}, {name}", worst):
                ladder.add(point.plan, point.report)

        climb("no limit", -math.inf)
        previous_floor = math.inf
        for limit in (_RUNGS * form.scales[seat].spread).tolist():
            climb(f"limit {limit:.3g}", self._floor(limit))
            if all(point.worst_case >= previous_floor for point in ladder.points):
                break
            previous_floor = self._floor(limit)
        return ladder

    def _above_floors(self, worst: float) -> Solution:
        """Earn no less than Nash against each guarded opponent, and at worst `worst`."""
        form, seat = self.form, self.seat
        if self._small:
            best = self._ladder.best(worst)
        else:
            best = self._climb_above_floors(f"qse, seat {seat}", worst)
        if best is None:
            raise _uncertifiable(form, value_of(form, seat).high - self._cfr.worst_case)
        return self._solution(best)._replace(floors=tuple(self._floors.least.items()))

    def unlimited(self) -> Solution:
        if self._found.population.guarded:
            return self._above_floors(-math.inf)
        best = self._best(-math.inf)
        assert best is not None
        slope = payoffs_against(self.form, self.seat, best.plan, self._found.population, True)
        return self._solution(best, gap=regret(self.form, self.seat, best.plan, slope), p=1.0)

    def weighted(self, p: float) -> Solution:
        """The solution found with the highest p × utility + (1 − p) × worst case."""
        self._add_nash()
        self._climb(p)
        best = max(self._found.points, key=lambda x: p * x.utility + (1 - p) * x.worst_case)
        return self._solution(best, p=p)

    def within(self, limit: float) -> Solution:
        value, limit = value_of(self.form, self.seat), allowance(self.form, self.seat, limit)
        if value.high - value.low > limit:
            raise _uncertifiable(self.form, value.high - value.low)
        floor = self._floor(limit)
        if self._found.population.guarded:
            return self._above_floors(floor)
        if self._small and not self._found.population.responds and (exact := self._exactly(floor)):
            return exact
        if not self._small:  # one run that is steered to the limit stands in for all the others
            self._explored = True
            self._add_nash()
            for attempt in range(1 + (self.settings.restarts or 0)):
                self._steer(_name(f"qse, seat {self.seat}", attempt), limit, attempt)
            if self._found.best(floor) is None:
                self._found.add(nash_plans(self.form)[self.seat], self._cfr.report)
        if (best := self._best(floor)) is None:
            safest = max(point.worst_case for point in self._found.points)
            raise _uncertifiable(self.form, value.high - safest)
        binds = not self._small or best is not self._found.boldest()
        return self._solution(best) if binds else self.unlimited()


def qse(driver: Driver) -> tuple[Solution, Solution]:
    form, limit, p = driver.form, driver.settings.max_exploitability, driver.settings.p
    if limit is None and p in (None, 1):
        return driver.each_seat(lambda seat: Search(driver, seat).unlimited())
    if not form.zero_sum:
        raise DoesNotApply(f"{form.spec} is general-sum, so it has no exploitability to limit")
    if limit is None:
        return driver.each_seat(lambda seat: Search(driver, seat).weighted(float(p or 0)))
    return driver.each_seat(lambda seat: Search(driver, seat).within(limit))
