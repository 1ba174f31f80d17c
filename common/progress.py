"""How long work tells its caller how far it is. The library itself never prints."""

import contextlib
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
