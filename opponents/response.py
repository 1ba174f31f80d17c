"""How an opponent model answers a strategy."""

import numpy as np

from ..common.arrays import Floats
from ..games.game import Game, Weight
from ..games.kernels import multiply, to_plan
from .kernels import fill_response
from .models import AGENT, BEST_RESPONSE, Model


def sequence_payoffs(game: Game, seat: int, other_plan: Floats, weight: Weight) -> Floats:
    """What `weight` sums to over the leaves at which each of `seat`'s sequences ends."""
    out = np.empty(game.seats[seat].sequences)
    multiply(game.operator(seat, weight), other_plan, out)
    return out


def answer(game: Game, seat: int, other_plan: Floats, model: Model) -> tuple[Floats, Floats]:
    """`seat`'s response to a plan, and the counterfactual value of each of its sequences."""
    values = sequence_payoffs(game, seat, other_plan, seat)
    behaviour = np.empty_like(values)
    reach = sequence_payoffs(game, seat, other_plan, "reach") if model.rule[0] == AGENT else values
    fill_response(game.seats[seat], model.rule, values, reach, behaviour)
    return behaviour, values


def respond(game: Game, seat: int, other_behaviour: Floats, model: Model) -> Floats:
    """The behaviour with which `model`, in `seat`, answers the other seat's behaviour."""
    return answer(game, seat, to_plan(game.seats[1 - seat], other_behaviour), model)[0]


def best_total(game: Game, seat: int, payoffs: Floats) -> float:
    """The most that any plan of `seat` collects from these payoffs for each sequence."""
    values = payoffs.copy()
    fill_response(game.seats[seat], BEST_RESPONSE.rule, values, values, np.empty_like(values))
    return float(values[0])
