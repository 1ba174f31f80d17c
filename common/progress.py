"""How long work tells its caller how far it is. The library itself never prints."""

import contextlib
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

#: Called with the task's name, the work done, the work in all, and a short status.
Progress = Callable[[str, float, float, str], None]


def silent(task: str, done: float, total: float, status: str) -> None:
    """The `Progress` that shows nothing."""


_ambient: ContextVar[Progress] = ContextVar("progress", default=silent)


def ambient() -> Progress:
    """The `Progress` set by `reporting_to`, for work that is passed none, as loading a game is."""
    return _ambient.get()


@contextlib.contextmanager
def reporting_to(progress: Progress) -> Iterator[Progress]:
    """Make `progress` the ambient one for a while."""
    token = _ambient.set(progress)
    try:
        yield progress
    finally:
        _ambient.reset(token)


_MEASURE_SECONDS = 1.0


class Pace:
    """How fast a task is going, from its reports of progress."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._first: tuple[str, float, float] | None = None

    def seconds_each(self, task: str, done: float) -> float | None:
        """The time that a unit of this task's work takes, once enough has been seen.

        Timing starts at the first report of any work done, so that neither compiling nor the
        jump to a checkpoint counts.
        """
        now = self._clock()
        if self._first is None or self._first[0] != task or not 0 < self._first[1] <= done:
            self._first = task, done, now
        _, done_then, then = self._first
        if done == done_then or now - then < _MEASURE_SECONDS:
            return None
        return (now - then) / (done - done_then)
