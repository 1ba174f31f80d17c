"""How a solver says that a game is not for it, or that its time has run out."""

import math
import time

from ...common.errors import QrarenaError
from ...games.core.form import SequenceForm


class DoesNotApply(QrarenaError):
    """The solver is not for this kind or size of game."""


class OutOfTime(QrarenaError):
    """The solver did not finish within its time limit."""


class Uncertifiable(QrarenaError):
    """No strategy can be shown to be within so small a limit on exploitability."""


class Deadline:
    def __init__(self, solver: str, seconds: float = math.inf) -> None:
        self.solver, self._seconds, self._end = solver, seconds, time.monotonic() + seconds

    def check(self, expired: bool) -> None:
        if expired:
            raise OutOfTime(
                f"{self.solver} ran out of time after {self._seconds:g} s; raise --max-seconds"
            )

    def left(self) -> float:
        """Return the seconds left, or raise `OutOfTime` if there are none."""
        left = self._end - time.monotonic()
        self.check(left <= 0)
        return left


def require_size(solver: str, form: SequenceForm, size: int, most: int, what: str) -> None:
    if size > most:
        raise DoesNotApply(
            f"{solver} does not apply to {form.spec}, which has {size:,} {what}; it takes {most:,}"
        )
