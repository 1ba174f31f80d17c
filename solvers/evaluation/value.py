"""The value of a zero-sum game: from symmetry, from a linear program, or between bounds."""

import functools
from dataclasses import dataclass

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_count
from ...games.catalogue import GameSource, load_game
from ...games.game import Game
from ..loop.training import Training
from ..loop.updates import UPDATES
from .measures import Plans, worst_case

#: The linear program takes seconds up to this many sequences a seat and leaves, and then minutes.
LP_SEQUENCES, LP_LEAVES = 4_000, 200_000
_BOUND_ITERATIONS = 2_000


@dataclass(frozen=True)
class GameValue:
    """The true value is from `low` to `high`, each of which an exact best response certifies."""

    low: float
    high: float
    method: str  # "symmetry", "linear program" or "bounds"

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


def fits_linear_program(game: Game) -> bool:
    return game.size <= LP_LEAVES and max(s.sequences for s in game.seats) <= LP_SEQUENCES


@functools.lru_cache(maxsize=4)
def nash_plans(game: Game) -> Plans:
    """An equilibrium: exact if the game fits the linear program, and else CFR's."""
    if fits_linear_program(game):
        from ..programs.linear import linear_nash

        return linear_nash(game)
    training = Training(game, 0, UPDATES["pdcfr+"])
    while training.done < _BOUND_ITERATIONS:
        training.advance(training.done + 20)
    return training.plans()


def game_value(game: GameSource, seat: int = 0) -> GameValue:
    """What `seat` wins a hand when both play perfectly."""
    return _value(load_game(game), check_count("seat", seat, 0, 1))


@functools.lru_cache(maxsize=8)
def _value(game: Game, seat: int) -> GameValue:
    if game.constant is None:
        raise QrarenaError(f"{game.spec} is general-sum, so it has no value")
    if game.symmetric:
        return GameValue(game.constant / 2, game.constant / 2, "symmetry")
    plans = nash_plans(game)
    low = worst_case(game, seat, plans[seat])
    high = game.constant - worst_case(game, 1 - seat, plans[1 - seat])
    exact = fits_linear_program(game) and high - low <= game.scales[seat].tolerance(low)
    return GameValue(min(low, high), max(low, high), "linear program" if exact else "bounds")


def exploitability(game: Game, seat: int, plan: Floats) -> float:
    """How far below the game's value a best response holds the plan. Where that value is known
    only between bounds, this counts from the upper one, so that it is never understated."""
    return max(0.0, game_value(game, seat).high - worst_case(game, seat, plan))


def allowance(game: Game, seat: int, limit: float) -> float:
    """A limit on exploitability as it is enforced: 0 stands for rounding error."""
    return max(limit, game.scales[seat].tolerance(game_value(game, seat).high, 1e-11))
