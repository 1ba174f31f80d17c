"""The most gain within a limit on exploitability."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.files import Arrays
from ..games.game import Game
from ..games.kernels import repaired
from ..opponents.models import Population
from . import kernels
from .ascent import Ascent
from .crowd import payoffs_against
from .limits import Uncertifiable
from .measures import utility, worst_case
from .training import Training
from .value import fits_linear_program, game_value, nash_plans

_WINDOWS, _SHORTEST_WINDOW = 100, 20  # p moves after each window of iterations
_FEWEST_WINDOWS = 20  # in which p can travel as far as it may need to
_STEP = 0.5  # the most by which the log-odds of p move at first
_ODDS = math.exp(9)  # the most that p's odds can be, for or against
_BEST, _UNDER, _OVER = range(3)


class Budget:
    """A limit for one seat, measured from the safe end of the bounds on the game's value."""

    def __init__(self, game: Game, seat: int, population: Population, limit: float) -> None:
        self.game, self.seat, self.population = game, seat, population
        self.value = game_value(game, seat)
        self.scale = float(np.abs(game.bounds).max()) or 1.0
        # Floating point cannot certify exactly 0, so a limit is never less than rounding error.
        self.limit = max(limit, 1e-11 * self.scale)
        doubt = self.value.high - self.value.low
        if self.value.method != "bounds":
            self.limit = max(self.limit, 2 * doubt)
        elif doubt > self.limit:
            raise self._uncertifiable(doubt)

    def _uncertifiable(self, least: float) -> Uncertifiable:
        return Uncertifiable(
            f"{self.game.spec} is too large to certify an exploitability under {1.01 * least:.3g}; "
            "allow that much"
        )

    def exploitability(self, plan: Floats) -> float:
        """Of the strategy that would be saved for this plan, by an exact best response."""
        saved = repaired(self.game.seats[self.seat], plan)
        return max(0.0, self.value.high - worst_case(self.game, self.seat, saved))

    def utility(self, plan: Floats) -> float:
        return utility(self.game, self.seat, plan, self.population)

    def _towards(self, safe: Floats, bold: Floats) -> Floats:
        """The mix nearest to `bold` that is within the limit. Exploitability is convex, so the
        chord between a mix within the limit and `bold` crosses the limit at another one."""
        high = self.exploitability(bold)
        if high <= self.limit:
            return bold
        low = self.exploitability(safe)
        for _ in range(6):
            share = 0.9999 * (self.limit - low) / (high - low)
            mix = share * bold + (1 - share) * safe
            if (low := self.exploitability(mix)) > self.limit:  # by rounding alone
                break
            safe = mix
        return safe

    def _projected(self, plan: Floats) -> list[Floats]:
        """Plans near `plan` that the linear program keeps within a tiny limit, which iterations
        only ever approach and a mix would meet only by giving up most of the gain."""
        from .linear import SecurityProgram

        program = SecurityProgram(self.game, self.seat)
        gradient = payoffs_against(self.game, self.seat, plan, self.population, derive=True)
        floor = self.value.low - max(0.0, self.limit - 1e-9 * self.scale)
        near = (
            program.best_near(gradient, floor, plan, radius) for radius in (3e-4, 3e-3, 3e-2, 1)
        )
        return [found for found in near if found is not None]

    def settle(self, safe: list[Floats], bold: list[Floats]) -> Floats:
        """The best plan within the limit among these and their mixes. This is the guarantee."""
        small = fits_linear_program(self.game)
        if small or not safe:
            nash = nash_plans(self.game)[self.seat]
            if (least := self.exploitability(nash)) > self.limit and not safe:
                raise self._uncertifiable(least)
            safe = [*safe, nash] if least <= self.limit else safe
        if small and bold and self.limit < 1e-4 * self.scale:
            bold = bold + self._projected(bold[0])
        mixes = [self._towards(anchor, plan) for anchor in safe for plan in bold]
        within = (plan for plan in safe + mixes if self.exploitability(plan) <= self.limit)
        return max(within, key=self.utility)


class BudgetedAscent(Ascent):
    """After each window of iterations, p falls if their average was over the limit, and else rises.

    (1 − p) / p is the Lagrange multiplier of the limit, so this is dual ascent. Three averages are
    kept: the best within the limit, and on each side of it the best at the multiplier's price.
    """

    def hold_to(self, budget: Budget, iterations: int) -> None:
        self._budget, self._iterations = budget, iterations
        self._kept = np.zeros((3, len(self.us.plan)))
        self._scores = np.array([(-math.inf, 0.0)] * 3)  # utility and exploitability
        self.dials[kernels.P] = 0.5

    def next_review(self) -> int:
        window = max(_SHORTEST_WINDOW, self._iterations // _WINDOWS)
        return self.done + max(1, min(window, self._iterations // _FEWEST_WINDOWS))

    def review(self) -> tuple[Floats, Floats, float]:
        budget, (plan, rational) = self._budget, self.plans()
        gap, price = self.gap(plan, rational), (1 - self.p) / self.p
        earned, risk = budget.utility(plan), budget.exploitability(plan)
        places = [(_BEST, 0.0), (_UNDER, price)] if risk <= budget.limit else [(_OVER, price)]
        for place, cost in places:
            if earned - cost * risk >= self._scores[place] @ (1, -cost):
                self._kept[place], self._scores[place] = plan, (earned, risk)
        if self.done < self._iterations:
            blur = 1e-7 * budget.scale
            excess = min(1.0, max(-1.0, math.log((risk + blur) / (budget.limit + blur))))
            price *= math.exp(_STEP * (1 - 0.8 * self.done / self._iterations) * excess)
            self.dials[kernels.P] = 1 / (1 + min(_ODDS, max(1 / _ODDS, price)))
            self.us.total[:] = self.them.total[:] = 0.0
            return plan, rational, gap
        found = np.isfinite(self._scores[:, 0])
        safe, bold = self._kept[:_OVER][found[:_OVER]], self._kept[_OVER:][found[_OVER:]]
        return budget.settle(list(safe), list(bold)), rational, gap

    def state(self) -> Arrays:
        return Training.state(self) | {"kept": self._kept, "kept.scores": self._scores}
