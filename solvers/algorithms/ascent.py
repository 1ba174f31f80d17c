"""A run of the regret loop on the exact gradient, which keeps the best plan that it passes."""

import math
from functools import cached_property

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...common.files import Arrays
from ..exact.measures import weighted_utility
from ..loop import kernels
from ..loop.training import Training


class Ascent(Training):
    """Climbs p × the utility against the population + (1 − p) × that against an adversary."""

    mode = kernels.GRADIENT

    @cached_property
    def _best(self) -> Arrays:
        """The best plan so far, and its objective."""
        return {"best": self.us.plan.copy(), "best.scores": np.array([-math.inf])}

    def scatter(self) -> None:
        """Start from a random strategy."""
        count = self.form.seats[self.seat].sequences
        self.start_from(self.seat, np.random.default_rng(self.key).exponential(size=count) ** 2)

    def advance(self, stop: int) -> None:
        super().advance(stop)
        if not np.isfinite(self.us.total[-1] + self.us.values[0]):
            raise QrarenaError("the gradient overflowed: lambda is too large for qse; use cfr")

    def review(self) -> tuple[Floats, Floats, float]:
        assert self.population is not None
        average, rational = self.plans()
        best, scores = self._best.values()
        for plan in (average, self.us.plan):
            objective = weighted_utility(self.form, self.seat, plan, self.population, self.p)
            if objective >= scores[0]:
                best[:], scores[0] = plan, objective
        return best, rational, self.gap(best, rational)

    def state(self) -> Arrays:
        return super().state() | self._best
