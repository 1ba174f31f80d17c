"""A behaviour as bytes, so that a large one makes a small file.

This needs every probability to be a whole number of `PARTS`. A byte is a running total within a
set: the parts of one action and of those before it. The last total is always `PARTS`, so it is left
out. All sets' first totals come first, then their second ones, and so on, which compresses best.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..games.core.layout import Rows

PARTS = 60
Bytes = NDArray[np.uint8]


def _by_action(rows: Rows) -> Iterator[Ints]:
    """Yield the sequences of the sets' first actions, then of their second, but no set's last."""
    firsts, widths = rows.first[:-1], np.diff(rows.first)
    for action in range(widths.max(initial=2) - 1):
        yield firsts[widths > action + 1] + action


def pack(rows: Rows, behaviour: Floats) -> Bytes | None:
    """Return None if some probability is not a whole number of parts."""
    parts = np.round(behaviour * PARTS).astype(np.uint8)
    if not np.array_equal(parts / PARTS, behaviour):
        return None
    first, *later = _by_action(rows)
    for sequences in later:
        parts[sequences] += parts[sequences - 1]
    return np.asarray(parts[np.concatenate([first, *later])])


def unpack(rows: Rows, packed: Bytes) -> Floats:
    """Undo `pack`. Raises ValueError if the bytes are too few or too many."""
    order = np.concatenate(list(_by_action(rows)))
    if packed.shape != order.shape:
        raise ValueError("a strategy has the wrong size")
    totals = np.full(rows.sequences, PARTS, np.int16)
    totals[order] = packed
    parts = np.diff(totals, prepend=np.int16(0))
    parts[rows.first[:-1]] = totals[rows.first[:-1]]
    return parts / PARTS
