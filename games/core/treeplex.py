"""One seat's decisions as flat arrays."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from .layout import PlainRows


class Treeplex(NamedTuple):
    """Information sets, parents first. Sequence 0 is the empty one.

    These are a layout's `Rows`, with each set's one parent added. So a behaviour has a realization
    *plan*, which gives each sequence the product of the probabilities along the way to it.
    """

    first: Ints  # set i has the sequences first[i]:first[i + 1]
    parent: Ints  # the sequence that leads to each set
    # Sets runs[k]:runs[k + 1] have equally many actions and none is below another, so a pass can
    # take several at once.
    runs: Ints
    # Runs cuts[k]:cuts[k + 1] share no parent with another such part, so threads can take a part
    # each. The runs before cuts[0] are the trunk, which in a small game is all of them.
    cuts: Ints

    @property
    def sets(self) -> int:
        return len(self.parent)

    @property
    def sequences(self) -> int:
        return int(self.first[-1])


def make_treeplex(widths: Ints, parent: Ints, cuts: Ints | None = None) -> Treeplex:
    """A `Treeplex` with unsigned indices, which spare compiled loops a test for negatives.

    `cuts` counts in sets here.
    """
    first = PlainRows.of(widths).first
    parts = np.array([len(parent)] if cuts is None else cuts, dtype=np.int64)
    parent = parent.astype(np.uint32)
    latest, runs = np.maximum.accumulate(parent), [0]
    for end in np.union1d(np.flatnonzero(np.diff(widths)) + 1, parts).tolist():
        while runs[-1] < end:  # a run also ends at the first set whose parent is in it
            runs.append(min(end, int(latest.searchsorted(first[runs[-1]]))))
    return Treeplex(first, parent, np.array(runs, np.uint32), np.searchsorted(runs, parts))
