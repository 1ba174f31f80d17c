"""Names for actions and information sets whose labels in a file may be empty or repeated."""

from collections import Counter
from collections.abc import Iterable


def distinct(labels: Iterable[str], numbers: Iterable[int] | None = None) -> list[str]:
    """Labels on one line each. An empty one becomes its number, and a repeated one gains it.

    The numbers must differ, and count from 1 by default.
    """
    plain = [" ".join(label.split()) for label in labels]
    uses = Counter(plain)
    numbered = list(zip(plain, numbers or range(1, len(plain) + 1), strict=True))
    names = [
        (label if uses[label] == 1 else f"{label} #{number}") if label else str(number)
        for label, number in numbered
    ]
    if len(set(names)) == len(names):
        return names
    return [f"{label} #{number}".lstrip() for label, number in numbered]
