"""Agents, which make the players' decisions, and the one loop in which they play a hand."""

import bisect
import itertools
import random
from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence

from ..common.errors import check_count
from ..games.core.rules import Hand
from ..strategies.strategy import Strategy
from .dealer import Dealer, Decision

_REMEMBERED = 100_000  # information sets; a large game's would otherwise fill the memory


def make_generator(seed: int | None) -> random.Random:
    """Make a random generator for one agent. The system seeds it if `seed` is None."""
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
        """Return one of the legal moves."""

    def begin(self) -> None:  # noqa: B027
        """Get ready for a new hand."""

    def observe(self, seat: int, hand: Hand, dealer: Dealer) -> None:  # noqa: B027
        """Take note of a finished hand, using only what `seat` was shown."""

    def printed(self) -> str:
        """Return what it has printed since it was last asked, if that is captured."""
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
        """Return the actions that are ever played, and the thresholds in [0, 1) between them."""
        played = {a: p for a, p in self.strategy.probabilities(seat, infoset).items() if p > 0}
        choices = list(played), list(itertools.accumulate(played.values()))[:-1]
        if len(self._choices) >= _REMEMBERED:
            self._choices.clear()
        self._choices[seat, infoset] = choices
        return choices


#: A hand in play. It yields each decision of a seat that has no agent, and is sent the move.
Steps = Generator[Decision, str, Hand]


def hand_steps(dealer: Dealer, seated: Sequence[Agent | None], deal: int | None) -> Steps:
    """Play a hand between the agents, by seat. The caller plays a seat that has None."""
    for agent in filter(None, seated):
        agent.begin()
    turn = dealer.reset(deal)
    while isinstance(turn, Decision):
        agent_to_move = seated[turn.seat]
        try:
            move = (yield turn) if agent_to_move is None else agent_to_move.act(turn)
        except BotError as fault:
            fault.seat = turn.seat
            raise
        turn = dealer.step(move)
    for seat, each in enumerate(seated):
        if each is not None:
            each.observe(seat, turn, dealer)
    return turn


def advance(steps: Steps, move: str | None = None) -> Decision | Hand:
    """Start a hand, or send it a move. Return the caller's next decision, or the finished hand."""
    try:
        return next(steps) if move is None else steps.send(move)
    except StopIteration as end:
        hand: Hand = end.value
        return hand
