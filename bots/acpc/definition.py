"""Our poker games as definitions for the Annual Computer Poker Competition's dealer."""

from typing import NamedTuple

from ...common.errors import QrarenaError, located
from ...games.catalogue import GameSource, load_game
from ...games.core.game import Game
from ...games.poker.betting.definition import write_definition
from ...games.poker.cards.reading import dealer_cards
from ...games.poker.game import require_poker
from ...games.poker.rules import Poker


class DealtGame(NamedTuple):
    rules: Poker
    #: Our name for each card of the dealer's deck.
    cards: dict[str, str]


def dealt_game(game: Game) -> DealtGame:
    """The game's rules and deck as a dealer has them. Refuses a game that it cannot deal."""
    refusal = f"an ACPC dealer cannot deal {game.spec}"
    not_poker = f"{refusal}: it deals only poker, such as kuhn, leduc and holdem"
    rules = require_poker(game, not_poker).rules
    if rules.structure.free_fold or not rules.structure.openers:
        raise QrarenaError(
            f"{refusal}: it allows no fold in place of a check, and fixes who opens each round; "
            f"solve {game.spec.removesuffix('-rlcard')} instead"
        )
    with located(refusal):
        return DealtGame(rules, dealer_cards(rules.deal))


def acpc_definition(game: GameSource) -> str:
    """The text of the file that makes an ACPC dealer deal `game`."""
    game = load_game(game)
    rules = dealt_game(game).rules
    return f"# qrarena's {game.spec}\n{write_definition(rules.structure, rules.deck)}"
