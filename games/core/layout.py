"""Where a strategy keeps its probabilities. A strategy, an agent and a file need no more.

A *sequence* is one action at one information set. A *behaviour* is a vector with the probability of
each of a seat's sequences, in which a set's actions form a *row*. Its entry 0 stands for no action
yet, the *empty sequence*, and is always 1.
"""

import hashlib
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Ints
from ...common.scope import Scope


class Rows(Protocol):
    """One seat's rows. Set i has the sequences `first[i]:first[i + 1]`."""

    @property
    def first(self) -> Ints: ...

    @property
    def sets(self) -> int: ...

    @property
    def sequences(self) -> int: ...


class PlainRows(NamedTuple):
    """Rows that say nothing of which set comes after which."""

    first: Ints
    sets: int
    sequences: int

    @classmethod
    def of(cls, widths: Ints) -> "PlainRows":
        first = np.concatenate(([1], 1 + np.cumsum(widths, dtype=np.int64))).astype(np.uint32)
        return cls(first, len(widths), int(first[-1]))


class Layout(ABC):
    """Gives each information set of both seats a number, a name, its actions and a row."""

    #: The game's spec.
    spec: str
    seats: tuple[Rows, Rows]
    #: The name of every action.
    actions: tuple[str, ...]
    #: Tells apart the layouts of one game. It is empty for the one with the real game's sets.
    identity = ""
    #: Where figures that are worked out over these sets hold.
    scope = Scope()

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of the game, and of which of its situations each set stands for."""

    @abstractmethod
    def set_name(self, seat: int, index: int) -> str: ...

    @abstractmethod
    def set_actions(self, seat: int, index: int) -> tuple[str, ...]: ...

    @abstractmethod
    def set_index(self, seat: int, name: str) -> int:
        """Raises KeyError if the seat has no information set of this name."""


def matching_sequences(real: Layout, coarse: Layout, seat: int) -> list[int]:
    """For each sequence of the real game, find the one that stands for it in a coarser layout."""
    first, found = coarse.seats[seat].first, [0]
    for index in range(real.seats[seat].sets):
        holder = coarse.set_index(seat, real.set_name(seat, index))
        found += range(first[holder], first[holder + 1])
    return found


def set_sums(seat: Rows, values: Floats) -> Floats:
    """For each information set, the sum of `values` over its sequences."""
    return np.add.reduceat(values, seat.first[:-1]) if seat.sets else np.zeros(0)


def spread(seat: Rows, by_set: Floats) -> Floats:
    """Give each sequence its information set's value, and the empty one 1."""
    return np.concatenate(([1.0], np.repeat(by_set, np.diff(seat.first))))


def to_behaviour(seat: Rows, weights: Floats) -> Floats:
    """Normalise a plan, or any weights, within each set. A set with no weight plays uniformly."""
    weights = np.maximum(weights, 0.0)
    weights[spread(seat, set_sums(seat, weights)) == 0] = 1.0
    weights[0] = 1.0
    weights /= spread(seat, set_sums(seat, weights))
    return weights


def uniform_behaviour(seat: Rows) -> Floats:
    return to_behaviour(seat, np.ones(seat.sequences))


def digest(text: object, *arrays: NDArray[Any]) -> str:
    """A fingerprint that is the same on every platform."""
    state = hashlib.sha256(repr(text).encode(errors="backslashreplace"))
    for values in arrays:
        # Floats are cut to about ten digits, so that the last bit of a sum does not matter.
        if values.dtype.kind == "f":
            mantissa, exponent = np.frexp(values)
            values = np.ldexp(np.round(mantissa * 2.0**34), exponent - 34) + 0.0
        state.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return state.hexdigest()[:16]
