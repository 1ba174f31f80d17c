"""The interface that a game's rules implement, and a hand that was played by them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .view import View, plain_view

CHANCE = 2
END = 3
#: The moves of a hand in order, chance's too.
Moves = tuple[str, ...]


class Rules(ABC):
    """A finite game for seats 0 and 1, in which neither forgets what it has seen or done.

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

    # What follows serves qrarena's own games, which override it. A user's rules need none of it.

    #: Every action, in the order of the environment's action space; by default, as they are met.
    actions: tuple[str, ...] = ()
    #: The length of the observation vector. With 0, the information set is shown one-hot.
    observation_size = 0
    #: The action that gives up the hand, if there is one.
    fold: str | None = None
    #: Whether a move's name is a single key, which a person may press to make it.
    keys_are_moves = False

    def features(self, state: Any, seat: int) -> list[int]:
        """The positions of the ones in `seat`'s observation vector."""
        return []

    def read_features(self, ones: Sequence[int]) -> tuple[int, str] | None:
        """The seat to move and its information set, from its `features`; None if not offered."""
        return None

    def bot_view(self, state: Any, seat: int, legal: Mapping[str, int]) -> View:
        """What a `decide` bot in `seat` is shown. `legal` numbers the moves that it may make."""
        return plain_view(seat, f"{self.instructions()}\n{self.describe(state, seat)}", legal)

    def table_view(self, state: Any, seat: int, feedback: bool) -> dict[str, Any] | None:
        """What a browser needs to draw the game for `seat`; None if it has no picture of its own.

        Without `feedback`, it must leave out the score.
        """
        return None

    def word(self, state: Any, move: str, names: Sequence[str] = ()) -> str:
        """What a person would call a move. `names` are the seats' players."""
        return move

    def label(self, state: Any, move: str) -> str:
        """How an action is offered to a person: its word, with anything that it costs."""
        return self.word(state, move)

    def told(self, state: Any, move: str) -> str:
        """How an action is reported: its word, with its amount where that can vary."""
        return self.word(state, move)

    def seat_name(self, seat: int) -> str:
        """What players call a seat, such as `big blind`; empty if they have no name for it."""
        return ""

    def costs(self, state: Any) -> dict[str, float]:
        """What each legal action adds to the pot, in a game that has one."""
        return {}

    def instructions(self) -> str:
        """How to play, for a person."""
        return "Type one of the moves that the prompt lists."

    def hidden(self, moves: Sequence[str | None], seat: int | None) -> Sequence[int]:
        """The positions of a hand's moves that `seat` is never shown; with None, those that a
        spectator has not seen before a showdown."""
        return ()

    def transcript(self, moves: Sequence[str]) -> tuple[Moves, tuple[int, ...]]:
        """The moves with any forced ones added, and each round's announced `result`, if any."""
        return tuple(moves), ()

    def result(self, state: Any) -> int | None:
        """What is announced of the round of two moves that has just ended."""
        return None


class Hand(NamedTuple):
    #: Empty if the hand was forfeited.
    moves: Moves
    #: By seat.
    payoffs: tuple[float, float]
    #: The seat that forfeited, if one did.
    forfeit: int | None = None
    #: The seed with which an outside environment dealt it, since its moves leave chance's out.
    deal: int | None = None
