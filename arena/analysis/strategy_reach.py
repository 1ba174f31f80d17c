"""How often a strategy comes to each of its information sets."""

import numpy as np

from ...common.arrays import Floats
from ...games.sequence.form import SequenceForm
from ...games.sequence.kernels import to_plan
from ...opponents.kernels import fill_response
from ...opponents.models import BEST_RESPONSE
from ...opponents.response import answer, sequence_payoffs
from ...solvers.aiming import solved_against
from ...strategies.strategy import Strategy
from ..reports.labels import describe_opponents


def set_reach(form: SequenceForm, seat: int, other_plan: Floats) -> Floats:
    """The probability that chance and the other seat lead to each of `seat`'s sets."""
    reach = sequence_payoffs(form, seat, other_plan, "reach")
    # Every action of a set gathers the same reach from below, so taking the best sums it upward.
    fill_response(form.seats[seat], BEST_RESPONSE.rule, reach, reach, np.empty_like(reach))
    return reach[form.seats[seat].first[:-1]]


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
