"""Our poker games as definitions for the Annual Computer Poker Competition's dealer."""

from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.catalogue import GameSource, load_game
from ...games.game import Game
from ...games.poker.deck import NAMES, RANKS
from ...games.poker.definition import write_definition
from ...games.poker.limit import LimitPoker, poker_rules


class DealtGame(NamedTuple):
    rules: LimitPoker
    #: Our name for each card of the dealer's deck.
    cards: dict[str, str]


def dealt_game(game: Game) -> DealtGame:
    """The game's rules and deck as a dealer has them. Refuses a game that it cannot deal."""
    refusal = f"an ACPC dealer cannot deal {game.spec}"
    rules = poker_rules(game, f"{refusal}: it deals only poker, such as kuhn, leduc and holdem")
    deck = rules.deck
    if rules.structure.free_fold or not rules.structure.openers:
        raise QrarenaError(
            f"{refusal}: it allows no fold in place of a check, and fixes who opens each round; "
            f"solve {game.spec.removesuffix('-rlcard')} instead"
        )
    if deck.ranks > len(RANKS):
        raise QrarenaError(f"{refusal}: it has {len(RANKS)} ranks, and the game needs {deck.ranks}")
    # Leduc's deck has spades first, and a suit keeps its name.
    order = (
        sorted(deck.cards, key=lambda card: (card // 4, -card)) if deck.hole == 1 else deck.cards
    )
    return DealtGame(rules, dict(zip((NAMES[card] for card in order), rules.pack, strict=True)))


def acpc_definition(game: GameSource) -> str:
    """The text of the file that makes an ACPC dealer deal `game`."""
    game = load_game(game)
    rules = dealt_game(game).rules
    return f"# qrarena's {game.spec}\n{write_definition(rules.structure, rules.deck)}"
