"""Quantal Stackelberg equilibrium: regret matching on the exact gradient of our utility.

The utility is not concave, so this is a local method. Restarts make a global optimum likelier.
"""

import functools

from ..games.game import Game
from .ascent import Ascent
from .budget import Budget, BudgetedAscent
from .driver import Driver, Outcome, Solution
from .limits import DoesNotApply
from .measures import weighted_utility
from .settings import Settings


def _restarts(game: Game, settings: Settings) -> int:
    if settings.restarts is not None:
        return settings.restarts
    if game.size <= 200:
        return 7
    return 2 if game.size <= 100_000 and settings.max_exploitability is None else 0


def qse_seat(driver: Driver, seat: int) -> Solution:
    game, settings = driver.game, driver.settings
    population, update = settings.trained_against, settings.update_or("dcfr+")
    p = 1.0 if settings.p is None else float(settings.p)
    limit = settings.max_exploitability
    if not game.zero_sum and (limit is not None or p < 1):
        raise DoesNotApply(f"{game.spec} is general-sum, so it has no exploitability to limit")
    budget = None if limit is None else Budget(game, seat, population, limit)

    def start(attempt: int) -> Ascent:
        given = (game, seat, update, population, p, settings.seed, attempt)
        if budget is None:
            ascent = Ascent(*given)
        else:
            ascent = BudgetedAscent(*given)
            ascent.hold_to(budget, driver.iterations)
        if attempt:
            ascent.scatter()
        return ascent

    def objective(outcome: Outcome) -> float:
        return weighted_utility(game, seat, outcome.plan, population, p)

    names = ["", *(f", restart {n + 1}" for n in range(_restarts(game, settings)))]
    outcomes = (
        driver.run(f"qse, seat {seat}{name}", functools.partial(start, attempt))
        for attempt, name in enumerate(names)
    )
    best = max(outcomes, key=objective)
    return best.solution("local quantal Stackelberg", p=best.p)


def qse(driver: Driver) -> tuple[Solution, Solution]:
    return driver.each_seat(functools.partial(qse_seat, driver))
