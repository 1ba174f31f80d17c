"""The one exception that bad input raises, and checks that word it alike everywhere."""

import contextlib
import difflib
import math
import numbers
from collections.abc import Iterable, Iterator


class QrarenaError(ValueError):
    """Input that qrarena refuses. The message is one line and names the cause."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> QrarenaError:
    """Make the error for a name that is not among `choices`, suggesting the nearest if any."""
    known = list(choices)
    near = difflib.get_close_matches(str(name).lower(), known, n=1)
    if near:
        return QrarenaError(f"unknown {kind} {name!r}; did you mean {near[0]!r}?")
    if not known:
        return QrarenaError(f"unknown {kind} {name!r}; there are none")
    return QrarenaError(f"unknown {kind} {name!r}; choose from {', '.join(known[:20])}")


@contextlib.contextmanager
def located(*place: object) -> Iterator[None]:
    """Begin any refusal with the place that it is about, such as a file, a line or a key."""
    try:
        yield
    except QrarenaError as error:
        raise QrarenaError(": ".join(map(str, (*place, error)))) from None


def check_choice(kind: str, name: str, choices: Iterable[str]) -> str:
    """Return the choice that `name` spells in any letter case. Use the result, and not `name`."""
    known = list(choices)
    if name in known:
        return name
    for choice in known:
        if isinstance(name, str) and choice.lower() == name.strip().lower():
            return choice
    raise unknown(kind, name, known)


def check_number(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """Return `value` as a float if it is finite and within [low, high]."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):  # an int too large for a float
            number = float(value)
            if math.isfinite(number) and low <= number <= high:
                return number + 0.0  # turns -0.0 into 0.0
    span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    raise QrarenaError(f"{name} must be a finite number {span}, not {value!r}")


def check_positive(name: str, value: object) -> float:
    if check_number(name, value) == 0:
        raise QrarenaError(f"{name} must be above 0")
    return check_number(name, value)


def check_count(name: str, value: object, low: int = 1, high: int = 2**62) -> int:
    """Return `value` as an int if it is whole and within [low, high]."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if whole and low <= (count := int(str(value))) <= high:
        return count
    too_large = whole and int(str(value)) > high
    span = f"from {low:,} to {high:,}" if too_large else f"of at least {low:,}"
    raise QrarenaError(f"{name} must be a whole number {span}, not {value!r}")


def one_line(error: BaseException) -> str:
    """Word someone else's exception as a short line: its type and its message."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:300]
