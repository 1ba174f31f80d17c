"""Names for actions and information sets whose labels in a file may be empty or repeated."""

import re
from collections import Counter
from collections.abc import Iterable

_BLANK = re.compile(r"(?:\x1b\[[\d;]*m|[\s\x00-\x1f\x7f-\x9f])+")  # colour codes and controls too


def distinct(labels: Iterable[str], numbers: Iterable[int] | None = None) -> list[str]:
    """Labels on one line each. An empty one becomes its number, and a repeated one gains it.

    The numbers must differ, and count from 1 by default.
    """
    plain = [_BLANK.sub(" ", label).strip() for label in labels]
    uses = Counter(plain)
    numbered = list(zip(plain, numbers or range(1, len(plain) + 1), strict=True))
    names = [
        (label if uses[label] == 1 else f"{label} #{number}") if label else str(number)
        for label, number in numbered
    ]
    if len(set(names)) == len(names):
        return names
    return [f"{label} #{number}".lstrip() for label, number in numbered]
