"""The driver of the solvers that work on a sequence form, and the plans that they give."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.files import Arrays
from ...common.progress import Progress, silent
from ...games.core.form import SequenceForm
from ...opponents.models import Model
from ..evaluation.value import fits_linear_program, value_of
from ..exact.limits import Deadline
from ..exact.measures import utility
from ..loop.options import DEFAULT_SECONDS, Options
from ..loop.training import Training
from .checkpoint import Checkpoint
from .driver import Driver

_BATCH_WORK = 400_000_000  # leaves and sequences visited in a batch: a fraction of a second


class Solution(NamedTuple):
    """One seat's plan, and what the blueprint records of how it converged."""

    plan: Floats
    report: dict[str, Any]
    #: The solver promises that the two seats' plans are an exact equilibrium.
    equilibrium: bool = False
    #: It promises that the plan earns this against a best response, and that no plan earns more.
    ceiling: float | None = None
    #: It promises to earn at least so much against each of these models.
    floors: tuple[tuple[Model, float], ...] = ()


class FinishedRun(NamedTuple):
    """What is kept of a finished run."""

    plan: Floats
    rational_plan: Floats
    p: float
    gap: float
    iterations: int
    #: What `Training.findings` gave.
    findings: Arrays

    @property
    def report(self) -> dict[str, Any]:
        return {"gap": self.gap, "iterations": self.iterations, "p": self.p}

    def solution(self, concept: str, **more: Any) -> Solution:
        report = {"concept": concept, "gap": self.gap, "iterations": self.iterations}
        return Solution(self.plan, report | more)


class _TrainingRun:
    """A `Training` as a `Run`. Its status costs a best response, so it has one only if `shown`."""

    def __init__(self, training: Training, shown: bool) -> None:
        self._training, self._shown = training, shown
        form = training.form
        self.batch = max(1, _BATCH_WORK // (form.size + 50 * form.seats[0].sequences))
        self.advance, self.next_review = training.advance, training.next_review
        self.state, self.restore = training.state, training.restore

    @property
    def done(self) -> int:
        return self._training.done

    def review(self) -> tuple[float, str]:
        self._plan, self._rational, gap = self._training.review()
        return gap, self._status(gap) if self._shown else ""

    def _status(self, gap: float) -> str:
        form, seat, population = self._training.form, self._training.seat, self._training.population
        if population is None:
            return f"exploitability {gap:.2g}" if form.zero_sum else f"gap {gap:.2g}"
        earned = utility(form, seat, self._plan, population)
        if form.zero_sum and (form.symmetric or fits_linear_program(form)):
            return f"gain {earned - value_of(form, seat).value:.4f}, gap {gap:.2g}"
        return f"payoff {earned:.4f}, gap {gap:.2g}"

    def outcome(self) -> Arrays:
        reviewed = {"plan": self._plan, "rational": self._rational, "p": np.array(self._training.p)}
        return reviewed | self._training.findings()


class PlanDriver(Driver):
    """What a solver is given: the form, the settings, and a way to run the regret loop."""

    def __init__(
        self,
        form: SequenceForm,
        settings: Options,
        progress: Progress = silent,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        super().__init__(progress, checkpoint or Checkpoint(None, {}, resume=False))
        self.form, self.settings = form, settings
        self.iterations = settings.iterations_for(form)

    def run(
        self, name: str, start: Callable[[], Training], iterations: int | None = None
    ) -> FinishedRun:
        """Finish a run of the regret loop: after exactly `iterations`, or as the settings say."""
        target = self.settings.target if iterations is None else None
        shown, limit = self.progress is not silent, iterations or self.iterations
        outcome = self.finish(name, lambda: _TrainingRun(start(), shown), limit, target)
        if not outcome.keys() >= {"plan", "rational", "p"}:
            raise self._checkpoint.damaged()
        done, gap = self.history[name][-1]
        p = float(outcome["p"])
        return FinishedRun(outcome["plan"], outcome["rational"], p, gap, int(done), outcome)

    def deadline(self) -> Deadline:
        """Start a `Deadline` of `max_seconds`, for solvers that have no answer until they end."""
        return Deadline(self.settings.solver, self.settings.max_seconds or DEFAULT_SECONDS)

    def each_seat(self, solve_seat: Callable[[int], Solution]) -> tuple[Solution, Solution]:
        first = solve_seat(0)
        return first, first if self.form.symmetric else solve_seat(1)
