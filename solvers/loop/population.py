"""A population set up for the kernels, and the same two passes called once from Python."""

import numpy as np

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ...opponents.models import AGENT, BEST_RESPONSE
from ...opponents.population import Population
from ...opponents.response import sequence_payoffs
from .gradient_kernels import Operators, Opponents, finish_gradient, meet


def prepare_opponents(
    form: SequenceForm, seat: int, population: Population | None
) -> tuple[Operators, Opponents]:
    """Allocate what `seat` needs to meet the population. Unused vectors take no memory."""
    population = population or Population((BEST_RESPONSE,))
    other, by_reach = 1 - seat, any(model.rule[0] == AGENT for model in population.models)
    opposed, theirs = form.constant == 0, form.operator(other, other)
    operators = Operators(
        form.operator(seat, seat),
        theirs,
        theirs if opposed else form.operator(other, seat),
        theirs if opposed else form.operator(seat, other),
        form.operator(other, "reach") if by_reach else theirs,
        form.operator(seat, "reach") if by_reach else theirs,
        by_reach,
        opposed,
    )
    members = np.zeros((sum(model.responds for model in population.models), 4))
    opponents = Opponents(members, *(np.zeros(form.seats[other].sequences) for _ in range(10)))
    weigh_opponents(opponents, other, population)
    return operators, opponents


def weigh_opponents(opponents: Opponents, seat: int, population: Population) -> None:
    """Give the opponents in `seat` the population's weights."""
    rows = [(weight, *model.rule) for model, weight in population.members() if model.responds]
    opponents.members[:] = np.reshape(rows, (-1, 4))
    plans = ((model.strategy, weight) for model, weight in population.members())
    opponents.fixed[:] = sum(weight * fixed.plan(seat) for fixed, weight in plans if fixed)


def payoffs_against(
    form: SequenceForm, seat: int, plan: Floats, population: Population, derive: bool = False
) -> Floats:
    """Compute each sequence's payoff against the population's answer to `plan`. With `derive`,
    give the gradient of the plan's utility, which also counts how that answer would move."""
    operators, opponents = prepare_opponents(form, seat, population)
    theirs = sequence_payoffs(form, 1 - seat, plan, 1 - seat)
    meet(form.seats[1 - seat], operators, plan, theirs, opponents, derive)
    payoffs = sequence_payoffs(form, seat, opponents.faced, seat)
    if derive:
        finish_gradient(operators, opponents, 1.0, payoffs, np.empty_like(payoffs))
    return payoffs
