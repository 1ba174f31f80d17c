"""How often a strategy comes to each of its information sets."""

import numpy as np

from ...common.arrays import Floats
from ...games.core.kernels import to_plan
from ...opponents.response import answer, set_reach
from ...solvers.aiming import solved_against
from ...strategies.strategy import Strategy
from ..reports.labels import describe_opponents


def visits(strategy: Strategy, seat: int) -> tuple[Floats, str]:
    """The share of `seat`'s hands that pass through each set, and against whom: the opponent
    that the blueprint was solved for, or else its own other seat."""
    form = strategy.form
    own, other = form.seats[seat], form.seats[1 - seat]
    plan = strategy.plan(seat)
    population = solved_against(strategy)
    if population is None:
        faced, whom = strategy.plan(1 - seat), "itself"
    else:
        faced = np.zeros(other.sequences)
        for model, weight in zip(population.models, population.weights, strict=True):
            faced += weight * to_plan(other, answer(form, 1 - seat, plan, model)[0])
        whom = describe_opponents([model.spec for model in population.models], "lambda")
    return set_reach(form, seat, faced) * plan[own.parent], whom
