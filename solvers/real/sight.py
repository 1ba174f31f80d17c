"""What the two sides of a training with real cards see, and for how many boards they meet."""

from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.core.game import Game
from ...games.poker.betting.tree import BettingTree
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
#: No-limit has many more lines of betting, and so its strategies have room for fewer buckets.
_NO_LIMIT = _LIMIT._replace(learner=((200, 40), (100, 32), (40, 24)), boards=160_000)
#: In a no-limit game with more lines of betting than this, the learner keeps to one size of bet.
#: In `nolimit-rlcard`, a second size doubles the cost of training, and makes a short run no safer.
_MANY_LINES = 100_000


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


def _caps(betting: BettingTree) -> dict[str, int] | None:
    """Choose the learner's `Repertoire`. It may use the size that is nearest to the pot for a
    round's first two bets. It uses other sizes only for the first, and in a large game never."""
    sizes = betting.structure.sizes
    # In a small pot, two sizes may round to the same chips, and the rules then offer only one.
    offered = [name for name in sizes if name in betting.root.after]
    if not offered:
        return None
    nearest = min(offered, key=lambda name: abs(sizes[name] - 100))
    return dict.fromkeys(sizes, 0 if len(betting.nodes) > _MANY_LINES else 1) | {nearest: 2}


def as_learner_sees(game: Game) -> Game:
    """Return hold'em in the layout of a solve with real cards."""
    caps = _caps(_holdem(game).rules.betting)
    return in_buckets(game, _sizes(game).learner, "forgetful", caps=caps)


def as_adversary_sees(game: Game) -> Game:
    """No strategy is ever made in these buckets, so `in_buckets` would ask too much memory."""
    rules = _holdem(game).rules
    card_map = forgetful_buckets(rules.deck, _sizes(game).adversary)
    return BucketedGame(game.spec, rules, game.fingerprint, game.source, card_map)
