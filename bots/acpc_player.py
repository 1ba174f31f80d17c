"""A blueprint's answers to the messages of ACPC protocol 2.0. It knows nothing of sockets."""

import re

from ..common.errors import QrarenaError
from ..games.poker import infoset_name
from ..games.rules import END
from .acpc_game import dealt_game
from .agent import BlueprintAgent, BlueprintSource

_STATE = re.compile(r"MATCHSTATE:([0-9]+):([0-9]+):([^:]*):([^:]*)")
_SEATS = {"0": 0, "1": 1}


def excerpt(message: str) -> str:
    return ascii(message[:60]) + ("..." if len(message) > 60 else "")


class AcpcPlayer:
    """Follows a match and keeps its score.

    The dealer never says which game it deals, so every state is checked against the blueprint's.
    """

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.game = self._agent.blueprint.game
        self._rules, _, _, self._cards = dealt_game(self.game)
        self.hands, self.total = 0, 0.0
        #: The dealer's number for the hand in progress.
        self.hand: str | None = None
        self._line = ""  # its betting so far, our last answer included

    def answer(self, message: str) -> str | None:
        """The reply to a state, or None if it is not our turn. Neither has a line ending."""
        found = _STATE.fullmatch(message)
        if found is None:
            raise QrarenaError(f"the dealer sent {excerpt(message)}, which is not an ACPC state")
        position, hand, line, dealt = found.groups()
        holes, *board = dealt.split("/")
        held, seat, betting = holes.split("|"), _SEATS.get(position), self._rules.lines.get(line)
        if seat is None or len(held) != 2:
            raise self._misfit(message, "the game has two players")
        if betting is None:
            raise self._misfit(message, "the game has no such betting")
        if self.hand is not None and hand != self.hand:
            raise self._misfit(message, "the last hand was not over")
        if not line.startswith(self._line):
            raise self._misfit(message, f"the betting had already reached {self._line!r}")
        if len(board) != line.count("/"):
            raise self._misfit(message, "the board does not match the round")
        showdown = betting.seat == END and betting.folded is None
        seen = [held[seat], *board]
        if showdown or held[1 - seat]:
            seen.append(held[1 - seat])
        if not self._cards.keys() >= set(seen) or len(set(seen)) < len(seen):
            raise self._misfit(message, f"expected single cards from {' '.join(self._cards)}")

        if betting.seat == END:
            cards = tuple(self._cards.get(card, "") for card in (*held, *board))
            self.total += self._rules.payoffs((cards, line))[seat]
            self.hands, self.hand, self._line = self.hands + 1, None, ""
            return None
        self.hand, self._line = hand, line
        if betting.seat != seat:
            return None
        shared = self._cards[board[0]] if board else ""
        action = self._agent.act(seat, infoset_name(self._cards[held[seat]], shared, line))
        self._line += action
        return f"{message}:{action}"

    def _misfit(self, message: str, reason: str) -> QrarenaError:
        return QrarenaError(
            f"the dealer's {excerpt(message)} does not fit the blueprint's {self.game.spec}: "
            f"{reason}; give the dealer what `qrarena acpc BLUEPRINT --definition` prints"
        )
