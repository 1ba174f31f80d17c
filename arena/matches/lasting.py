"""An entrant whose agent lives through a whole match, and not only through one block."""

from ...engines.agent import Agent
from ...engines.dealer import Dealer, Decision
from ...games.core.rules import Hand
from ...players.core.player import Player


class Lasting(Agent):
    """It is its own agent in every block. Where deals are duplicated, a second copy of the bot
    plays their second showing, so that neither copy meets a deal twice."""

    drawn_from = None

    def __init__(self, player: Player) -> None:
        self._player = player
        self._copies: list[Agent] = []

    def agent(self, seed: int) -> Agent:
        self._copies = self._copies or [self._player.agent(seed), self._player.agent(~seed)]
        self._playing = self._copies[0]
        return self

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

    def end(self, clean: bool) -> None:
        """The match is over."""
        while self._copies:
            self._copies.pop().close(clean)
