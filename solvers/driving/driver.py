"""Drives a solver's runs in batches. Between them come progress, checkpoints and Ctrl-C."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...common.files import Arrays
from ...common.progress import Progress
from .checkpoint import Checkpoint


class Run(Protocol):
    """All that the driver needs of a run of iterations. It must be deterministic."""

    #: How many iterations take a fraction of a second.
    batch: int

    @property
    def done(self) -> int:
        """The iterations so far."""

    def advance(self, stop: int) -> None:
        """Iterate until `done` is `stop`."""

    def next_review(self) -> int:
        """Return the iteration at which to review next. It may not depend on the clock."""

    def review(self) -> tuple[float, str]:
        """Measure the gap to the solution concept, and return it with a status to show."""

    def state(self) -> Arrays:
        """Return the arrays which, with `done`, decide all later iterations."""

    def restore(self, state: Arrays, done: int) -> None:
        """Go back to a saved state. Raise `KeyError` or `ValueError` if it does not fit."""

    def outcome(self) -> Arrays:
        """Return what is kept of the run if it ends at its last review."""


class Driver:
    """To a run's arrays, a checkpoint adds `gaps`, and until the run is finished its `position`."""

    def __init__(self, progress: Progress, checkpoint: Checkpoint) -> None:
        self.progress, self._checkpoint = progress, checkpoint
        #: For each run, the gap at each review as [iteration, gap].
        self.history: dict[str, list[list[float]]] = {}

    def finish(
        self, name: str, start: Callable[[], Run], limit: int, target: float | None = None
    ) -> Arrays:
        """Finish the run called `name`, or take it from the checkpoint, and return its outcome.

        It ends after `limit` iterations, or at the first review whose gap is within `target`.
        """
        runs = self._checkpoint.runs
        stored = runs.get(name, {})
        if "position" in stored or "gaps" not in stored:
            self._drive(name, start(), runs.pop(name, {}), limit, target)
        self.history[name] = [[int(at), gap] for at, gap in runs[name]["gaps"].tolist()]
        return runs[name]

    def _drive(self, name: str, run: Run, stored: Arrays, limit: int, target: float | None) -> None:
        self.progress(name, 0, limit, "starting")
        gaps: list[list[float]] = []
        review = min(limit, run.next_review())
        if stored:
            try:
                gaps, (done, review) = stored["gaps"].tolist(), stored["position"].tolist()
                run.restore(stored, done)
            except (KeyError, ValueError):
                raise self._checkpoint.damaged() from None
            stored.clear()  # it may be as large as the run itself
        run.advance(run.done)  # compiles, which Ctrl-C should not have to wait for

        def state() -> Arrays:
            position = np.array([run.done, review])
            return run.state() | {"position": position, "gaps": np.reshape(gaps, (-1, 2))}

        status, total = "", float(limit)
        with self._checkpoint.holding_interrupts():
            while True:
                run.advance(min(review, run.done + run.batch))
                if run.done == review:
                    gap, status = run.review()
                    gaps.append([review, gap])
                    if review == limit or (target is not None and gap <= target):
                        break
                    review = min(limit, run.next_review())
                    if target is not None:  # the gap falls about as fast as the iterations grow
                        total = min(limit, max(review, run.done * gap / target))
                self.progress(name, run.done, total, status)
                self._checkpoint.offer(name, state)
            self._checkpoint.finish(name, run.outcome() | {"gaps": np.array(gaps)})
        self.progress(name, review, review, status)
