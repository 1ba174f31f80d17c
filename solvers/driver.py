"""Drives a solver's runs in batches, between which Python reports progress and sees Ctrl-C."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..common.arrays import Floats
from ..common.progress import Progress
from ..games.game import Game
from .measures import equilibrium_gap
from .settings import Settings
from .training import Training

_BATCH_WORK = 100_000_000  # leaves and sequences visited in a batch: a fraction of a second


class Solution(NamedTuple):
    """One seat's plan, and what the blueprint records of how it converged."""

    plan: Floats
    report: dict[str, Any]


class Outcome(NamedTuple):
    """What is kept of a finished run."""

    plan: Floats
    rational_plan: Floats
    p: float
    gap: float
    iterations: int

    def solution(self, concept: str, **more: Any) -> Solution:
        report = {"concept": concept, "gap": self.gap, "iterations": self.iterations}
        return Solution(self.plan, report | more)


class Driver:
    def __init__(self, game: Game, settings: Settings, progress: Progress) -> None:
        self.game, self.settings, self.progress = game, settings, progress
        self.iterations = settings.iterations_for(game)

    def run(self, name: str, start: Callable[[], Training], iterations: int) -> Outcome:
        training = start()
        batch = max(1, _BATCH_WORK // (self.game.size + 20 * self.game.seats[0].sequences))
        while training.done < iterations:
            self.progress(name, training.done, iterations, "")
            training.advance(min(iterations, training.done + batch))
        plans = training.plans()
        gap = equilibrium_gap(self.game, training.seat, *plans, training.model, training.p)
        self.progress(name, iterations, iterations, f"gap {gap:.2g}")
        return Outcome(*plans, training.p, gap, training.done)

    def each_seat(self, solve_seat: Callable[[int], Solution]) -> tuple[Solution, Solution]:
        first = solve_seat(0)
        return first, first if self.game.symmetric else solve_seat(1)
