"""The value of a zero-sum game: from symmetry, from a linear program, or between bounds."""

import functools
from dataclasses import dataclass

from ...common.arrays import Floats
from ...common.cache import cached
from ...common.errors import QrarenaError, check_count
from ...common.files import Arrays
from ...common.progress import ambient
from ...games.catalogue import GameSource, load_game
from ...games.core.form import SequenceForm
from ..exact.measures import Plans, worst_case
from ..loop.options import nash_update, usual_iterations
from ..loop.training import Training
from ..loop.updates import UPDATES

#: The linear program takes seconds up to this many sequences a seat and leaves, and then minutes.
LP_SEQUENCES, LP_LEAVES = 4_000, 200_000
_BOUND_ITERATIONS = 2_000


@dataclass(frozen=True)
class GameValue:
    """The true value is guaranteed to lie between `low` and `high`."""

    low: float
    high: float
    method: str  # "symmetry", "linear program" or "bounds"

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


def fits_linear_program(form: SequenceForm) -> bool:
    return form.size <= LP_LEAVES and max(s.sequences for s in form.seats) <= LP_SEQUENCES


@functools.lru_cache(maxsize=4)
def nash_plans(form: SequenceForm) -> Plans:
    """Find an equilibrium: exact if the game fits the linear program, and else CFR's."""
    if fits_linear_program(form):
        from ..exact.linear import linear_nash

        return linear_nash(form)
    if form.costly:  # the default solve's, which every evaluation in this form needs
        run = functools.partial(_iterated, form, nash_update(form), usual_iterations(form))
        first, second = cached(f"nash-{form.fingerprint}", run).values()
    else:
        first, second = _iterated(form, "pdcfr+", _BOUND_ITERATIONS).values()
    return first, second


def shared_nash(form: SequenceForm) -> Plans | None:
    """Return the cached plans that stand in for a run of `cfr` where that would cost too much.

    They are those that bound the game's value. None means that the caller should run `cfr`.
    """
    return nash_plans(form) if form.costly and not fits_linear_program(form) else None


def _iterated(form: SequenceForm, update: str, iterations: int) -> Arrays:
    training = Training(form, 0, UPDATES[update])
    while training.done < iterations:
        ambient()("bounding the game's value", training.done, iterations, "")
        training.advance(training.done + 10)
    return dict(zip(("seat0", "seat1"), training.plans(), strict=True))


def game_value(game: GameSource, seat: int = 0) -> GameValue:
    """Find what `seat` wins a hand when both play perfectly; in hold'em, within its buckets."""
    return value_of(load_game(game).form, check_count("seat", seat, 0, 1))


@functools.lru_cache(maxsize=8)
def value_of(form: SequenceForm, seat: int) -> GameValue:
    if form.constant is None:
        raise QrarenaError(f"{form.spec} is general-sum, so it has no value")
    if form.symmetric:
        return GameValue(form.constant / 2, form.constant / 2, "symmetry")
    plans = nash_plans(form)
    low = worst_case(form, seat, plans[seat])
    high = form.constant - worst_case(form, 1 - seat, plans[1 - seat])
    exact = fits_linear_program(form) and high - low <= form.scales[seat].tolerance(low)
    return GameValue(min(low, high), max(low, high), "linear program" if exact else "bounds")


def exploitability(form: SequenceForm, seat: int, plan: Floats) -> float:
    """Measure how far below the game's value a best response holds the plan. Where the value is
    known only between bounds, this counts from the upper one, so it is never understated."""
    return max(0.0, value_of(form, seat).high - worst_case(form, seat, plan))


def allowance(form: SequenceForm, seat: int, limit: float) -> float:
    """Return the limit on exploitability to enforce: `limit`, or rounding error if that is more."""
    return max(limit, form.scales[seat].tolerance(value_of(form, seat).high, 1e-11))
