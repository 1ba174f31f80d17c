"""Exact gain and exploitability."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...common.arrays import dot
from ...common.scope import Scoped
from ...opponents.models import Model
from ...opponents.population import Population
from ...opponents.response import sequence_payoffs
from ...strategies.strategy import Strategy
from ..exact.measures import utility, worst_case
from .value import exploitability, value_of


@dataclass(frozen=True)
class LambdaEvaluation:
    """One seat against one λ. `cost` is how much more a bot aimed at this λ alone would win."""

    lam: float | None
    weight: float
    vs_clqr: float
    gain: float | None
    cost: float | None


@dataclass(frozen=True)
class SeatEvaluation:
    """One seat's figures, as its payoff per hand. `vs_clqr` and `gain` are against the opponent
    model, CLQR or another, as a weighted mean over `by_lambda`; they are None if no opponent is
    known. A general-sum game has no value, gain or exploitability, and its best response breaks
    ties in our favour. A strategy that was trained with real cards has no best response or
    exploitability here; `real_exploitability` finds those."""

    game_value: float | None
    game_value_bounds: tuple[float, float] | None
    value_method: str | None
    vs_clqr: float | None
    vs_best_response: float | None
    gain: float | None
    exploitability: float | None
    by_lambda: tuple[LambdaEvaluation, ...]


@dataclass(frozen=True)
class Against:
    """The payoff a hand against one player, and Nash's, each the mean of both seats. A
    general-sum game has no `nash_payoff`."""

    player: str
    payoff: float
    nash_payoff: float | None


@dataclass(frozen=True)
class Evaluation(Scoped):
    """`lam` is None unless there is exactly one λ. `opponents` has each model's spec. If
    `margin` is set, the payoffs are estimates from played hands, each within that margin at 95%."""

    game: str
    units: str
    lam: float | None
    opponents: tuple[str, ...]
    seats: tuple[SeatEvaluation, SeatEvaluation]
    #: Whether the strategy was only sampled from a bot's play, so that no figure is exact.
    estimated: bool = False
    against: tuple[Against, ...] = ()
    #: In words, the abstraction within which alone the figures hold; None if they are the game's.
    abstraction: str | None = None
    #: If the figures are estimated from hands with real cards, how far a payoff may be off, at 95%.
    margin: float | None = None

    def to_dict(self) -> dict[str, Any]:
        def named(items: list[tuple[str, Any]]) -> dict[str, Any]:
            return {"lambda" if key == "lam" else key: value for key, value in items}

        document = asdict(self, dict_factory=named)
        optional = "against", "abstraction", "margin"
        return {key: value for key, value in document.items() if value or key not in optional}


def _evaluate_seat(
    strategy: Strategy, seat: int, population: Population | None, told: Mapping[Model, Strategy]
) -> SeatEvaluation:
    form, plan = strategy.form, strategy.plan(seat)
    value = value_of(form, seat) if form.zero_sum else None
    worst = worst_case(form, seat, plan)

    def gain(earned: float | None) -> float | None:
        return None if earned is None or value is None else earned - value.value

    rows = []
    for model, weight in population.members() if population else ():
        earned, cost = utility(form, seat, plan, model), None
        if model in told:
            cost = utility(form, seat, told[model].plan(seat), model) - earned
        rows.append(LambdaEvaluation(model.lam, weight, earned, gain(earned), cost))
    mean = sum(row.weight * row.vs_clqr for row in rows) if rows else None
    return SeatEvaluation(
        game_value=value.value if value else None,
        game_value_bounds=(value.low, value.high) if value else None,
        value_method=value.method if value else None,
        vs_clqr=mean,
        vs_best_response=worst,
        gain=gain(mean),
        exploitability=exploitability(form, seat, plan) if value else None,
        by_lambda=tuple(rows),
    )


def measure(
    strategy: Strategy, population: Population | None, told: Mapping[Model, Strategy]
) -> Evaluation:
    """Evaluate both seats. `told` maps some models to a strategy solved for that model."""
    first, second = (_evaluate_seat(strategy, seat, population, told) for seat in (0, 1))
    game, models = strategy.game, population.models if population else ()
    only = models[0].lam if len(models) == 1 else None
    specs, seats = tuple(model.spec for model in models), (first, second)
    return Evaluation(game.spec, game.units, only, specs, seats, abstraction=game.scope.label)


def mean_payoff(strategy: Strategy, model: Model) -> float:
    """Compute what the strategy wins a hand against the model, over both seats."""
    return sum(utility(strategy.form, seat, strategy.plan(seat), model) for seat in (0, 1)) / 2


def expected_payoff(own: Strategy, other: Strategy, seat: int) -> float:
    """Compute what `own` wins a hand in `seat`, on average, against `other`."""
    return dot(own.plan(seat), sequence_payoffs(own.form, seat, other.plan(1 - seat), seat))
