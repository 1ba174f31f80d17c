"""Advice on a move, for a person who asks. It rests only on what that person can see."""

from collections.abc import Sequence
from typing import Any

from ...common.errors import QrarenaError
from ...common.wording import and_list
from ...games.core.game import Game
from ...games.poker.game import PokerGame, as_poker
from ...games.poker.spots import shares_in_words
from ...strategies.shipped import shipped_blueprint
from ...strategies.strategy import Strategy

_MOST_VALUES = 6


def _by_value(game: Game, bot: Strategy, state: Any) -> str:
    from ..analysis.mistakes import action_values

    rules, seat = game.rules, game.rules.turn(state)
    worth = action_values(bot, seat, str(rules.infoset(state)))
    ranked = sorted(worth, key=worth.__getitem__, reverse=True)
    best = ranked[:_MOST_VALUES]
    values = and_list([f"{rules.word(state, m)} ({worth[m]:+z.2f})" for m in best], _MOST_VALUES)
    return (
        f"Against this bot, your best move is {rules.word(state, best[0])}. Here are the "
        f"{game.units} that {'each move wins' if best == ranked else 'the best moves win'} on "
        f"average, if you play well afterwards: {values}."
    )


def _by_example(game: PokerGame, bot: Strategy, now: Any, moves: Sequence[str]) -> str:
    """Say what `pretrained`, or failing that the bot, would do with the person's cards."""
    name, preface = "pretrained", ""
    try:
        adviser: Strategy = shipped_blueprint(game)
    except QrarenaError:
        name, adviser = "your opponent", bot
        preface = "qrarena has no strong bot for these rules, so this may be poor advice. "
    rules = game.rules
    seat, state, would_get_here = rules.turn(now), rules.start(), True
    for move in moves:
        if rules.turn(state) == seat:
            would_get_here &= adviser.probabilities(seat, rules.infoset(state))[move] > 0
        state = rules.play(state, move)
    shares = adviser.probabilities(seat, rules.infoset(now))
    play = shares_in_words(rules.betting, rules.node(now), shares)
    advice = f"{preface}With your cards, {name} would play: {play}."
    doubt = " But it would not have played the hand as you have, so this is a poor guide."
    return advice if would_get_here else advice + doubt


def hint(game: Game, bot: Strategy, state: Any, moves: Sequence[str]) -> str:
    """Advise the seat that is to act in `state`, to which `moves` led, against this bot.

    In a small game, each move's value is exact. Hold'em is too large for that.
    """
    if game.rules.turn(state) not in (0, 1):
        raise QrarenaError("there is no move to make now, so there is no hint")
    poker = as_poker(game)
    if poker and not (game.is_listed and bot.game.is_listed):
        return _by_example(poker, bot, state, moves)
    return _by_value(game, bot, state)
