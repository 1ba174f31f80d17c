"""A player who stays at the table from one hand to the next, outside a match."""

from collections.abc import Callable

from ...engines.agent import Agent
from ...games.core.rules import Hand
from ...strategies.strategy import Strategy
from .player import Learner, Player


class Seated:
    """Keeps the player's agent, and what an adaptive player has learnt."""

    def __init__(self, player: Player) -> None:
        self.player = self._playing = player
        self._agents: dict[int, Agent] = {}
        self._learner: Learner | None = None
        self._choice = 0

    def face(self, other: Player) -> None:
        """Let a responder answer `other`. A hand that is under way keeps its agent."""
        self._playing, self._agents = self.player.facing(other), {}

    def _next(self, seat: int) -> Player:
        if not self.player.adapts:
            return self._playing
        self._learner = self._learner or self.player.learner()
        self._choice = self._learner.choose(seat)
        return Player(self.player.name, self.player.game, self._learner.strategies[self._choice])

    def strategy_for(self, seat: int) -> Strategy:
        """Its strategy in the next hand, for a player whose strategy is known."""
        strategy = self._next(seat).strategy
        assert strategy is not None
        return strategy

    def agent(self, seat: int, seed: Callable[[], int]) -> Agent:
        """Its agent for the next hand. `seed` is called if that is a new one."""
        player = self._next(seat)
        if self._choice not in self._agents:
            self._agents[self._choice] = player.agent(seed())
        return self._agents[self._choice]

    def observe(self, seat: int, hand: Hand) -> None:
        if self._learner is not None:
            self._learner.observe(seat, self._choice, hand)

    def dismiss(self, clean: bool) -> None:
        """Its next hand is a first one. A `clean` end keeps a bot's process for that hand."""
        agents, self._agents, self._learner = self._agents, {}, None
        for agent in agents.values():
            agent.close(clean)
