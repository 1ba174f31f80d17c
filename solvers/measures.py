"""Exact utilities of a realization plan."""

from ..common.arrays import Floats, dot
from ..games.game import Game
from ..games.kernels import to_plan
from ..opponents.models import BEST_RESPONSE, Model, Population
from ..opponents.response import answer, best_total, sequence_payoffs


def utility(game: Game, seat: int, plan: Floats, opponent: Model | Population) -> float:
    """What `seat`'s plan earns against the response to it."""
    if isinstance(opponent, Population):
        return sum(
            weight * utility(game, seat, plan, model) for model, weight in opponent.members()
        )
    behaviour, values = answer(game, 1 - seat, plan, opponent)
    if game.constant is not None:
        return game.constant - float(values[0])
    return dot(plan, sequence_payoffs(game, seat, to_plan(game.seats[1 - seat], behaviour), seat))


def worst_case(game: Game, seat: int, plan: Floats) -> float:
    return utility(game, seat, plan, BEST_RESPONSE)


def weighted_utility(
    game: Game, seat: int, plan: Floats, population: Population, p: float
) -> float:
    """Against the population with probability `p`, and else against a best response."""
    rational = (1 - p) * worst_case(game, seat, plan) if p < 1 else 0.0
    return p * utility(game, seat, plan, population) + rational


def regret(game: Game, seat: int, plan: Floats, payoffs: Floats) -> float:
    """What `seat` would add by its best plan, if each sequence's payoff stayed as it is."""
    return max(0.0, best_total(game, seat, payoffs) - dot(plan, payoffs))
