"""A strategy carried from one layout of its game to another."""

from ...games.core.game import Game
from ...strategies.strategy import Strategy


def same_layout(one: Game, other: Game) -> bool:
    return one.layout.identity == other.layout.identity


def translate(strategy: Strategy, game: Game) -> Strategy:
    """Return the strategy in `game`'s layout. That loses whatever the layout cannot tell apart."""
    if same_layout(strategy.game, game):
        return strategy
    first, second = (game.translate(strategy.game, s, strategy.behaviours[s]) for s in (0, 1))
    return Strategy(game, (first, second))


def sighted(strategy: Strategy, game: Game) -> Strategy:
    """Put a strategy that ignores its cards in `game`'s buckets, so that a response to it can look
    at cards. Any other strategy stays in its own."""
    return translate(strategy, game) if strategy.game.is_blind else strategy
