"""`evaluate`: a strategy's exact gain and exploitability, and what a wrong guess of λ costs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..common.errors import QrarenaError
from ..common.progress import Progress, reporting_to, silent
from ..games.catalogue import GameSource
from ..games.core.game import Game
from ..games.core.layout import to_behaviour
from ..opponents.models import Lambdas, Model, is_model, without_lambda
from ..opponents.population import (
    OpponentSources,
    Population,
    as_list,
    needs_lambda,
    stated_population,
)
from ..players.catalogue import PlayerSource, load_fixed
from ..strategies.blueprint import Blueprint
from ..strategies.strategy import Strategy, sighted
from .aiming import game_population, solved_against
from .evaluation.figures import Against, Evaluation, mean_payoff, measure
from .evaluation.value import shared_nash
from .loop.options import OPTIONS
from .settings import needs_opponent
from .solving import solve


def _population(
    strategy: Strategy, lam: Lambdas | None, weights: Sequence[float] | None, opponent: Any
) -> Population | None:
    """Load the opponents to evaluate against. Any argument that is None comes from the solve."""
    solved = strategy.solved_with
    if lam is None and opponent is None:
        return solved_against(strategy, weights)
    own = stated_population(solved)
    if own and is_model(solved.get("opponent", "clqr")) and own.models[0].lam is not None:
        if lam is None and needs_lambda(opponent) and len(as_list(opponent)) == 1:
            lam, weights = [model.lam or 0.0 for model in own.models], weights or own.weights
        if opponent is None:
            opponent = without_lambda(own.models[0].spec)
    return game_population(strategy.game, lam, weights, opponent)


def nash_strategy(game: Game, progress: Progress) -> Strategy:
    """Return the Nash strategy that others are compared with, as the panel's floors are."""
    if (plans := shared_nash(game.form)) is None:
        return solve(game, "cfr", real=False, progress=progress)
    first, second = map(to_behaviour, game.form.seats, plans)
    return Strategy(game, (first, second))


def _against(strategy: Strategy, sources: OpponentSources, progress: Progress) -> list[Against]:
    if (population := game_population(strategy.game, None, None, sources)) is None:
        return []
    nash = nash_strategy(strategy.game, progress) if strategy.game.zero_sum else None
    return [
        Against(
            model.spec, mean_payoff(strategy, model), mean_payoff(nash, model) if nash else None
        )
        for model in population.models
    ]


def _told(blueprint: Blueprint, model: Model, progress: Progress) -> Blueprint:
    """Solve again with the blueprint's settings, but with this model as the opponent."""

    def report(task: str, done: float, total: float, status: str) -> None:
        progress(f"told {model.spec}: {task}", done, total, status)

    kept = OPTIONS.keys() - {"weights", "opponent"}
    options = {key: value for key, value in blueprint.parameters.items() if key in kept}
    options |= {"real": False, "opponent": model, "seed": blueprint.seed or 0, "progress": report}
    return solve(blueprint.game, blueprint.solver, **options)


def evaluate(
    blueprint: PlayerSource,
    lam: Lambdas | None = None,
    *,
    game: GameSource | None = None,
    weights: Sequence[float] | None = None,
    opponent: OpponentSources = None,
    against: OpponentSources = None,
    costs: bool = False,
    progress: Progress = silent,
) -> Evaluation:
    """Evaluate both seats exactly, by default against the opponent that they were solved for.

    `blueprint` is any player with a fixed strategy; one that does not name its game needs `game`.
    `lam`, `weights` and `opponent` are as in `solve`. With `costs`, the game is solved again for
    each λ, to show how much more a bot aimed at that λ alone would win. For each player or model in
    `against`, which may be `panel`, it adds the payoff and that of `cfr`. For a strategy in
    buckets, every figure holds only within them; see `real_exploitability`. A bot that was trained
    with real cards is measured by playing hands, so its figures are estimates.
    """
    with reporting_to(progress):
        player, strategy = load_fixed(blueprint, game, " to evaluate")
    if not isinstance(strategy, Blueprint):
        strategy = sighted(strategy, player.game)
    population, told = _population(strategy, lam, weights, opponent), {}
    if not strategy.game.has_form:
        from .real.payoffs import measure_by_play

        if costs:
            raise QrarenaError("costs would take a solve with real cards for each lambda; drop it")
        others = game_population(strategy.game, None, None, against)
        with reporting_to(progress):
            return measure_by_play(strategy, population, others)
    rows = tuple(_against(strategy, against, progress))
    if costs and population and isinstance(strategy, Blueprint) and needs_opponent(strategy.solver):
        told = {model: _told(strategy, model, progress) for model in population.models}
    return replace(measure(strategy, population, told), estimated=player.estimated, against=rows)
