"""How often a strategy comes to each of its information sets."""

import numpy as np

from ...common.arrays import Floats
from ...games.game import Game
from ...games.sequence.kernels import to_plan
from ...opponents.kernels import fill_response
from ...opponents.models import BEST_RESPONSE, load_population
from ...opponents.response import answer, sequence_payoffs
from ...strategies.blueprint import Blueprint
from ..reports.labels import describe_opponents


def set_reach(game: Game, seat: int, other_plan: Floats) -> Floats:
    """The probability that chance and the other seat lead to each of `seat`'s sets."""
    reach = sequence_payoffs(game, seat, other_plan, "reach")
    # Every action of a set gathers the same reach from below, so taking the best sums it upward.
    fill_response(game.seats[seat], BEST_RESPONSE.rule, reach, reach, np.empty_like(reach))
    return reach[game.seats[seat].first[:-1]]


def visits(blueprint: Blueprint, seat: int) -> tuple[Floats, str]:
    """The share of `seat`'s hands that pass through each set, and against whom: the opponent
    that the blueprint was solved for, or else its own other seat."""
    game, given = blueprint.game, blueprint.parameters
    own, other = game.seats[seat], game.seats[1 - seat]
    plan = to_plan(own, blueprint.behaviours[seat])
    population = load_population(given.get("lambda"), given.get("weights"), given.get("opponent"))
    if population is None:
        faced, whom = to_plan(other, blueprint.behaviours[1 - seat]), "itself"
    else:
        faced = np.zeros(other.sequences)
        for model, weight in zip(population.models, population.weights, strict=True):
            faced += weight * to_plan(other, answer(game, 1 - seat, plan, model)[0])
        whom = describe_opponents([model.spec for model in population.models], "lambda")
    return set_reach(game, seat, faced) * plan[own.parent], whom
