"""Drives a solver's runs in batches. Between them come progress, checkpoints and Ctrl-C."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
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


class Driver:
    def __init__(
        self, form: SequenceForm, settings: Options, progress: Progress, checkpoint: Checkpoint
    ) -> None:
        self.form, self.settings, self.progress = form, settings, progress
        self.iterations = settings.iterations_for(form)
        self._checkpoint = checkpoint
        #: For each run, the gap at each review as [iteration, gap].
        self.history: dict[str, list[list[float]]] = {}

    def run(
        self, name: str, start: Callable[[], Training], iterations: int | None = None
    ) -> FinishedRun:
        """Finish the run called `name`, or take it from the checkpoint, and return its outcome.

        With `iterations` it runs exactly that many; otherwise it ends as the settings say.
        """
        runs = self._checkpoint.runs
        if "plan" not in runs.get(name, {}):
            target = self.settings.target if iterations is None else None
            self._train(name, start(), runs.pop(name, {}), iterations or self.iterations, target)
        stored = runs[name]
        self.history[name] = [[int(at), gap] for at, gap in stored["gaps"].tolist()]
        done, gap = self.history[name][-1]
        p = float(stored["p"])
        return FinishedRun(stored["plan"], stored["rational"], p, gap, int(done), stored)

    def _train(
        self, name: str, training: Training, stored: Arrays, limit: int, target: float | None
    ) -> None:
        self.progress(name, 0, limit, "starting")
        gaps: list[list[float]] = []
        review = min(limit, training.next_review())
        if stored:
            gaps, review = self._restore(training, stored)
        training.advance(training.done)  # compiles, which Ctrl-C should not have to wait for

        def state() -> Arrays:
            position = np.array([training.done, review])
            return training.state() | {"position": position, "gaps": np.reshape(gaps, (-1, 2))}

        batch = max(1, _BATCH_WORK // (self.form.size + 50 * self.form.seats[0].sequences))
        status, total = "", float(limit)
        with self._checkpoint.holding_interrupts():
            while True:
                training.advance(min(review, training.done + batch))
                if training.done == review:
                    plan, rational, gap = training.review()
                    gaps.append([review, gap])
                    status = self._status(training, plan, gap)
                    if review == limit or (target is not None and gap <= target):
                        break
                    review = min(limit, training.next_review())
                    if target is not None:  # the gap falls about as fast as the iterations grow
                        total = min(limit, max(review, training.done * gap / target))
                self.progress(name, training.done, total, status)
                self._checkpoint.offer(name, state)
            finished = {"plan": plan, "rational": rational, "p": np.array(training.p)}
            self._checkpoint.finish(name, finished | {"gaps": np.array(gaps)} | training.findings())
        self.progress(name, review, review, status)

    def _restore(self, training: Training, stored: Arrays) -> tuple[list[list[float]], int]:
        try:
            for key, array in training.state().items():
                array[:] = stored.pop(key)
            training.done, review = stored["position"].tolist()
            return stored["gaps"].tolist(), review
        except (KeyError, ValueError):
            raise QrarenaError(f"{self._checkpoint.path} is damaged; delete it") from None

    def _status(self, training: Training, plan: Floats, gap: float) -> str:
        form, seat = self.form, training.seat
        if self.progress is silent:
            return ""
        if training.population is None:
            return f"exploitability {gap:.2g}" if form.zero_sum else f"gap {gap:.2g}"
        earned = utility(form, seat, plan, training.population)
        if form.zero_sum and (form.symmetric or fits_linear_program(form)):
            return f"gain {earned - value_of(form, seat).value:.4f}, gap {gap:.2g}"
        return f"utility {earned:.4f}, gap {gap:.2g}"

    def deadline(self) -> Deadline:
        """A `Deadline` of `max_seconds`, for solvers that have no answer until they finish."""
        return Deadline(self.settings.solver, self.settings.max_seconds or DEFAULT_SECONDS)

    def each_seat(self, solve_seat: Callable[[int], Solution]) -> tuple[Solution, Solution]:
        first = solve_seat(0)
        return first, first if self.form.symmetric else solve_seat(1)
