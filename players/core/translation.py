"""A strategy carried from one abstraction of its game to another, or to the real game."""

import numpy as np

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ...games.core.game import Game
from ...games.core.treeplex import spread, to_behaviour, uniform_behaviour
from ...games.poker.buckets.form import BucketedForm
from ...games.poker.buckets.nested import shared_lanes
from ...strategies.strategy import Strategy

_FAINT = 1e-30  # the weight of a behaviour beside a plan, so that it decides only unreached sets


def _matching(real: SequenceForm, bucketed: SequenceForm, seat: int) -> list[int]:
    """For each sequence of the real game, the one in buckets."""
    first, found = bucketed.seats[seat].first, [0]
    for index in range(real.seats[seat].sets):
        holder = bucketed.set_index(seat, real.set_name(seat, index))
        found += range(first[holder], first[holder + 1])
    return found


def _translated(strategy: Strategy, form: SequenceForm, seat: int) -> Floats:
    """Payoffs are linear in the plan, so a lane gets the mean plan of the hands that it holds."""
    own, behaviour = strategy.form, strategy.behaviours[seat]
    if not isinstance(form, BucketedForm):
        return behaviour[_matching(form, own, seat)]
    from ...games.core.kernels import to_plan
    from ...opponents.response import set_reach

    plan, weights = strategy.plan(seat) + _FAINT * behaviour, np.zeros(form.seats[seat].sequences)
    if isinstance(own, BucketedForm):
        shared = shared_lanes(form.buckets, own.buckets)
        for line in form.lines[seat]:
            form.block(weights, line)[:] = shared[line.count("/")] @ own.block(plan, line)
    else:
        uniform = to_plan(own.seats[1 - seat], uniform_behaviour(own.seats[1 - seat]))
        chances = spread(own.seats[seat], set_reach(own, seat, uniform))
        np.add.at(weights, _matching(own, form, seat), chances * plan)
    return to_behaviour(form.seats[seat], weights)


def translate(strategy: Strategy, game: Game) -> Strategy:
    """The strategy over `game`'s form. That loses whatever the form cannot tell apart."""
    if strategy.game.abstraction == game.abstraction:
        return strategy
    first, second = (_translated(strategy, game.form, seat) for seat in (0, 1))
    return Strategy(game, (first, second))


def is_blind(strategy: Strategy) -> bool:
    """Whether it has one bucket, and so ignores its cards."""
    return isinstance(strategy.form, BucketedForm) and strategy.form.buckets.blind


def sighted(strategy: Strategy, game: Game) -> Strategy:
    """A strategy that ignores its cards is put in `game`'s buckets, so that a response to it can
    look at cards. Any other stays in its own."""
    return translate(strategy, game) if is_blind(strategy) else strategy
