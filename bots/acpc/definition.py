"""Our poker games as definitions for the Annual Computer Poker Competition's dealer."""

from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.catalogue import GameSource, load_game
from ...games.game import Game
from ...games.poker.rules import Poker, poker_rules

# A dealer with a short deck takes it from the end of each of these.
_RANKS, _SUITS = "23456789TJQKA", "cdhs"


class DealtGame(NamedTuple):
    rules: Poker
    ranks: int
    suits: int
    #: Our name for each card of the dealer's deck.
    cards: dict[str, str]


def dealt_game(game: Game) -> DealtGame:
    """The game's rules and deck as a dealer has them. Refuses a game that it cannot deal."""
    refusal = f"an ACPC dealer cannot deal {game.spec}"
    rules = poker_rules(game, f"{refusal}: it deals only poker, such as kuhn, one-card and leduc")
    if rules.structure.free_fold or rules.structure.turns_run_on:
        raise QrarenaError(
            f"{refusal}: it allows no fold in place of a check, and fixes who opens each round; "
            "solve leduc instead"
        )
    ranks = len(set(rules.rank.values()))
    if ranks > len(_RANKS):
        raise QrarenaError(f"{refusal}: it has {len(_RANKS)} ranks, and the game needs {ranks}")
    ours = [card for card in rules.rank for _ in range(rules.copies)]
    suits = len(ours) // ranks
    # Spades first, as in our decks, so that a suit keeps its name.
    theirs = [rank + suit for rank in _RANKS[-ranks:] for suit in _SUITS[::-1][:suits]]
    return DealtGame(rules, ranks, suits, dict(zip(theirs, ours, strict=True)))


def acpc_definition(game: GameSource) -> str:
    """The text of the file that makes an ACPC dealer deal `game`."""
    game = load_game(game)
    dealt = dealt_game(game)
    structure = dealt.rules.structure
    rounds = len(structure.bets)
    fields = {
        "numPlayers": [2],
        "numRounds": [rounds],
        "blind": structure.blinds,
        "raiseSize": structure.bets,
        "firstPlayer": [1] * rounds,
        "maxRaises": [structure.raises] * rounds,
        "numSuits": [dealt.suits],
        "numRanks": [dealt.ranks],
        "numHoleCards": [1],
        "numBoardCards": [0] + [1] * (rounds - 1),
    }
    lines = [f"{name} = {' '.join(map(str, values))}" for name, values in fields.items()]
    return "\n".join([f"# qrarena's {game.spec}", "GAMEDEF", "limit", *lines, "END GAMEDEF", ""])
