"""An agent makes one player's decisions."""

import bisect
import itertools
import random
from abc import ABC, abstractmethod

from ..common.errors import check_count
from ..games.core.rules import Hand
from ..strategies.strategy import Strategy
from .dealer import Dealer, Decision

_REMEMBERED = 100_000  # information sets; a large game's would otherwise fill the memory


def make_generator(seed: int | None) -> random.Random:
    """A generator of one agent's own, seeded by the system if `seed` is None."""
    return random.Random(None if seed is None else check_count("seed", seed, 0, 2**128))


class BotError(Exception):
    """An agent's fault, which forfeits the hand. A `fatal` one has ended its process."""

    #: The agent's seat, which the loop fills in.
    seat = 0

    def __init__(self, kind: str, message: str, *, fatal: bool = False) -> None:
        super().__init__(message)
        self.kind, self.message, self.fatal = kind, message, fatal


class Agent(ABC):
    @abstractmethod
    def act(self, decision: Decision) -> str:
        """One of the legal moves."""

    def begin(self) -> None:  # noqa: B027
        """A new hand begins."""

    def observe(self, seat: int, hand: Hand, dealer: Dealer) -> None:  # noqa: B027
        """The hand is over. Only what `seat` was shown may be taken from it."""

    def printed(self) -> str:
        """What it has printed since it was last asked, if that is captured."""
        return ""

    def forget(self) -> None:  # noqa: B027
        """Lose any memory of the hands so far."""

    def close(self, clean: bool) -> None:  # noqa: B027
        """Release its resources. If `clean` is False, it may be in the middle of a move."""


class StrategyAgent(Agent):
    """Draws its moves from a strategy, with one random number for each."""

    def __init__(self, strategy: Strategy, generator: random.Random) -> None:
        self.strategy, self.random = strategy, generator
        self._choices: dict[tuple[int, str], tuple[list[str], list[float]]] = {}

    def act(self, decision: Decision) -> str:
        return self.draw(decision.seat, decision.infoset)

    def draw(self, seat: int, infoset: str) -> str:
        actions, thresholds = self._choices.get((seat, infoset)) or self._look_up(seat, infoset)
        return actions[bisect.bisect(thresholds, self.random.random())]

    def _look_up(self, seat: int, infoset: str) -> tuple[list[str], list[float]]:
        """The actions of positive probability, and their cumulative probabilities but the last."""
        played = {a: p for a, p in self.strategy.probabilities(seat, infoset).items() if p > 0}
        choices = list(played), list(itertools.accumulate(played.values()))[:-1]
        if len(self._choices) >= _REMEMBERED:
            self._choices.clear()
        self._choices[seat, infoset] = choices
        return choices
