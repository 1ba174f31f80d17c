"""How long work tells its caller how far it is, and when it saves. The library never prints."""

import contextlib
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar

#: Called with the task's name, the work done, the work in all, and a short status.
Progress = Callable[[str, float, float, str], None]


def silent(task: str, done: float, total: float, status: str) -> None:
    """Show nothing. It is the default `Progress`."""


_ambient: ContextVar[Progress] = ContextVar("progress", default=silent)


def ambient() -> Progress:
    """Return the `Progress` set by `reporting_to`, for work that gets none, like loading a game."""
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
        """Estimate the time that a unit of this task's work takes; None until enough was seen.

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


class SaveThrottle:
    """Says when long work is due to be saved, so that a crash loses little and saving costs little.

    Saves are at least `seconds` apart, and further if they would take over `share` of the time.
    """

    def __init__(self, seconds: float, share: float = 0.05, due_at_once: bool = False) -> None:
        self._seconds, self._share = seconds, share
        self._next = time.monotonic() + (0.0 if due_at_once else seconds)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    @contextlib.contextmanager
    def saving(self) -> Iterator[None]:
        """Time the save in this block, and put off the next one accordingly."""
        start = time.monotonic()
        yield
        end = time.monotonic()
        self._next = end + max(self._seconds, (end - start) / self._share)
