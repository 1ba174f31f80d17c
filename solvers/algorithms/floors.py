"""`qse` with floors: the most gain that earns no less than Nash against each guarded opponent."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.files import Arrays
from ...games.core.form import SequenceForm
from ...opponents.models import BEST_RESPONSE, Model
from ..evaluation.value import value_of
from ..exact.limits import DoesNotApply
from ..exact.measures import utility, worst_case
from ..loop import kernels
from ..loop.options import usual_iterations
from ..loop.population import weigh_opponents
from .budget import Windows, window_length
from .candidates import RADII, Candidates
from .trade_off import Point, TradeOff

_STEP = 0.5  # the most by which the log of a price moves at first
_PRICES = math.exp(-7), math.exp(7)
_BEST, _MEAN = range(2)
#: The limits at which a small game is solved against the panel, as shares of the payoffs' spread.
#: They lie closest together near 0, where the gain rises fastest.
_RUNGS = np.linspace(0, 1, 38) ** 3


def floor_tolerance(form: SequenceForm, seat: int) -> float:
    """Return how far below Nash's payoff a floor is set. Without this room, Nash itself could be
    the only plan that meets every floor."""
    return min(0.005, 2e-4 * form.scales[seat].spread)


@dataclass(frozen=True)
class Floors:
    """The least that `seat` must earn against each of some models. A limit on exploitability is
    a floor against the best response."""

    form: SequenceForm
    seat: int
    least: dict[Model, float]

    def margins(self, plan: Floats) -> Floats:
        earned = [utility(self.form, self.seat, plan, model) for model in self.least]
        return np.subtract(earned, list(self.least.values()))

    def margin(self, plan: Floats) -> float:
        return float(self.margins(plan).min())


class FlooredAscent(Windows):
    """Each floor has a price, its Lagrange multiplier, which adds to that opponent's weight. After
    each window, the price rises if the window's plan was under the floor, and else falls.

    Two plans are kept: the best above every floor, and a mean that favours late windows.
    """

    def __init__(self, floors: Floors, slack: Floats, iterations: int, *training: Any) -> None:
        """`slack` is how far above each floor Nash is, which is the scale of a miss."""
        super().__init__(2, *training)
        self._floors, self._slack, self._iterations = floors, slack, iterations
        self._prices = np.full(len(slack), 1 / len(slack))
        #: Sums over the windows, to go with the mean plan: of the adversary's plans, and of prices.
        self._rational, self._paid = np.zeros_like(self.them.plan), np.zeros(len(slack))
        assert self.population is not None
        self._aim = self.population

    def _reweigh(self, at: Floats) -> float:
        """Add the prices to the weights. Returns p, the share that is not the best response's."""
        prices = dict(zip(self._floors.least, at.tolist(), strict=True))
        weights = [weight + prices.pop(model, 0.0) for model, weight in self._aim.members()]
        self.population = replace(self._aim, weights=tuple(w / sum(weights) for w in weights))
        weigh_opponents(self._opponents, 1 - self.seat, self.population)
        return float(sum(weights) / (sum(weights) + prices.get(BEST_RESPONSE, 0.0)))

    def advance(self, stop: int) -> None:
        self.controls[kernels.P] = self._reweigh(self._prices)
        super().advance(stop)

    def next_review(self) -> int:
        return self.done + window_length(self._iterations)

    def review(self) -> tuple[Floats, Floats, float]:
        plan, rational = self.plans()
        earned, margins = utility(self.form, self.seat, plan, self._aim), self._floors.margins(plan)
        if margins.min() >= 0 and earned >= self._scores[_BEST, 0]:
            self._kept[_BEST], self._scores[_BEST, 0] = plan, earned
        share = self.done / self._iterations
        self._kept[_MEAN] += share**4 * plan
        self._rational += share**4 * rational
        self._paid += share**4 * self._prices
        self._scores[_MEAN, 0], total = 0.0, self._kept[_MEAN, 0]
        missed = np.clip(-margins / self._slack, -1, 1)
        self._prices[:] = np.clip(
            self._prices * np.exp(_STEP * (1 - 0.8 * share) * missed), *_PRICES
        )
        self._begin_window(self._reweigh(self._paid / total))
        plans = self._kept[_MEAN] / total, self._rational / total
        return *plans, self.gap(*plans)

    def state(self) -> Arrays:
        return super().state() | {
            "prices": self._prices,
            "paid": self._paid,
            "feared": self._rational,
        }


