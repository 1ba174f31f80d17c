"""A population set up for the kernels, and the same two passes called once from Python."""

import numpy as np

from ...common.arrays import Floats
from ...games.game import Game
from ...opponents.models import AGENT, BEST_RESPONSE, Population
from ...opponents.response import sequence_payoffs
from .gradient_kernels import Operators, Opponents, meet


def prepare_opponents(
    game: Game, seat: int, population: Population | None
) -> tuple[Operators, Opponents]:
    """What `seat` needs to meet the population. Vectors that go unused take no memory."""
    population = population or Population((BEST_RESPONSE,))
    other, kind = 1 - seat, population.models[0].rule[0]
    opposed, theirs = game.constant == 0, game.operator(other, other)
    operators = Operators(
        game.operator(seat, seat),
        theirs,
        theirs if opposed else game.operator(other, seat),
        theirs if opposed else game.operator(seat, other),
        game.operator(other, "reach") if kind == AGENT else theirs,
        opposed,
    )
    members = np.array([(weight, *model.rule[1:]) for model, weight in population.members()])
    vectors = (np.zeros(game.seats[other].sequences) for _ in range(7))
    return operators, Opponents(kind, members, *vectors)


def payoffs_against(
    game: Game, seat: int, plan: Floats, population: Population, derive: bool = False
) -> Floats:
    """The payoff of each of `seat`'s sequences against the population's answer to `plan`; or with
    `derive`, the gradient of the plan's utility, which also counts how that answer would move."""
    operators, opponents = prepare_opponents(game, seat, population)
    theirs = sequence_payoffs(game, 1 - seat, plan, 1 - seat)
    meet(game.seats[1 - seat], operators, plan, theirs, opponents, derive)
    payoffs = sequence_payoffs(game, seat, opponents.faced, seat)
    if derive and not operators.opposed:
        payoffs += sequence_payoffs(game, seat, opponents.pushed, 1 - seat)
    return payoffs
