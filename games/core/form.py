"""The sequence form of a game: all that a solver sees."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from .layout import Layout
from .rules import Moves
from .tree import Tree
from .treeplex import Treeplex

_OUTLIER = 1000  # times a usual gap between neighbouring payoffs


class PayoffScale(NamedTuple):
    """The size of a game's payoffs, from which every tolerance and step size is taken.

    It follows any shift or stretch of the payoffs, and ignores a huge prize or penalty.
    """

    #: A payoff in the middle of the others.
    centre: float
    #: The range of the payoffs, less any jump to an outlier; 1 if they are all equal.
    spread: float

    @classmethod
    def of(cls, payoffs: Floats) -> "PayoffScale":
        levels = np.unique(payoffs)
        gaps = np.diff(levels)
        gaps = gaps[gaps > 1e-14 * np.abs(levels[1:])]  # smaller ones are rounding error
        centre = float(levels[len(levels) // 2])
        if not len(gaps):
            return cls(centre, 1.0)
        usual = np.quantile(gaps, 0.25, method="lower")
        return cls(centre, float(gaps[gaps <= _OUTLIER * usual].sum()))

    def tolerance(self, payoff: float, share: float = 1e-9) -> float:
        """The difference within which two expectations near `payoff` count as equal."""
        return share * self.spread + 1e-14 * abs(payoff)


#: Bytes for each sequence of a seat while the hungriest solver runs: about 26 vectors of floats.
SOLVER_BYTES = 210
#: What an operator sums over the leaves: a seat's payoff, or 1 to get the reach of each sequence.
#: Every action of a set has the same reach, so an operator may give it for first actions alone.
Weight = int | Literal["reach"]
#: A tuple of arrays, whose type has a kernel registered in `kernels.PRODUCTS`.
Operator = Any
#: Turns the payoffs of the leaves into others.
Rescale = Callable[[Floats], Floats]
#: Plays a hand for each (key for chance, key for the seats); gives its leaf and both payoffs.
Sampler = Callable[[Keys, Keys], tuple[Ints, Floats]]


class SequenceForm(Layout):
    """A layout in which each set has one parent, with an operator that gives the payoffs."""

    seats: tuple[Treeplex, Treeplex]
    #: What its payoffs are counted in.
    units: str
    #: The sum of the two payoffs if it is the same at every leaf.
    constant: float | None
    #: (2, 2): the least and the most that each seat can win.
    bounds: Floats
    scales: tuple[PayoffScale, PayoffScale]
    #: The number of leaves, which is about the work of one product with an operator.
    size: int
    #: Both seats have the same decisions and payoffs, so one solution serves both.
    symmetric = False
    #: Whether an iteration costs so much that a solve can afford only a few hundred.
    costly = False
    #: The seat that learns first in each iteration of self-play.
    learns_first = 0

    @property
    def zero_sum(self) -> bool:
        """True for constant-sum games too."""
        return self.constant is not None

    @property
    def is_matrix(self) -> bool:
        """Whether each seat makes one choice, without seeing the other's."""
        if any(seat.sets != 1 for seat in self.seats):
            return False
        return not any(self.matrix(seat, "reach")[[0]].nnz for seat in (0, 1))

    def payoff_matrix(self, seat: int, whose: int) -> Floats:
        """In a matrix game, a seat's payoffs with `seat`'s actions as the rows."""
        return np.asarray(self.matrix(seat, whose).toarray()[1:, 1:])

    @property
    @abstractmethod
    def tree(self) -> Tree:
        """Every history, with information sets numbered as in `seats`."""

    @abstractmethod
    def operator(self, seat: int, weight: Weight) -> Operator:
        """Maps the other seat's plan to the chance-weighted `weight` of `seat`'s sequences."""

    @abstractmethod
    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        """`operator` as a plain scipy CSR array, with each leaf's weight rescaled."""


class ListedForm(SequenceForm):
    """The form of a real game, whose hands are numbered."""

    @abstractmethod
    def sampler(self, behaviours: Sequence[Floats]) -> Sampler:
        """Compiled play between seat 0's behaviour and seat 1's."""

    @abstractmethod
    def leaf(self, moves: Sequence[str]) -> int:
        """The number of the hand that these moves, chance's included, make up."""

    @abstractmethod
    def leaf_moves(self, leaf: int) -> Moves: ...
