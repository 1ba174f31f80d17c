"""`evaluate`: a strategy's exact gain and exploitability, and what a wrong guess of λ costs."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from ..common.progress import Progress, silent
from ..games.catalogue import GameSource
from ..opponents.models import (
    Lambdas,
    Model,
    Population,
    lacks_lambda,
    load_population,
    stated_population,
    without_lambda,
)
from ..players.catalogue import PlayerSource, load_fixed
from ..strategies.blueprint import Blueprint
from .evaluation.figures import Evaluation, measure
from .settings import Settings, needs_opponent
from .solving import solve


def _population(
    solved: dict[str, Any],
    lam: Lambdas | None,
    weights: Sequence[float] | None,
    opponent: str | None,
) -> Population | None:
    """The opponents to evaluate against. Arguments left as None come from `solved`."""
    own = stated_population(solved)
    if own is None:
        return load_population(lam, weights, opponent)
    if lam is None and lacks_lambda(opponent or "clqr") and own.models[0].lam is not None:
        lam, weights = [model.lam or 0.0 for model in own.models], weights or own.weights
    if opponent is None and (lam is None or own.models[0].lam is not None):
        opponent = without_lambda(own.models[0].spec)
    return load_population(lam, weights, opponent)


def _told(blueprint: Blueprint, model: Model, progress: Progress) -> Blueprint:
    """The blueprint that the same settings give when the opponent is this model."""

    def report(task: str, done: float, total: float, status: str) -> None:
        progress(f"told {model.spec}: {task}", done, total, status)

    kept = {field.name for field in fields(Settings)} - {"weights", "opponent"}
    options = {key: value for key, value in blueprint.parameters.items() if key in kept}
    options |= {"opponent": model.spec, "seed": blueprint.seed or 0, "progress": report}
    return solve(blueprint.game, blueprint.solver, **options)


def evaluate(
    blueprint: PlayerSource,
    lam: Lambdas | None = None,
    *,
    game: GameSource | None = None,
    weights: Sequence[float] | None = None,
    opponent: str | None = None,
    costs: bool = False,
    progress: Progress = silent,
) -> Evaluation:
    """Evaluate both seats exactly, by default against the opponent that they were solved for.

    `blueprint` is any player with a fixed strategy; one that does not name its game needs `game`.
    `lam`, `weights` and `opponent` are as in `solve`. With `costs`, the game is solved again for
    each λ, to show what the blueprint loses there by having been solved for another.
    """
    player, strategy = load_fixed(blueprint, game, " to evaluate")
    population, told = _population(strategy.solved_with, lam, weights, opponent), {}
    if costs and population and isinstance(strategy, Blueprint) and needs_opponent(strategy.solver):
        told = {model: _told(strategy, model, progress) for model in population.models}
    return replace(measure(strategy, population, told), estimated=player.estimated)
