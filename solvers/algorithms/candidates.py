"""The runs that `qse` makes for one seat, each of which adds plans to choose from."""

import functools
from dataclasses import replace
from typing import TYPE_CHECKING

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ..driving.plans import PlanDriver
from ..evaluation.value import allowance, fits_linear_program, nash_plans, shared_nash, value_of
from ..loop.options import usual_iterations
from .ascent import Ascent
from .budget import BudgetedAscent, Sweep
from .cfr import nash_run
from .trade_off import Point, TradeOff

if TYPE_CHECKING:
    from ..exact.linear import SecurityProgram

RADII = (3e-4, 3e-3, 3e-2, 1.0)  # how far the linear program may move each entry of a plan


def _default_restarts(form: SequenceForm) -> int:
    if form.size <= 200:
        return 7
    return 2 if form.size <= 100_000 else 0


class Candidates(TradeOff):
    """One seat's plans so far, and the kinds of run that add to them."""

    #: The plan of the run of `cfr`, once `add_nash` has been called.
    nash: Point

    def __init__(self, driver: PlanDriver, seat: int) -> None:
        form, settings = driver.form, driver.settings
        super().__init__(form, seat, settings.trained_against)
        self.driver = driver
        #: The first arguments of every run.
        self.training = form, seat, settings.update_or("dcfr+"), self.population
        self.iterations = replace(settings, target=None).iterations_for(form)
        #: Whether the game is zero-sum, and small enough for linear programs and many runs.
        self.small = form.zero_sum and fits_linear_program(form)

    def run_name(self, purpose: str = "", restart: int = 0) -> str:
        parts = ["qse", f"seat {self.seat}", purpose, f"restart {restart}" if restart else ""]
        return ", ".join(filter(None, parts))

    def least_worst_case(self, limit: float) -> float:
        """Turn a limit on exploitability into a floor on the worst case, with room for rounding."""
        form, seat = self.form, self.seat
        room = allowance(form, seat, 0) / 2
        return value_of(form, seat).high - allowance(form, seat, limit) + room

    def program(self) -> "SecurityProgram":
        from ..exact.linear import SecurityProgram, rescalings

        return SecurityProgram(self.form, self.seat, rescalings(self.form, self.seat)[0])

    def add_nash(self, iterations: int | None = None) -> None:
        """Add the plan of `cfr`, and in a small game the linear program's too."""
        form, seat = self.form, self.seat
        if (plans := shared_nash(form)) is not None:
            value = value_of(form, seat)
            report = {"gap": value.high - value.low, "iterations": usual_iterations(form), "p": 0.0}
            self.nash = self.add(plans[seat], report)
            return
        solution = nash_run(self.driver, "qse, Nash", iterations or self.iterations)[seat]
        self.nash = self.add(solution.plan, solution.report | {"p": 0.0})
        if self.small:
            self.add(nash_plans(form)[seat], self.nash.report)

    def climb(self, p: float) -> None:
        """Add the plan of an ascent from uniform play, and of each random restart."""
        settings = self.driver.settings

        def start(restart: int) -> Ascent:
            ascent = Ascent(*self.training, p, settings.seed, restart)
            if restart:
                ascent.scatter()
            return ascent

        restarts = _default_restarts(self.form) if settings.restarts is None else settings.restarts
        purpose = "" if settings.max_exploitability is None else "no limit"
        for restart in range(1 + restarts):
            name = self.run_name(purpose, restart)
            finished = self.driver.run(name, functools.partial(start, restart))
            self.add(finished.plan, finished.report)

    def sweep(self, purpose: str, plan: Floats, ps: Floats) -> None:
        """Add a plan for each of the weights `ps`, from one run that starts at `plan`."""

        def start() -> Sweep:
            sweep = Sweep(*self.training, ps, self.iterations)
            sweep.start_from(self.seat, plan)
            sweep.start_from(1 - self.seat, nash_plans(self.form)[1 - self.seat])
            return sweep

        finished = self.driver.run(self.run_name(purpose), start, self.iterations)
        scores = finished.findings["kept.scores"].tolist()
        for kept, (gap, p) in zip(finished.findings["kept"], scores, strict=True):
            self.add(kept, finished.report | {"gap": gap, "p": p})

    def steer(self, purpose: str, limit: float, restart: int = 0) -> Point:
        """Add the plans of a run whose p is steered to this limit, and return the riskiest."""

        def start() -> BudgetedAscent:
            seed = self.driver.settings.seed
            ascent = BudgetedAscent(*self.training, limit, self.iterations, seed, restart)
            if restart:
                ascent.scatter()
            return ascent

        finished = self.driver.run(self.run_name(purpose, restart), start, self.iterations)
        kept = finished.findings.get("kept", [finished.plan])
        added = [self.add(plan, finished.report) for plan in kept]
        return min(added, key=lambda point: point.worst_case)
