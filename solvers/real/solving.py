"""The paper's solvers with real cards, and the search for a strategy within a real limit.

All four are one kind of training, and differ in p, the share of boards on which the learner meets
the opponent that it is aimed at: 0 for `cfr` and 1 for `cfr-qr`. `comb` mixes those two results.
"""

import contextlib
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, NamedTuple

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...common.machine import cpu_count, require_memory
from ...common.progress import Progress
from ...games.core.game import Game
from ...strategies.strategy import Strategy
from ..driving.checkpoint import Checkpoint
from ..driving.driver import Driver
from ..loop.options import Options
from .exploitability import RealExploitability, on_threads
from .finishing import finished
from .solvers import REAL_SOLVERS
from .training import RealTraining, training_bytes

#: Where none is given: the share of the quantal side, and the flops on which a limit is checked.
_USUAL_P, USUAL_FLOPS = 0.5, 60
#: A mixture aims this share of the way to the limit, so that it seldom turns out to be over it.
_AIM = 0.95


class Recipe(NamedTuple):
    """A strategy, as the runs that it mixes: each run's p, and its weight."""

    parts: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, p: float) -> "Recipe":
        return cls(((p, 1.0),))

    @classmethod
    def mixing(cls, safe: float, bold: float, share: float) -> "Recipe":
        """Mix the run whose p is `safe` with this share of the run whose p is `bold`."""
        return cls(tuple(part for part in ((safe, 1 - share), (bold, share)) if part[1] > 0))

    @property
    def p(self) -> float:
        return sum(p * weight for p, weight in self.parts)


def _run_name(p: float) -> str:
    return f"real cards, p = {p:g}"


class RealDriver(Driver):
    """Trains each run once, and makes and measures strategies from them."""

    def __init__(
        self,
        game: Game,
        settings: Options,
        progress: Progress,
        checkpoint: Checkpoint,
        threads: Executor,
    ) -> None:
        super().__init__(progress, checkpoint)
        self.game, self.settings, self._threads = game, settings, threads

    def _plans(self, p: float) -> Sequence[Floats]:
        settings = self.settings
        population = settings.trained_against if p > 0 else None

        def start() -> RealTraining:
            return RealTraining(self.game, population, p, settings.seed, self._threads)

        outcome = self.finish(_run_name(p), start, settings.boards)
        plans = [outcome.get(f"plan{seat}", ()) for seat in (0, 1)]
        if list(map(len, plans)) != [rows.sequences for rows in self.game.layout.seats]:
            raise self._checkpoint.damaged()
        return [outcome["plan0"], outcome["plan1"]]

    def strategy(self, recipe: Recipe) -> Strategy:
        runs = [(self._plans(p), weight) for p, weight in recipe.parts]
        mixed: list[Any] = [sum(weight * plans[s] for plans, weight in runs) for s in (0, 1)]
        return finished(self.game, mixed)

    def exploitability(self, strategy: Strategy) -> RealExploitability:
        flops = self.settings.flops or USUAL_FLOPS
        self._checkpoint.save()  # the check takes minutes, and may end in a refusal
        return on_threads(strategy, flops, self.settings.seed, self._threads, self.progress)

    def within(self, limit: float, ladder: Sequence[float]) -> tuple[Recipe, RealExploitability]:
        """Find a bold strategy whose interval lies under the limit, from runs with these p.

        The search starts in the middle of the ladder, and moves one step at a time until it has one
        run within the limit and one over it. Exploitability is about convex in the plan, so a
        mixture of those two can then use up the rest of the limit.
        """
        found: dict[float, RealExploitability] = {}
        step = (len(ladder) - 1) // 2
        while 0 <= step < len(ladder) and (p := ladder[step]) not in found:
            found[p] = self.exploitability(self.strategy(Recipe.of(p)))
            step += 1 if found[p].ci[1] <= limit else -1
        tops = {p: figure.ci[1] for p, figure in found.items()}
        if min(tops.values()) > limit:
            raise self._refusal(limit, min(found.values(), key=lambda figure: figure.ci[1]))
        safe = max(p for p in tops if tops[p] <= limit)
        if bolder := [p for p in tops if p > safe]:
            share = _AIM * (limit - tops[safe]) / (tops[bolder[0]] - tops[safe])
            mixture = Recipe.mixing(safe, bolder[0], share)
            if (figure := self.exploitability(self.strategy(mixture))).ci[1] <= limit:
                return mixture, figure
        return Recipe.of(safe), found[safe]

    def _refusal(self, limit: float, lowest: RealExploitability) -> QrarenaError:
        boards, path = self.settings.boards, self._checkpoint.path
        remedy = "more flops" if lowest.exploitability < limit else "a new solve of more iterations"
        kept = f"; the work is kept in {path}, from which the solve can resume" if path else ""
        return QrarenaError(
            f"a real exploitability of {limit:g} cannot be shown: the safest run of {boards:,} "
            f"boards has {lowest.exploitability:.4f} on {lowest.flops:,} flops, and the lowest "
            f"budget that it meets is {lowest.ci[1] + 0.00005:.4f}; use that, or {remedy}{kept}"
        )

    def solve(self) -> tuple[Strategy, dict[str, Any]]:
        """Return the strategy, and what a blueprint records of how each seat's solve ended."""
        settings, solver, checked = self.settings, REAL_SOLVERS[self.settings.solver], {}
        p = _USUAL_P if settings.p is None else float(settings.p)
        if settings.max_exploitability is not None:
            recipe, figure = self.within(settings.max_exploitability, solver.ladder)
            checked = {"real": figure.to_dict()}
        elif settings.solver == "rqr":
            recipe = Recipe.of(p)
        elif settings.solver == "comb":
            recipe = Recipe.mixing(0.0, 1.0, p)
        else:
            recipe = Recipe.of(solver.ladder[0])
        strategy = self.strategy(recipe)
        gap = max(self.history[_run_name(p)][-1][1] for p, _ in recipe.parts)
        report = {"concept": solver.concept, "gap": gap, "iterations": settings.boards}
        if len(recipe.parts) > 1:
            report["runs"] = [{"p": p, "weight": weight} for p, weight in recipe.parts]
        return strategy, report | {"p": recipe.p, "converged": True, **checked}


@contextlib.contextmanager
def real_driver(
    game: Game, settings: Options, progress: Progress, checkpoint: Checkpoint, threads: int | None
) -> Iterator[RealDriver]:
    """Make a driver and its threads. A solve that would not fit in memory is refused."""
    require_memory(f"training {game.spec} with real cards", training_bytes(game))
    pool = ThreadPoolExecutor(threads or cpu_count())
    try:
        yield RealDriver(game, settings, progress, checkpoint, pool)
    finally:
        pool.shutdown(cancel_futures=True)
