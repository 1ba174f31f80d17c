"""A game in sequence form: what solvers, opponents and engines know of it."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints, Keys
from .rules import Rules
from .sequence.scale import PayoffScale
from .sequence.tree import Tree
from .sequence.treeplex import Treeplex

if TYPE_CHECKING:
    from .sequence.kernels import Operator

#: What an operator sums over the leaves: a seat's payoff, or 1 to get the reach of each sequence.
Weight = int | Literal["reach"]
#: Turns the payoffs of the leaves into others.
Rescale = Callable[[Floats], Floats]
#: Plays a hand for each (key for chance, key for the seats); gives its leaf and both payoffs.
Sampler = Callable[[Keys, Keys], tuple[Ints, Floats]]


class Game(ABC):
    """Get one from `load_game`. Of its attributes, `spec`, `units`, `actions`, `zero_sum` and
    `fingerprint` are public; the rest serves qrarena's own modules."""

    spec: str
    rules: Rules
    seats: tuple[Treeplex, Treeplex]
    #: The name of each action in the environment's action space.
    actions: tuple[str, ...]
    #: The sum of the two payoffs if it is the same at every leaf.
    constant: float | None
    #: (2, 2): the least and the most that each seat can win.
    bounds: Floats
    scales: tuple[PayoffScale, PayoffScale]
    #: The number of leaves, which is about the number of non-zero payoffs.
    size: int
    #: Both seats have the same decisions and payoffs, so one solution serves both.
    symmetric = False

    @property
    def units(self) -> str:
        return self.rules.units

    @property
    def zero_sum(self) -> bool:
        """True for constant-sum games too."""
        return self.constant is not None

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of the structure and payoffs. A strategy fits games with the same one."""

    @property
    @abstractmethod
    def tree(self) -> Tree:
        """Every history, with information sets numbered as in `seats`."""

    @abstractmethod
    def operator(self, seat: int, weight: Weight) -> "Operator":
        """Maps the other seat's plan to the chance-weighted `weight` of `seat`'s sequences."""

    @abstractmethod
    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        """`operator` as a plain scipy CSR array, with each leaf's weight rescaled."""

    @abstractmethod
    def set_name(self, seat: int, index: int) -> str: ...

    @abstractmethod
    def set_actions(self, seat: int, index: int) -> tuple[str, ...]: ...

    @abstractmethod
    def set_index(self, seat: int, name: str) -> int:
        """Raises KeyError if the seat has no information set of this name."""

    @abstractmethod
    def sampler(self, behaviours: Sequence[Floats]) -> Sampler: ...

    @abstractmethod
    def leaf(self, moves: Sequence[str]) -> int:
        """The number of the hand that these moves, chance's included, make up."""

    @abstractmethod
    def leaf_moves(self, leaf: int) -> list[str]: ...

    @property
    def record(self) -> dict[str, Any]:
        """What a file must hold, as JSON, for `restore_game` to give this game again."""
        return {"game": self.spec, "fingerprint": self.fingerprint}

    def __repr__(self) -> str:
        return f"<Game {self.spec}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process rebuilds the game, once, rather than receive its arrays."""
        from .catalogue import restore_game

        return restore_game, (self.record,)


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
