"""Exact gain and exploitability."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..common.arrays import Floats, dot
from ..common.files import PathLike
from ..games.game import Game
from ..games.kernels import to_plan
from ..opponents.models import Model, clqr
from ..opponents.response import sequence_payoffs
from .blueprint import Blueprint, load_blueprint
from .measures import utility, worst_case
from .value import game_value


@dataclass(frozen=True)
class SeatEvaluation:
    """One seat's own utility a hand. `vs_clqr` and `gain` are None if no λ is known."""

    game_value: float
    game_value_bounds: tuple[float, float]
    value_method: str
    vs_clqr: float | None
    vs_best_response: float
    gain: float | None
    exploitability: float


@dataclass(frozen=True)
class Evaluation:
    game: str
    units: str
    lam: float | None
    seats: tuple[SeatEvaluation, SeatEvaluation]

    def to_dict(self) -> dict[str, Any]:
        seats = [asdict(seat) for seat in self.seats]
        return {"game": self.game, "units": self.units, "lambda": self.lam, "seats": seats}


def evaluate_plan(game: Game, seat: int, plan: Floats, model: Model | None) -> SeatEvaluation:
    value, worst = game_value(game, seat), worst_case(game, seat, plan)
    earned = None if model is None else utility(game, seat, plan, model)
    return SeatEvaluation(
        game_value=value.value,
        game_value_bounds=(value.low, value.high),
        value_method=value.method,
        vs_clqr=earned,
        vs_best_response=worst,
        gain=None if earned is None else earned - value.value,
        exploitability=max(0.0, value.high - worst),  # the safe end, where there are only bounds
    )


def evaluate(blueprint: PathLike | Blueprint, lam: float | None = None) -> Evaluation:
    """Evaluate both seats against CLQR at `lam`, by default the blueprint's own λ."""
    blueprint = load_blueprint(blueprint)
    lam = blueprint.parameters.get("lambda") if lam is None else lam
    model = None if lam is None else clqr(lam)
    game = blueprint.game
    first, second = (
        evaluate_plan(game, seat, to_plan(game.seats[seat], behaviour), model)
        for seat, behaviour in enumerate(blueprint.behaviours)
    )
    return Evaluation(game.spec, game.units, None if model is None else model.lam, (first, second))


def expected_payoffs(game: Game, behaviours: Sequence[Floats]) -> tuple[float, float]:
    """What each seat wins a hand, on average, when they play these behaviours."""
    first, second = (to_plan(*pair) for pair in zip(game.seats, behaviours, strict=True))
    return (
        dot(first, sequence_payoffs(game, 0, second, 0)),
        dot(second, sequence_payoffs(game, 1, first, 1)),
    )
