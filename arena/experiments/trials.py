"""An experiment's solves: listing them, running them on a pool, and keeping the finished ones."""

import contextlib
import logging
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...common.compiled.blas import one_blas_thread
from ...common.errors import QrarenaError
from ...common.progress import Progress, ambient
from ...games.catalogue import load_game
from ...games.core.game import Game
from ...opponents.models import clqr
from ...opponents.population import Population
from ...solvers.algorithms.ascent import Ascent
from ...solvers.evaluating import evaluate
from ...solvers.evaluation.value import exploitability, game_value
from ...solvers.exact.limits import DoesNotApply, OutOfTime
from ...solvers.loop.updates import UPDATES
from ...solvers.solving import solve
from ..matches.journal import JournalFile
from ..parallel.pool import Pool, Shared, Task
from .config import MEASURES, Experiment

VERSION = 1
SOLVED, OUT_OF_TIME, DOES_NOT_APPLY, SKIPPED = "solved", "out of time", "does not apply", "skipped"
STATUSES = (SOLVED, OUT_OF_TIME, DOES_NOT_APPLY, SKIPPED)
_KIND = "experiment-journal"
_MOST_DRAWS = 100  # for each game that is to be kept
Record = dict[str, Any]


class Trial(NamedTuple):
    """One solver on one game. `solver` is its name in the config."""

    series: str
    size: int | None
    seed: int
    lam: float
    solver: str
    p: float | None

    def to_dict(self) -> Record:
        return {"lambda" if key == "lam" else key: value for key, value in self._asdict().items()}


def _is_degenerate(game: Game) -> bool:
    """Whether the most gain at λ = 1 is that of a Nash strategy, for seat 0. The paper asks GA,
    which is too slow in large trees; `qse`'s ascent stands in for it."""
    form, population = game.form, Population((clqr(1),))
    if not form.zero_sum:
        raise QrarenaError(f"discard-degenerate needs zero-sum games, and {game.spec} is not one")
    ascent = Ascent(form, 0, UPDATES["dcfr+"], population, p=1.0)
    ascent.advance(2_000)
    return exploitability(form, 0, ascent.review()[0]) <= form.scales[0].tolerance(0.0, 1e-5)


@dataclass(frozen=True)
class Design:
    """An experiment at one size. The paths of its games start from `beside`."""

    config: Experiment
    size: str
    beside: Path

    def sizes(self, series: str) -> list[int | None]:
        return [*self.config.series[series].sizes.get(self.size, ())] or [None]

    def seeds(self, name: str, size: int | None) -> list[int]:
        series, count = self.config.series[name], self.config.scale(self.size).games
        if own := (series.games or {}).get(self.size):
            count = own[self.sizes(name).index(size)]
        kept: list[int] = []
        for seed in range(_MOST_DRAWS * count):
            if series.discard_degenerate:
                ambient()("discarding degenerate games", len(kept), count, name)
                if _is_degenerate(load_game(series.spec(size, seed), beside=self.beside)):
                    continue
            kept.append(seed)
            if len(kept) == count:
                return kept
        raise QrarenaError(f"series.{name}: nearly every game is degenerate, so keep them")

    def waves(self) -> Iterator[list[Trial]]:
        """Yield the trials of every series at its first size, then at its second, and so on."""
        config, scale = self.config, self.config.scale(self.size)
        for step in range(max(len(self.sizes(name)) for name in config.series)):
            yield [
                Trial(name, size, seed, lam, solver, p)
                for name, series in config.series.items()
                for size in self.sizes(name)[step : step + 1]
                for seed in self.seeds(name, size)
                for lam in scale.lambdas
                for solver, entry in config.solvers.items()
                if solver not in series.without
                for p in (scale.ps if entry.sweep_p else [None])
            ]

    def options(self, solver: str, lam: float, p: float | None) -> Record:
        return self.config.scale(self.size).options(self.config.solvers[solver], lam, p)


def _warmed(design: Design) -> Design:
    """Run each solver once untimed, so that no trial pays for imports or compiling."""
    for name in design.config.solvers:
        options = design.options(name, 1.0, None)
        options |= {"iterations": 20} if "iterations" in options else {"max_seconds": None}
        for kind in ("zero", "general"):
            with contextlib.suppress(DoesNotApply), _without_warnings():
                solve(f"random-matrix:actions=3,sum={kind}", **options, threads=1)
    return design


