"""A player: whoever takes a seat in a match. This base class plays one fixed strategy."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from pathlib import Path
from typing import ClassVar, NamedTuple, Protocol

from ...common.files import PathLike
from ...engines.agent import Agent, StrategyAgent
from ...games.core.game import Game
from ...games.core.layout import digest
from ...games.core.rules import Hand
from ...strategies.strategy import Strategy


class Probing(Enum):
    """When a program is called outside any match, so as to read its strategy."""

    NEVER = "never"
    #: A slow program is then read only by `Player.read_out`.
    IF_QUICK = "if quick"
    ALWAYS = "always"

    @classmethod
    def in_match(cls, no_probe: bool) -> "Probing":
        return cls.NEVER if no_probe else cls.IF_QUICK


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
    #: Seconds for a program to load.
    load_limit: float | None = None
    probing: Probing = Probing.IF_QUICK


class Learner(Protocol):
    """An adaptive player in the course of one match."""

    @property
    def strategies(self) -> Sequence[Strategy]:
        """Those of the player's `repertoire`, then any that it has solved for this opponent."""

    def choose(self, seat: int) -> int:
        """Return the place in `strategies` of the one that it would now play in `seat`."""

    def observe(self, seat: int, choice: int, hand: Hand) -> None:
        """Learn from a finished hand, which it played in `seat` with `strategies[choice]`."""


class Needs(IntEnum):
    """What a player needs of a match. Each need includes those before it."""

    #: A new agent may play each block, in any process.
    NOTHING = 0
    #: It is an object of the caller's, so it cannot be sent to a worker.
    THIS_PROCESS = 1
    #: It keeps its memory from each block to the next.
    MEMORY = 2
    #: It cannot be made to forget a deal, so no deal may come twice.
    NEW_DEALS = 3


@dataclass(frozen=True, eq=False)
class Player:
    """Get one from `load_player`. Another kind overrides only what it does differently."""

    name: str
    game: Game
    #: The one strategy that it plays against anyone, if it has one and that is known.
    strategy: Strategy | None = None
    #: Whether `strategy` was sampled, and so is only near to what it plays.
    estimated: bool = False
    #: If it is a program whose strategy has not been looked for, why not.
    unprobed: str = field(default="", kw_only=True)

    # A player that draws its moves from no fixed strategy sets one of these three.
    #: Its moves come from someone's code.
    is_program: ClassVar[bool] = False
    #: Its strategy is an answer to its opponent's, which `facing` works out.
    responds: ClassVar[bool] = False
    #: Its `learner` moves among strategies as the match goes on.
    adapts: ClassVar[bool] = False

    @property
    def needs(self) -> Needs:
        return Needs.NOTHING

    @property
    def remembers(self) -> bool:
        """Whether its play in a hand may depend on any earlier hand of the match."""
        return self.needs >= Needs.MEMORY

    @property
    def steady_strategy(self) -> Strategy | None:
        """Its `strategy`, unless it learns, so that this is only how it starts."""
        return self.strategy

    @property
    def is_known(self) -> bool:
        """Whether the exact probability of each of its moves is known, as AIVAT needs."""
        return self.steady_strategy is not None and not self.estimated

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

    def read_out(self, need: str) -> "Player":
        """Return the player with its strategy read, if that was put off. `need` says what for."""
        return self

    def saving_moves(self, folder: Path) -> "Player":
        """Return the player that saves in `folder` any moves that are costly to ask for again."""
        return self

    def learner(self) -> Learner:
        """Return a learner that knows nothing of its opponent yet. Only if it `adapts`."""
        raise NotImplementedError

    def facing(self, other: "Player") -> "Player":
        """Return the player that takes the seat against `other`."""
        return self

    @property
    def drawn_from(self) -> Strategy | None:
        """The strategy from which an engine may draw its moves, without asking an agent."""
        return None if self.is_program else self.strategy

    def agent(self, seed: int) -> Agent:
        assert self.strategy is not None
        return StrategyAgent(self.strategy, random.Random(seed))


#: The two players of a match: A, whom it reports for, and B.
Rivals = tuple[Player, Player]
