"""A blueprint's answers to the messages of ACPC protocol 2.0. It knows nothing of sockets."""

import functools
import re

from ...common.errors import QrarenaError
from ...games.core.rules import END
from ..adapters.agent import BlueprintAgent, BlueprintSource
from .definition import DealtGame, dealt_game

_STATE = re.compile(r"MATCHSTATE:([0-9]+):([0-9]+):([^:]*):([^:]*)")
_SEATS = {"0": 0, "1": 1}


def excerpt(message: str) -> str:
    return ascii(message[:60]) + ("..." if len(message) > 60 else "")


def _read_cards(game: DealtGame, dealt: str) -> tuple[str, ...]:
    """Our names for both seats' cards ("" if hidden) and the board's; () if invalid."""
    deck, (holes, *board) = game.rules.deck, dealt.split("/")
    held = holes.split("|")[:: 1 - 2 * game.rules.structure.first_position]
    cards: list[str] = []
    for at, (text, count) in enumerate(
        zip((*held, *board), (deck.hole, deck.hole, *deck.board[1:]), strict=False)
    ):
        if len(text) != 2 * count and (text or at > 1):
            return ()
        cards += [text[2 * k : 2 * k + 2] for k in range(count)]
    if len(game.cards.keys() & cards) < len(cards) - cards.count(""):
        return ()
    return tuple(game.cards.get(card, "") for card in cards)


class AcpcPlayer:
    """Follows a match and keeps its score.

    The dealer never says which game it deals, so every state is checked against the blueprint's.
    """

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.game = self._agent.blueprint.game
        self._rules, self._cards = dealt = dealt_game(self.game)
        self._read_cards = functools.lru_cache(1024)(functools.partial(_read_cards, dealt))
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
        seat, betting = _SEATS.get(position), self._rules.lines.get(line)
        if seat is None or dealt.count("|") != 1:
            raise self._misfit(message, "the game has two players")
        seat ^= self._rules.structure.first_position
        if betting is None:
            raise self._misfit(message, "the game has no such betting")
        if self.hand is not None and hand != self.hand:
            raise self._misfit(message, "the last hand was not over")
        if not line.startswith(self._line):
            raise self._misfit(message, f"the betting had already reached {self._line!r}")
        if dealt.count("/") != line.count("/"):
            raise self._misfit(message, "the board does not match the round")
        cards, over = self._read_cards(dealt), betting.seat == END
        hole = self._rules.deck.hole
        if not (cards and cards[seat * hole]) or (
            over and betting.folded is None and not all(cards)
        ):
            held = "single cards" if hole == 1 else "two cards each"
            raise self._misfit(message, f"expected {held} from {' '.join(self._cards)}")

        if over:
            won = self._rules.payoffs((cards, line))[seat]
            self.total += round(won * self._rules.structure.chips_per_unit)
            self.hands, self.hand, self._line = self.hands + 1, None, ""
            return None
        self.hand, self._line = hand, line
        if betting.seat != seat:
            return None
        action = self._agent.act(seat, self._rules.infoset((cards, line)))
        self._line += action
        return f"{message}:{action}"

    def _misfit(self, message: str, reason: str) -> QrarenaError:
        return QrarenaError(
            f"the dealer's {excerpt(message)} does not fit the blueprint's {self.game.spec}: "
            f"{reason}; give the dealer what `qrarena acpc BLUEPRINT --definition` prints"
        )
