"""A blueprint at a dealer of the Annual Computer Poker Competition, apart from the sockets.

This gives the definition of the game to deal, and answers the messages of protocol 2.0.
"""

import functools
import re
from typing import NamedTuple

from ...common.errors import QrarenaError, located
from ...games.catalogue import GameSource, load_game
from ...games.core.game import Game
from ...games.core.rules import END
from ...games.poker.betting.definition import write_definition
from ...games.poker.betting.limit import Limit
from ...games.poker.cards.reading import dealer_cards, read_dealt, rounds_dealt
from ...games.poker.game import require_poker
from ...games.poker.rules import Poker
from ..adapters.agent import BlueprintAgent, BlueprintSource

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
        rules, _, names = dealt_game(self.game)
        self._rules, self._cards = rules, names
        read = functools.partial(
            read_dealt, rules.deal, names, bool(rules.structure.first_position)
        )
        self._read_cards = functools.lru_cache(1024)(read)
        self.hands, self.total = 0, 0.0
        #: The dealer's number for the hand in progress.
        self.hand: str | None = None
        self._node = rules.betting.root  # its betting so far, our last answer included

    def answer(self, message: str) -> str | None:
        """The reply to a state, or None if it is not our turn. Neither has a line ending."""
        found = _STATE.fullmatch(message)
        if found is None:
            raise QrarenaError(f"the dealer sent {excerpt(message)}, which is not an ACPC state")
        position, hand, line, dealt = found.groups()
        rules, betting, seat = self._rules, self._rules.betting, _SEATS.get(position)
        if seat is None or dealt.count("|") != 1:
            raise self._misfit(message, "the game has two players")
        seat ^= rules.structure.first_position
        try:
            node = betting.named(line)
        except KeyError:
            raise self._misfit(message, "the game has no such betting") from None
        if self.hand is not None and hand != self.hand:
            raise self._misfit(message, "the last hand was not over")
        if not node.follows(self._node):
            raise self._misfit(message, f"the betting had already reached {self._node.name!r}")
        if rounds_dealt(dealt) != node.round + 1:
            raise self._misfit(message, "the board does not match the round")
        cards, hole = self._read_cards(dealt), rules.deck.hole
        if not (cards and cards[seat * hole]) or (node.is_showdown and not all(cards)):
            held = "single cards" if hole == 1 else "two cards each"
            raise self._misfit(message, f"expected {held} from {' '.join(self._cards)}")

        if node.seat == END:
            won = rules.payoffs((cards, node.number))[seat]
            self.total += round(won * rules.structure.chips_per_unit)
            self.hands, self.hand, self._node = self.hands + 1, None, betting.root
            return None
        self.hand, self._node = hand, node
        if node.seat != seat:
            return None
        action = self._agent.act(seat, rules.infoset((cards, node.number)))
        self._node = betting.after(node, action)
        return f"{message}:{action}"

    def _misfit(self, message: str, reason: str) -> QrarenaError:
        return QrarenaError(
            f"the dealer's {excerpt(message)} does not fit the blueprint's {self.game.spec}: "
            f"{reason}; give the dealer what `qrarena acpc BLUEPRINT --definition` prints"
        )


class DealtGame(NamedTuple):
    rules: Poker
    structure: Limit
    #: Our name for each card of the dealer's deck.
    cards: dict[str, str]


def dealt_game(game: Game) -> DealtGame:
    """The game's rules and deck as a dealer has them. Refuses a game that it cannot deal."""
    refusal = f"an ACPC dealer cannot deal {game.spec}"
    not_poker = f"{refusal}: it deals only poker, such as kuhn, leduc and holdem"
    rules = require_poker(game, not_poker).rules
    structure = rules.limit(
        f"{refusal}: it would allow any size of bet, and not only those of the menu"
    )
    if structure.free_fold or not structure.openers:
        raise QrarenaError(
            f"{refusal}: it allows no fold in place of a check, and fixes who opens each round; "
            f"solve {game.spec.removesuffix('-rlcard')} instead"
        )
    with located(refusal):
        return DealtGame(rules, structure, dealer_cards(rules.deal))


def acpc_definition(game: GameSource) -> str:
    """The text of the file that makes an ACPC dealer deal `game`."""
    game = load_game(game)
    rules, structure, _ = dealt_game(game)
    return f"# qrarena's {game.spec}\n{write_definition(structure, rules.deck)}"
