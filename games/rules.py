"""The interface that a game's rules implement. Everything else is derived from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

CHANCE = 2
END = 3


class Rules(ABC):
    """A finite game for seats 0 and 1 with perfect recall.

    A state is any value that these methods understand. They never change one in place.
    """

    #: What a payoff is counted in.
    units = "points"

    @abstractmethod
    def start(self) -> Any:
        """The state before the first move."""

    @abstractmethod
    def turn(self, state: Any) -> int:
        """The seat to move (0 or 1), or `CHANCE`, or `END`."""

    @abstractmethod
    def moves(self, state: Any) -> Sequence[str]:
        """The distinct names of the legal actions, or of chance's outcomes."""

    @abstractmethod
    def play(self, state: Any, move: str) -> Any:
        """The state after a move."""

    @abstractmethod
    def infoset(self, state: Any) -> str:
        """A name for all that the seat to move knows."""

    @abstractmethod
    def payoffs(self, state: Any) -> Sequence[float]:
        """What each seat wins at the end."""

    def chances(self, state: Any) -> Sequence[float]:
        """The probability of each of chance's outcomes; equal unless overridden."""
        count = len(self.moves(state))
        return [1 / count] * count

    def describe(self, state: Any, seat: int | None) -> str:
        """The state as text, as far as `seat` may see it, or as a spectator may for None."""
        turn = self.turn(state)
        if turn == END:
            return "payoffs " + ", ".join(f"{payoff:g}" for payoff in self.payoffs(state))
        return f"information set {self.infoset(state)}" if turn == seat else f"seat {turn} to move"


class CardRules(Rules):
    """Rules of a built-in game, which also say what a learning agent observes."""

    #: Every action, in the order of the environment's action space.
    actions: tuple[str, ...]
    #: The length of the observation vector.
    observation_size: int

    @abstractmethod
    def features(self, state: Any, seat: int) -> list[int]:
        """The positions of the ones in `seat`'s observation vector."""
