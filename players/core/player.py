"""A player: whoever takes a seat in a match. This base class plays one fixed strategy."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

from ...common.files import PathLike
from ...engines.agent import Agent, StrategyAgent
from ...games.core.game import Game
from ...games.core.layout import digest
from ...games.core.rules import Hand
from ...strategies.strategy import Strategy


class Loading(NamedTuple):
    """What a kind of player may need, besides its spec, to be loaded."""

    game: Game
    #: The folder from which relative paths start.
    beside: PathLike | None = None
    #: Seconds for a program's decision.
    time_limit: float | None = None
    #: Whether to estimate the strategy of a program that does not state it.
    sample: bool = True
    #: Whether to keep what a program prints, which otherwise goes to standard error.
    capture: bool = False


class Learner(Protocol):
    """An adaptive player in the course of one match."""

    @property
    def strategies(self) -> Sequence[Strategy]:
        """The player's `repertoire`, and after it any that it has solved for this opponent."""

    def choose(self, seat: int) -> int:
        """The place in `strategies` of the one that it would now play."""

    def observe(self, seat: int, choice: int, hand: Hand) -> None: ...


@dataclass(frozen=True, eq=False)
class Player:
    """Get one from `load_player`."""

    name: str
    game: Game
    #: The one strategy that it plays against anyone, if it has one and that is known.
    strategy: Strategy | None = None
    #: Whether `strategy` was sampled, and so is only near to what it plays.
    estimated: bool = False

    #: Its moves come from someone's code.
    is_program: ClassVar[bool] = False
    #: Its strategy is an answer to its opponent's.
    responds: ClassVar[bool] = False
    #: It moves among strategies as it learns.
    adapts: ClassVar[bool] = False

    #: It is an object of the caller's, and so plays in the caller's process.
    is_live: ClassVar[bool] = False

    @property
    def lives_on(self) -> bool:
        """Whether one agent plays a whole match. Otherwise a new one plays each block."""
        return False

    @property
    def learns(self) -> bool:
        """Whether it is told how hands end, so that `strategy` is only how it starts."""
        return False

    @property
    def lam(self) -> float | None:
        """Its λ if it is a quantal model, and otherwise None."""
        return None

    @property
    def digest(self) -> str:
        """A hash of whatever decides how it plays. Its name is left out."""
        assert self.strategy is not None
        return digest(None, *self.strategy.behaviours)

    @property
    def repertoire(self) -> Sequence["Player"]:
        """The fixed players that it chooses among at first; by default, itself."""
        return [self]

    def learner(self) -> Learner:
        """For a player that `adapts`: itself, knowing nothing of its opponent yet."""
        raise NotImplementedError

    def facing(self, other: "Player") -> "Player":
        """The player that takes the seat against `other`."""
        return self

    @property
    def drawn_from(self) -> Strategy | None:
        return None if self.is_program else self.strategy

    def agent(self, seed: int) -> Agent:
        assert self.strategy is not None
        return StrategyAgent(self.strategy, random.Random(seed))
