"""Runs of the gradient loop that move p, the weight of gain against safety, as they go."""

import math
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.files import Arrays
from ...games.core.form import SequenceForm
from ...opponents.population import Population
from ..evaluation.value import exploitability
from ..exact.measures import utility
from ..loop import kernels
from ..loop.training import Training
from ..loop.updates import Update
from .ascent import Ascent

_WINDOWS, _SHORTEST_WINDOW = 100, 20  # p moves after each window of iterations
_FEWEST_WINDOWS = 20  # the fewest windows in which p can travel as far as it may need to
_STEP = 0.5  # the most by which the log-odds of p move at first
_ODDS = math.exp(9)  # the most that p's odds can be, for or against
_BEST, _UNDER, _OVER = range(3)


def window_length(iterations: int) -> int:
    usual = max(_SHORTEST_WINDOW, iterations // _WINDOWS)
    return max(1, min(usual, iterations // _FEWEST_WINDOWS))


class Windows(Ascent):
    """Each review gives the average plan since the last, and some of those plans are kept."""

    def __init__(self, kept: int, *training: Any) -> None:
        super().__init__(*training)
        self._kept = np.zeros((kept, len(self.us.plan)))
        self._scores = np.array([(-math.inf, 0.0)] * kept)

    def _begin_window(self, p: float) -> None:
        self.controls[kernels.P] = p
        self.us.total[:] = self.them.total[:] = 0.0

    def findings(self) -> Arrays:
        found = np.isfinite(self._scores[:, 0])
        return {"kept": self._kept[found], "kept.scores": self._scores[found]}

    def state(self) -> Arrays:
        return Training.state(self) | {"kept": self._kept, "kept.scores": self._scores}


class Sweep(Windows):
    """A window at each of `ps`. Every window's plan is kept, scored by its gap and its p."""

    def __init__(
        self,
        form: SequenceForm,
        seat: int,
        update: Update,
        population: Population,
        ps: Floats,
        iterations: int,
    ) -> None:
        self._ends, first = np.unique(
            np.ceil(np.linspace(0, iterations, len(ps) + 1)[1:]).astype(int), return_index=True
        )
        self._ps = ps[first]
        super().__init__(len(first), form, seat, update, population, ps[0])

    def next_review(self) -> int:
        return int(self._ends[np.searchsorted(self._ends, self.done, "right")])

    def review(self) -> tuple[Floats, Floats, float]:
        plan, rational, gap = Training.review(self)
        window = int(np.searchsorted(self._ends, self.done))
        self._kept[window], self._scores[window] = plan, (gap, self.p)
        if window + 1 < len(self._ps):
            self._begin_window(self._ps[window + 1])
        return plan, rational, gap


class BudgetedAscent(Windows):
    """After each window, p falls if its plan was over a limit on exploitability, and else rises.

    (1 − p) / p is the Lagrange multiplier of the limit, so this is dual ascent. Three plans are
    kept: the best within the limit, and on each side of it the best at the multiplier's price.
    They are scored by their utility and exploitability.
    """

    def __init__(
        self,
        form: SequenceForm,
        seat: int,
        update: Update,
        population: Population,
        limit: float,
        iterations: int,
        seed: int = 0,
        run: int = 0,
    ) -> None:
        super().__init__(3, form, seat, update, population, 0.5, seed, run)
        self._limit, self._iterations = limit, iterations

    def next_review(self) -> int:
        return self.done + window_length(self._iterations)

    def review(self) -> tuple[Floats, Floats, float]:
        assert self.population is not None
        form, seat, price = self.form, self.seat, (1 - self.p) / self.p
        plan, rational, gap = Training.review(self)
        earned, risk = utility(form, seat, plan, self.population), exploitability(form, seat, plan)
        places = [(_BEST, 0.0), (_UNDER, price)] if risk <= self._limit else [(_OVER, price)]
        for place, cost in places:
            if earned - cost * risk >= self._scores[place] @ (1, -cost):
                self._kept[place], self._scores[place] = plan, (earned, risk)
        if self.done < self._iterations:
            blur = 5e-8 * form.scales[seat].spread
            excess = min(1.0, max(-1.0, math.log((risk + blur) / (self._limit + blur))))
            price *= math.exp(_STEP * (1 - 0.8 * self.done / self._iterations) * excess)
            self._begin_window(1 / (1 + min(_ODDS, max(1 / _ODDS, price))))
        return plan, rational, gap
