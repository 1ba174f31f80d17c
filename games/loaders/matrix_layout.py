"""Refuse a table of numbers that is not just one payoff matrix, and would solve as another game.

It may have a line of totals or of minima, or it may hold the two players' payoffs apart.
"""

import itertools
import re
from collections import Counter
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.csv_tables import Row
from ...common.errors import QrarenaError

#: A row's or a column's label, with the number of its line in the file.
Label = tuple[int, str]

_SIDE = r"(grand|row|col|column|sub)\W*"
_TOTAL = r"total|sum|summe|gesamt|Σ"
_STATISTIC = r"average|avg|mean|ev|expected \w+|min|minimum|minima|max|maximum|maxima"
#: These labels never name an action. "Average" or "Max" alone may, so its payoffs must tell.
_NO_ACTION = re.compile(
    rf"|# .*|(({_SIDE})?({_TOTAL})|{_SIDE}({_STATISTIC})|maxi?min|mini?max)s?[.:]?", re.IGNORECASE
)
#: What may tell one action's two labels apart: whose payoffs they head, or the `.1` of pandas.
_WHOSE = re.compile(r"[\W_]+(row|col|column|p[12]|player ?[12ab])\W*$|\.1$", re.IGNORECASE)
_SUMMARIES: dict[str, Any] = {"sum": np.sum, "mean": np.mean, "least": np.min, "greatest": np.max}
_WRITE_PAIRS = "write both players' payoffs in each cell, as (3; 1)"


def check_labels(labels: list[Label], path: str) -> None:
    """Check the labels of the rows, or those of the columns."""
    for line, name in labels:
        if _NO_ACTION.fullmatch(name):
            raise QrarenaError(
                f"{path}, line {line}: {name!r} is no name for an action; delete it, or rename it"
            )
    uses = Counter(_WHOSE.sub("", name) for _, name in labels)
    if len(uses) > 1 and set(uses.values()) == {2}:
        raise QrarenaError(
            f"{path}, line {labels[0][0]}: every label comes twice, as if once for each player; "
            f"{_WRITE_PAIRS}, or give each action its own label"
        )


def check_no_empty_column(table: list[Row], path: str) -> None:
    """Refuse a table that an empty column cuts in two."""
    filled = {column for _, cells in table for column, cell in enumerate(cells) if cell}
    if len(filled) <= max(filled) - min(filled):
        raise QrarenaError(
            f"{path}, line {table[0][0]}: an empty column seems to part two matrices; "
            f"{_WRITE_PAIRS}, or delete the column if it is all one matrix"
        )


def check_one_block(lines: list[int], path: str) -> None:
    """Refuse rows of payoffs, given by their lines, that gaps cut into blocks of one size."""
    steps = [below - above for above, below in itertools.pairwise(lines)]
    usual = min(steps, default=1)
    starts = [row for row, step in enumerate(steps, 1) if step > usual]
    sizes = set(np.diff([0, *starts, len(lines)]))
    if starts and len(sizes) == 1:
        raise QrarenaError(
            f"{path}, line {lines[starts[0]]}: a second matrix seems to start here; "
            f"{_WRITE_PAIRS}, or close the gap if it is all one matrix"
        )


def _summary(line: Floats, others: Floats, error: float) -> str | None:
    """Name the summary of the other lines that a line of payoffs is, to within `error`."""
    for name, summarise in _SUMMARIES.items():
        if np.allclose(summarise(others, axis=0), line, 1e-9, error):
            return name
    return None


def _rounding(line: Floats) -> float:
    """Return the most that these payoffs can have moved when they were rounded."""
    places = next((n for n in range(9) if np.allclose(line, line.round(n), 0, 1e-12)), 9)
    return 0.5 / 10.0**places


def check_summaries(labels: list[Label], payoffs: Floats, path: str, option: str | None) -> None:
    """Refuse a labelled line of `payoffs` that only sums up the others.

    The last line is suspected whatever its label. `option` is the spec with which a user says
    that it is an action all the same; it is None if they have.
    """
    if not labels or len(payoffs) < 3:
        return
    for place, (line, name) in enumerate(labels):
        if re.fullmatch(rf"({_STATISTIC})s?[.:]?", name, re.IGNORECASE):
            own, others = payoffs[place], np.delete(payoffs, place, axis=0)
            if summary := _summary(own, others, _rounding(own)):
                raise QrarenaError(
                    f"{path}, line {line}: {name!r} is the {summary} of the others; "
                    "delete it, or rename it if it is an action"
                )
    (line, name), last, others = labels[-1], payoffs[-1], payoffs[:-1]
    summary = _summary(last, others, 0.0)
    # A safe action, which pays the same throughout, is often the mean or the least by design.
    safe = np.ptp(last) == 0 and summary != "sum"
    telling = len(last) > 1 and last.any() and not safe and not (others == last).all(axis=1).any()
    if option and summary and telling:
        raise QrarenaError(
            f"{path}, line {line}: {name!r} is the {summary} of the others; "
            f"delete it, or write {option} if it is an action"
        )
