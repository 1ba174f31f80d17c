"""Exact gain and exploitability."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from ...common.arrays import Floats, dot
from ...common.files import PathLike
from ...common.progress import Progress, silent
from ...games.game import Game
from ...games.sequence.kernels import to_plan
from ...opponents.models import (
    Lambdas,
    Model,
    Population,
    lacks_lambda,
    load_population,
    without_lambda,
)
from ...opponents.response import sequence_payoffs
from ...strategies.blueprint import Blueprint, load_blueprint
from ..settings import Settings, needs_opponent
from .measures import utility, worst_case
from .value import exploitability, game_value


@dataclass(frozen=True)
class LambdaEvaluation:
    """One seat against one λ. `cost` is what the same solver would add if it were told this λ."""

    lam: float | None
    weight: float
    vs_clqr: float
    gain: float | None
    cost: float | None


@dataclass(frozen=True)
class SeatEvaluation:
    """One seat's own utility a hand. `vs_clqr` and `gain` are against the opponent model, CLQR or
    another, as a weighted mean over `by_lambda`; they are None if no opponent is known.
    A general-sum game has no value, gain or exploitability, and its best response breaks ties in
    our favour."""

    game_value: float | None
    game_value_bounds: tuple[float, float] | None
    value_method: str | None
    vs_clqr: float | None
    vs_best_response: float
    gain: float | None
    exploitability: float | None
    by_lambda: tuple[LambdaEvaluation, ...]


@dataclass(frozen=True)
class Evaluation:
    """`lam` is None unless there is exactly one λ. `opponents` has each model's spec."""

    game: str
    units: str
    lam: float | None
    opponents: tuple[str, ...]
    seats: tuple[SeatEvaluation, SeatEvaluation]

    def to_dict(self) -> dict[str, Any]:
        def named(items: list[tuple[str, Any]]) -> dict[str, Any]:
            return {"lambda" if key == "lam" else key: value for key, value in items}

        return asdict(self, dict_factory=named)


def _plan(blueprint: Blueprint, seat: int) -> Floats:
    return to_plan(blueprint.game.seats[seat], blueprint.behaviours[seat])


def _evaluate_seat(
    blueprint: Blueprint, seat: int, population: Population | None, told: dict[Model, Blueprint]
) -> SeatEvaluation:
    game, plan = blueprint.game, _plan(blueprint, seat)
    value = game_value(game, seat) if game.zero_sum else None
    worst = worst_case(game, seat, plan)

    def gain(earned: float | None) -> float | None:
        return None if earned is None or value is None else earned - value.value

    rows = []
    for model, weight in population.members() if population else ():
        earned, cost = utility(game, seat, plan, model), None
        if model in told:
            cost = utility(game, seat, _plan(told[model], seat), model) - earned
        rows.append(LambdaEvaluation(model.lam, weight, earned, gain(earned), cost))
    mean = sum(row.weight * row.vs_clqr for row in rows) if rows else None
    return SeatEvaluation(
        game_value=value.value if value else None,
        game_value_bounds=(value.low, value.high) if value else None,
        value_method=value.method if value else None,
        vs_clqr=mean,
        vs_best_response=worst,
        gain=gain(mean),
        exploitability=exploitability(game, seat, plan) if value else None,
        by_lambda=tuple(rows),
    )


def _population(
    solved: dict[str, Any],
    lam: Lambdas | None,
    weights: Sequence[float] | None,
    opponent: str | None,
) -> Population | None:
    """What is not asked for is as the blueprint was solved."""
    own = load_population(solved.get("lambda"), solved.get("weights"), solved.get("opponent"))
    if own is None:
        return load_population(lam, weights, opponent)
    if lam is None and lacks_lambda(opponent or "clqr") and own.models[0].lam is not None:
        lam, weights = [model.lam or 0.0 for model in own.models], weights or own.weights
    if opponent is None and (lam is None or own.models[0].lam is not None):
        opponent = without_lambda(own.models[0].spec)
    return load_population(lam, weights, opponent)


def _told(blueprint: Blueprint, model: Model, progress: Progress) -> Blueprint:
    """The blueprint that the same settings give when the opponent is this model."""
    from ..solving import solve

    def report(task: str, done: float, total: float, status: str) -> None:
        progress(f"told {model.spec}: {task}", done, total, status)

    kept = {field.name for field in fields(Settings)} - {"weights", "opponent"}
    options = {key: value for key, value in blueprint.parameters.items() if key in kept}
    options |= {"opponent": model.spec, "seed": blueprint.seed or 0, "progress": report}
    return solve(blueprint.game, blueprint.solver, **options)


def evaluate(
    blueprint: PathLike | Blueprint,
    lam: Lambdas | None = None,
    *,
    weights: Sequence[float] | None = None,
    opponent: str | None = None,
    costs: bool = False,
    progress: Progress = silent,
) -> Evaluation:
    """Evaluate both seats exactly, by default against the opponent that they were solved for.

    `lam`, `weights` and `opponent` are as in `solve`. With `costs`, the game is solved again for
    each λ, to show what the blueprint loses there by having been solved for another.
    """
    blueprint = load_blueprint(blueprint)
    population = _population(blueprint.parameters, lam, weights, opponent)
    models = population.models if population else ()
    resolved = models if costs and needs_opponent(blueprint.solver) else ()
    told = {model: _told(blueprint, model, progress) for model in resolved}
    first, second = (_evaluate_seat(blueprint, seat, population, told) for seat in (0, 1))
    game, only = blueprint.game, models[0].lam if len(models) == 1 else None
    return Evaluation(game.spec, game.units, only, tuple(m.spec for m in models), (first, second))


def expected_payoffs(game: Game, behaviours: Sequence[Floats]) -> tuple[float, float]:
    """What each seat wins a hand, on average, when they play these behaviours."""
    first, second = (to_plan(*pair) for pair in zip(game.seats, behaviours, strict=True))
    return (
        dot(first, sequence_payoffs(game, 0, second, 0)),
        dot(second, sequence_payoffs(game, 1, first, 1)),
    )
