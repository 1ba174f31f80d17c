"""Exact utilities of a realization plan."""

from ..common.arrays import Floats, dot
from ..games.game import Game
from ..games.kernels import to_plan
from ..opponents.models import BEST_RESPONSE, Model
from ..opponents.response import answer, best_total, sequence_payoffs


def response_plan(game: Game, seat: int, plan: Floats, model: Model) -> Floats:
    """The plan with which `model` answers `seat`'s."""
    return to_plan(game.seats[1 - seat], answer(game, 1 - seat, plan, model)[0])


def utility(game: Game, seat: int, plan: Floats, model: Model) -> float:
    """What `seat`'s plan earns against the model's response to it."""
    if game.constant is not None:
        return game.constant - float(answer(game, 1 - seat, plan, model)[1][0])
    return dot(plan, sequence_payoffs(game, seat, response_plan(game, seat, plan, model), seat))


def worst_case(game: Game, seat: int, plan: Floats) -> float:
    return utility(game, seat, plan, BEST_RESPONSE)


def regret(game: Game, seat: int, plan: Floats, other_plan: Floats) -> float:
    """What `seat` would add by best-responding to a fixed plan."""
    payoffs = sequence_payoffs(game, seat, other_plan, seat)
    return max(0.0, best_total(game, seat, payoffs) - dot(plan, payoffs))


def equilibrium_gap(
    game: Game, seat: int, plan: Floats, rational_plan: Floats, model: Model | None, p: float
) -> float:
    """What we and the rational opponent could add by deviating, the model being met with
    probability `p`. It is 0 at a Nash equilibrium for p = 0, and at a QNE for p = 1."""
    if model is None or p == 0:
        return regret(game, seat, plan, rational_plan) + regret(game, 1 - seat, rational_plan, plan)
    faced = p * response_plan(game, seat, plan, model) + (1 - p) * rational_plan
    theirs = regret(game, 1 - seat, rational_plan, plan) if p < 1 else 0.0
    return regret(game, seat, plan, faced) + (1 - p) * theirs
