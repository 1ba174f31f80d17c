"""What the two sides of a training with real cards see, and for how many boards they meet."""

from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.core.game import Game
from ...games.poker.bucketed import BucketedGame, in_buckets
from ...games.poker.buckets.forgetful import Counts, forgetful_buckets
from ...games.poker.game import PokerGame, as_poker


class _Sizes(NamedTuple):
    #: Each side's textures and kinds on the flop, the turn and the river. The adversary needs none
    #: on the river, where it sees its cards.
    learner: Counts
    adversary: Counts
    #: The boards of a solve, unless it is told otherwise.
    boards: int


_LIMIT = _Sizes(((400, 50), (200, 40), (100, 24)), ((900, 120), (700, 100), (1, 2)), 200_000)
#: No-limit has many more lines of betting, and so has room for fewer buckets.
_NO_LIMIT = _Sizes(((60, 30), (40, 30), (32, 24)), ((100, 60), (100, 60), (1, 2)), 32_000)
#: In no-limit, the learner raises by less than the pot only while the round has seen fewer bets
#: than the first of these, and by the pot or more only while it has seen fewer than the second.
_SMALL_CAP, _LARGE_CAP = 1, 3


def _holdem(game: Game) -> PokerGame:
    _ = game.rules  # a game without rules has a refusal of its own
    poker = as_poker(game)
    if poker is None or poker.rules.deck.hole != 2:
        raise QrarenaError(f"only hold'em is trained with real cards, and {game.spec} is not")
    return poker


def _sizes(game: Game) -> _Sizes:
    return _LIMIT if _holdem(game).rules.structure.stack is None else _NO_LIMIT


def usual_boards(game: Game) -> int:
    return _sizes(game).boards


def as_learner_sees(game: Game) -> Game:
    """Return hold'em in the layout of a solve with real cards."""
    sizes = _holdem(game).rules.structure.sizes
    caps = {name: _SMALL_CAP if percent < 100 else _LARGE_CAP for name, percent in sizes.items()}
    return in_buckets(game, _sizes(game).learner, "forgetful", caps=caps or None)


def as_adversary_sees(game: Game) -> Game:
    """No strategy is ever made in these buckets, so `in_buckets` would ask too much memory."""
    rules = _holdem(game).rules
    card_map = forgetful_buckets(rules.deck, _sizes(game).adversary)
    return BucketedGame(game.spec, rules, game.fingerprint, game.source, card_map)
