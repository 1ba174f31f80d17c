"""A player who stays at the table: through a match, a sitting or a run of training episodes."""

from collections.abc import Callable

from ...engines.agent import Agent
from ...engines.dealer import Dealer, Decision
from ...engines.engine import Entrant
from ...games.core.rules import Hand
from ...strategies.strategy import Strategy
from .player import Learner, Player


class _LastingAgent(Agent):
    """Stands in for a program in one block, and leaves it running when the block ends.

    It has two copies of the program. With duplicate deals, the second copy plays each deal's second
    showing, so that neither meets a deal twice.
    """

    def __init__(self, copies: list[Agent]) -> None:
        self._copies, self._playing = copies, copies[0]

    def forget(self) -> None:
        self._playing = self._copies[1]

    def begin(self) -> None:
        self._playing.begin()

    def act(self, decision: Decision) -> str:
        return self._playing.act(decision)

    def observe(self, seat: int, hand: Hand, dealer: Dealer) -> None:
        self._playing.observe(seat, hand, dealer)

    def printed(self) -> str:
        return "".join(copy.printed() for copy in self._copies)


class Seated:
    """Keeps a player's memory until `dismiss`: its agents, and an adaptive player's learner."""

    drawn_from = None

    def __init__(self, player: Player) -> None:
        self.player = self._facing = player
        self._agents: dict[int, Agent] = {}  # by the choice of strategy
        self._copies: list[Agent] = []  # of a program that remembers a match
        self._learner: Learner | None = None
        self._choice = 0

    @property
    def learner(self) -> Learner:
        self._learner = self._learner or self.player.learner()
        return self._learner

    def playing(self, choice: int) -> Player:
        """Return an adaptive player as the fixed player of one of its learner's strategies."""
        return Player(self.player.name, self.player.game, self.learner.strategies[choice])

    def dismiss(self, clean: bool) -> None:
        """Forget every hand. A `clean` end keeps a bot's process for its next one."""
        agents = [*self._agents.values(), *self._copies]
        self._agents, self._copies, self._learner = {}, [], None
        for agent in agents:
            agent.close(clean)

    # A block at a time, in a match

    def entrant(self, in_lineup: Player) -> Entrant:
        """Return what an engine is to seat: this if it keeps a program running between blocks, and
        otherwise the player as the lineup has it."""
        return self if self.player.is_program and self.player.remembers else in_lineup

    def agent(self, seed: int) -> Agent:
        self._copies = self._copies or [self.player.agent(seed), self.player.agent(~seed)]
        return _LastingAgent(self._copies)

    # A hand at a time, against a person or a learning agent

    def face(self, other: Player) -> None:
        """Let a responder answer `other`. A hand that is under way keeps its agent."""
        self._facing, self._agents = self.player.facing(other), {}

    def _next(self, seat: int) -> Player:
        if not self.player.adapts:
            return self._facing
        self._choice = self.learner.choose(seat)
        return self.playing(self._choice)

    def strategy_for(self, seat: int) -> Strategy:
        """Return its strategy for the next hand. It must have a known one."""
        strategy = self._next(seat).strategy
        assert strategy is not None
        return strategy

    def agent_for(self, seat: int, seed: Callable[[], int]) -> Agent:
        """Return its agent for the next hand. `seed` is called only if that is a new one."""
        player = self._next(seat)
        if self._choice not in self._agents:
            self._agents[self._choice] = player.agent(seed())
        return self._agents[self._choice]

    def observe(self, seat: int, hand: Hand) -> None:
        if self._learner is not None:
            self._learner.observe(seat, self._choice, hand)