class FloorSearch:
    """One seat's search among the plans that keep the floors."""

    def __init__(self, candidates: Candidates) -> None:
        """Set the floor against each guarded opponent, at about what Nash earns from it."""
        self._candidates = candidates
        self.form, self.seat = form, seat = candidates.form, candidates.seat
        if not form.zero_sum:
            raise DoesNotApply(f"{form.spec} is general-sum, so the panel has no floors there")
        # In a small game the floors are those of the default `cfr`, whatever the iterations.
        candidates.add_nash(usual_iterations(form) if candidates.small else None)
        nash, tolerance = candidates.nash.plan, floor_tolerance(form, seat)
        guarded = [model for model in candidates.population.models if model.guarded]
        least = {model: utility(form, seat, nash, model) - tolerance for model in guarded}
        self.floors = Floors(form, seat, least)

    def best(self, worst: float) -> Point | None:
        """Find the best plan that keeps the floors, and has a worst case of at least `worst`."""
        return self._ladder.best(worst) if self._candidates.small else self._climb("", worst)

    def _climb(self, purpose: str, worst: float) -> Point | None:
        """Do as `best` does, with one run."""
        form, seat, floors, candidates = self.form, self.seat, self.floors, self._candidates
        if worst > -math.inf:
            floors = replace(floors, least=floors.least | {BEST_RESPONSE: worst})
        nash, found = candidates.nash, TradeOff(form, seat, candidates.population, floors.margin)
        found.add(nash.plan, nash.report)
        if candidates.small and nash.worst_case < worst:
            payoffs, value = np.zeros_like(nash.plan), value_of(form, seat).low
            for radius in RADII:
                plan = candidates.program().best_near(payoffs, value, nash.plan, radius)
                if plan is not None:
                    found.add(plan, nash.report)
        slack = np.maximum(floors.margins(nash.plan), 4 * floor_tolerance(form, seat))
        finished = candidates.driver.run(
            candidates.run_name(purpose),
            lambda: FlooredAscent(floors, slack, candidates.iterations, *candidates.training),
            candidates.iterations,
        )
        for kept in finished.findings["kept"]:
            found.add(kept, finished.report)
        return found.best(0.0)

    @functools.cached_property
    def _ladder(self) -> TradeOff:
        """Plans that keep the floors, from runs that do not depend on the limit that was asked for.

        One run has no limit. The others have ever looser limits. They stop once every plan so far
        is safe enough for the limit before, since a still looser one would then change nothing.
        """
        form, seat = self.form, self.seat

        def safety(plan: Floats) -> float:
            """Count a mix that breaks a floor as too risky for any limit."""
            return worst_case(form, seat, plan) if self.floors.margin(plan) >= 0 else -math.inf

        ladder = TradeOff(form, seat, self._candidates.population, safety)

        def climb(purpose: str, worst: float) -> None:
            if point := self._climb(purpose, worst):
                ladder.add(point.plan, point.report)

        climb("no limit", -math.inf)
        previous_worst = math.inf
        for limit in (_RUNGS * form.scales[seat].spread).tolist():
            worst = self._candidates.least_worst_case(limit)
            climb(f"limit {limit:.3g}", worst)
            if all(point.worst_case >= previous_worst for point in ladder.points):
                break
            previous_worst = worst
        return ladder
