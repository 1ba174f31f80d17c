"""A population set up for the kernels, and the same two passes called once from Python."""

import numpy as np

from ...common.arrays import Floats
from ...games.sequence.form import SequenceForm
from ...opponents.models import AGENT, BEST_RESPONSE, Population
from ...opponents.response import sequence_payoffs
from .gradient_kernels import Operators, Opponents, meet


def prepare_opponents(
    form: SequenceForm, seat: int, population: Population | None
) -> tuple[Operators, Opponents]:
    """What `seat` needs to meet the population. Vectors that go unused take no memory."""
    population = population or Population((BEST_RESPONSE,))
    other, kinds = 1 - seat, {model.rule[0] for model in population.models}
    opposed, theirs = form.constant == 0, form.operator(other, other)
    operators = Operators(
        form.operator(seat, seat),
        theirs,
        theirs if opposed else form.operator(other, seat),
        theirs if opposed else form.operator(seat, other),
        form.operator(other, "reach") if AGENT in kinds else theirs,
        opposed,
    )
    members = np.array([(weight, *model.rule) for model, weight in population.members()])
    vectors = (np.zeros(form.seats[other].sequences) for _ in range(7))
    return operators, Opponents(members, *vectors)


def payoffs_against(
    form: SequenceForm, seat: int, plan: Floats, population: Population, derive: bool = False
) -> Floats:
    """The payoff of each of `seat`'s sequences against the population's answer to `plan`; or with
    `derive`, the gradient of the plan's utility, which also counts how that answer would move."""
    operators, opponents = prepare_opponents(form, seat, population)
    theirs = sequence_payoffs(form, 1 - seat, plan, 1 - seat)
    meet(form.seats[1 - seat], operators, plan, theirs, opponents, derive)
    payoffs = sequence_payoffs(form, seat, opponents.faced, seat)
    if derive and not operators.opposed:
        payoffs += sequence_payoffs(form, seat, opponents.pushed, 1 - seat)
    return payoffs
