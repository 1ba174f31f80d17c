"""How long work tells its caller how far it is. The library itself never prints."""

from collections.abc import Callable

#: Called with the task's name, the work done, the work in all, and a short status.
Progress = Callable[[str, float, float, str], None]


def silent(task: str, done: float, total: float, status: str) -> None:
    """The `Progress` that shows nothing."""
