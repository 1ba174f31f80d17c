"""One seat's decisions as flat arrays, and what numpy alone can do with them."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints


class Treeplex(NamedTuple):
    """Information sets, parents first. Sequence 0 is the empty one.

    A *behaviour* gives each sequence the probability of its last action, and a realization
    *plan* gives it the product of those along the way. Both hold 1 for the empty sequence.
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
    first = np.concatenate(([1], 1 + np.cumsum(widths, dtype=np.int64))).astype(np.uint32)
    parts = np.array([len(parent)] if cuts is None else cuts, dtype=np.int64)
    parent = parent.astype(np.uint32)
    latest, runs = np.maximum.accumulate(parent), [0]
    for end in np.union1d(np.flatnonzero(np.diff(widths)) + 1, parts).tolist():
        while runs[-1] < end:  # a run also ends at the first set whose parent is in it
            runs.append(min(end, int(latest.searchsorted(first[runs[-1]]))))
    return Treeplex(first, parent, np.array(runs, np.uint32), np.searchsorted(runs, parts))


def set_sums(seat: Treeplex, values: Floats) -> Floats:
    """For each information set, the sum of `values` over its sequences."""
    return np.add.reduceat(values, seat.first[:-1]) if seat.sets else np.zeros(0)


def spread(seat: Treeplex, by_set: Floats) -> Floats:
    """Give each sequence its information set's value, and the empty one 1."""
    return np.concatenate(([1.0], np.repeat(by_set, np.diff(seat.first))))


def to_behaviour(seat: Treeplex, weights: Floats) -> Floats:
    """Normalise a plan, or any weights, within each set. A set with no weight plays uniformly."""
    weights = np.maximum(weights, 0.0)
    weights[spread(seat, set_sums(seat, weights)) == 0] = 1.0
    weights[0] = 1.0
    weights /= spread(seat, set_sums(seat, weights))
    return weights


def uniform_behaviour(seat: Treeplex) -> Floats:
    return to_behaviour(seat, np.ones(seat.sequences))