@contextlib.contextmanager
def _without_warnings() -> Iterator[None]:
    """Unconverged solves are counted in the tables, since there may be hundreds."""
    log = logging.getLogger("qrarena")
    before, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = before


def _attempt(design: Design, trial: Trial) -> Record:
    spec = design.config.series[trial.series].spec(trial.size, trial.seed)
    game = load_game(spec, beside=design.beside)
    if game.zero_sum:
        game_value(game)  # cached, so that no solver's time depends on which came first
    options = design.options(trial.solver, trial.lam, trial.p)
    start = time.process_time()
    try:
        with one_blas_thread(), _without_warnings():
            blueprint = solve(game, **options, seed=trial.seed, threads=1)
    except (DoesNotApply, OutOfTime) as refusal:
        status = OUT_OF_TIME if isinstance(refusal, OutOfTime) else DOES_NOT_APPLY
        return {"status": status, "reason": str(refusal)}
    measured = {"seconds": time.process_time() - start} | vars(evaluate(blueprint).seats[0])
    converged = all(report["converged"] for report in blueprint.convergence)
    return {"status": SOLVED, "converged": converged} | {key: measured[key] for key in MEASURES}


class _Finished:
    """The outcomes so far, in the trials' order, kept in a file."""

    def __init__(self, path: Path, most: int) -> None:
        self._file, self._most = JournalFile(path, _KIND, VERSION), most
        self.outcomes: list[Record] = []
        self._file.restore(self._take)

    def _take(self, stored: Record) -> None:
        self.outcomes = [self._checked(outcome) for outcome in stored["outcomes"]]
        if len(self.outcomes) > self._most:
            raise ValueError("too many outcomes")

    @staticmethod
    def _checked(outcome: Record) -> Record:
        if (status := STATUSES[STATUSES.index(outcome["status"])]) != SOLVED:
            return {"status": status, "reason": str(outcome["reason"])}
        values = {key: None if outcome[key] is None else float(outcome[key]) for key in MEASURES}
        converged = None if outcome.get("converged") is None else bool(outcome["converged"])
        return {"status": status, "converged": converged, **values}

    def add(self, outcome: Record) -> None:
        self.outcomes.append(outcome)
        if self._file.due:
            self.save()

    def save(self) -> None:
        self._file.save("outcomes", self.outcomes)


def _too_slow(wave: list[Trial], outcomes: list[Record]) -> set[tuple[str, str]]:
    """Find each series and solver that ran out of time in most of its games."""
    balance: Counter[tuple[str, str]] = Counter()
    for trial, outcome in zip(wave, outcomes, strict=True):
        balance[trial.series, trial.solver] += 1 if outcome["status"] == OUT_OF_TIME else -1
    return {key for key, excess in balance.items() if excess > 0}


def run_trials(design: Design, journal: Path, pool: Pool, progress: Progress) -> list[Record]:
    """Return a record of every trial. Those that `journal` holds are not run again."""
    waves = list(design.waves())
    trials = [trial for wave in waves for trial in wave]
    finished, shared = _Finished(journal, len(trials)), Shared(_warmed, design)
    skipped = {"status": SKIPPED, "reason": "it ran out of time at a smaller size"}
    slow: set[tuple[str, str]] = set()
    end = 0
    try:
        for wave in waves:
            start, end = end, end + len(wave)
            left = trials[len(finished.outcomes) : end]
            tasks = [Task(shared, t) for t in left if (t.series, t.solver) not in slow]
            with contextlib.closing(pool.map(_attempt, tasks, len(tasks))) as results:
                for trial in left:
                    progress("solving", len(finished.outcomes), len(trials), trial.series)
                    finished.add(skipped if (trial.series, trial.solver) in slow else next(results))
            slow |= _too_slow(wave, finished.outcomes[start:end])
    finally:
        finished.save()
    return [t.to_dict() | outcome for t, outcome in zip(trials, finished.outcomes, strict=True)]
