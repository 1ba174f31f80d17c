"""How fast a task is going, from its reports of progress."""

import time
from collections.abc import Callable

_MEASURE_SECONDS = 1.0


class Pace:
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
