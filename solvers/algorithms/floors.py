"""`qse` with floors: the most gain that earns no less than Nash against each guarded opponent."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.files import Arrays
from ...games.core.form import SequenceForm
from ...opponents.models import BEST_RESPONSE, Model
from ..exact.measures import utility
from ..loop import kernels
from ..loop.population import weigh_opponents
from .budget import Windows, window_length

_STEP = 0.5  # the most by which the log of a price moves at first
_PRICES = math.exp(-7), math.exp(7)
_BEST, _MEAN = range(2)


def floor_tolerance(form: SequenceForm, seat: int) -> float:
    """How far below Nash's payoff still counts as no less. Nash itself could be all that meets a
    floor exactly."""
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
