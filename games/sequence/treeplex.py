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
    # Sets cuts[k]:cuts[k + 1] share no parent with another such part, so threads can take a part
    # each. The sets before cuts[0] are the trunk, which in a small game is all of them.
    cuts: Ints

    @property
    def sets(self) -> int:
        return len(self.parent)

    @property
    def sequences(self) -> int:
        return int(self.first[-1])


def make_treeplex(widths: Ints, parent: Ints, cuts: Ints | None = None) -> Treeplex:
    """A `Treeplex` with unsigned indices, which spare compiled loops a test for negatives."""
    first = np.concatenate(([1], 1 + np.cumsum(widths, dtype=np.int64))).astype(np.uint32)
    parts = np.array([len(parent)] if cuts is None else cuts, dtype=np.int64)
    return Treeplex(first, parent.astype(np.uint32), parts)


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
