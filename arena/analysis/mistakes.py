"""What each of a player's decisions cost against a known strategy, with no hindsight."""

import functools
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_count
from ...games.catalogue import is_no_limit
from ...games.core.layout import spread
from ...games.handlog import LoggedMatch
from ...opponents.models import BEST_RESPONSE
from ...opponents.response import answer, set_reach
from ...strategies.strategy import Strategy, analysable

NOT_JUDGED = "Decisions cannot be valued against a no-limit bot that was trained with real cards"


@dataclass(frozen=True)
class Mistake:
    """A decision, what the player could see at it, and the expected payoff that it gave up."""

    hand: int
    infoset: str
    view: str
    played: str
    best: str
    loss: float


@functools.lru_cache(maxsize=4)
def _action_values(strategy: Strategy, seat: int) -> Floats:
    """Work out each action's expected payoff at its set, if `seat` plays best afterwards."""
    form, treeplex, plan = strategy.form, strategy.form.seats[seat], strategy.plan(1 - seat)
    values = answer(form, seat, plan, BEST_RESPONSE)[1]
    reach = spread(treeplex, set_reach(form, seat, plan))
    return np.array(np.divide(values, reach, out=np.zeros_like(values), where=reach > 0))


def action_values(strategy: Strategy, seat: int, infoset: str) -> dict[str, float]:
    """Return what each action at one of `seat`'s sets is worth against `strategy`."""
    form = strategy.form
    index, first = form.set_index(seat, infoset), form.seats[seat].first
    row = _action_values(strategy, seat)[first[index] : first[index + 1]].tolist()
    return dict(zip(form.set_actions(seat, index), row, strict=True))


def can_judge(strategy: Strategy) -> bool:
    """Values are found in nested buckets. A no-limit bot that sees more than those would be taken
    for a far blinder one, from which hopeless all-ins seem to win."""
    return strategy.game.has_form or not is_no_limit(strategy.game)


def costliest_decisions(logged: LoggedMatch, strategy: Strategy, player: int) -> list[Mistake]:
    """The decisions of `player` (0 or 1) that lost anything against `strategy`, costliest first.

    On average, a hand's losses add up to how much more a perfect player would have won.
    """
    game, rules = logged.game, logged.game.rules
    strategy.check_game(game)
    if not can_judge(strategy):
        raise QrarenaError(NOT_JUDGED)
    strategy = analysable(strategy, game)
    player = check_count("player", player, 0, 1)
    found = []
    for hand in logged:
        seat, state = hand.seat ^ player, rules.start()
        for move in hand.moves:
            if rules.turn(state) == seat:
                name = str(rules.infoset(state))
                worth = action_values(strategy, seat, name)
                best = max(worth, key=worth.__getitem__)
                loss = worth[best] - worth[move]
                if loss > strategy.form.scales[seat].tolerance(worth[best]):
                    played, better = (rules.word(state, m) for m in (move, best))
                    view = rules.describe(state, seat)
                    found.append(Mistake(hand.hand, name, view, played, better, loss))
            state = rules.play(state, move)
    return sorted(found, key=lambda mistake: -mistake.loss)


def repeated_mistakes(mistakes: list[Mistake], most: int = 3) -> list[tuple[Mistake, int]]:
    """List the first mistake of each kind, with how many more times it was made."""
    alike: dict[tuple[int, str, str], list[Mistake]] = {}
    for mistake in mistakes:
        alike.setdefault((mistake.hand % 2, mistake.infoset, mistake.played), []).append(mistake)
    return [(first, len(repeats)) for first, *repeats in list(alike.values())[:most]]
