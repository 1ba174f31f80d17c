"""The sequence-form linear program of a zero-sum game (Koller, Megiddo and von Stengel)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ...common.arrays import Floats
from ...games.core.form import SequenceForm
from ...games.core.kernels import repaired, to_plan
from ...games.core.layout import uniform_behaviour
from ...games.core.treeplex import Treeplex
from ...opponents.response import best_total, sequence_payoffs
from .highs import Optimum, Program
from .limits import Deadline
from .measures import Plans, is_equilibrium, worst_case

_UNHURRIED = Deadline("the linear program")


@dataclass(frozen=True)
class Rescaling:
    """Payoffs as HiGHS is given them: in `unit`s from `centre`, and cut off at ±`most`."""

    centre: float
    unit: float
    most: float = math.inf

    def __call__(self, payoffs: Any) -> Any:
        return np.clip((payoffs - self.centre) / self.unit, -self.most, self.most)


def rescalings(form: SequenceForm, seat: int) -> list[Rescaling]:
    """List the rescalings to try in turn, until an answer holds in the game's own payoffs.

    The first suits any ordinary game. The others are for payoffs that differ by many orders of
    magnitude: they shrink the outliers, whose exact size seldom matters, or zoom out to them.
    """
    centre, spread = form.scales[seat]
    low, high = form.bounds[seat].tolist()
    whole = max(high - low, spread)
    near = [
        Rescaling(middle, spread, most) for middle in (centre, high, low) for most in (1e3, 1e6)
    ]
    far = [Rescaling(centre, unit) for unit in (math.sqrt(spread * whole), whole)]
    return [Rescaling(centre, spread), *near, *far]


def flow_matrix(seat: Treeplex) -> Any:
    """Build F with F · plan = (1, 0, 0, ...): each set's sequences add up to its parent."""
    rows = np.arange(1, seat.sets + 1)
    own = np.concatenate(([0], np.repeat(rows, np.diff(seat.first))))
    entries = np.concatenate((np.ones(seat.sequences), -np.ones(seat.sets)))
    at = np.concatenate((own, rows)), np.concatenate((np.arange(seat.sequences), seat.parent))
    return sparse.csr_array((entries, at), shape=(seat.sets + 1, seat.sequences))


class SecurityProgram:
    """The variables are a plan of `seat`, then a bound on its worst case, then that bound's share
    at each of the opponent's information sets."""

    def __init__(self, form: SequenceForm, seat: int, rescale: Rescaling) -> None:
        self._form, self._seat = form, seat
        self._treeplex, theirs, self._rescale = form.seats[seat], form.seats[1 - seat], rescale
        worst = [-form.matrix(1 - seat, seat, rescale), flow_matrix(theirs).T]
        rows = sparse.block_array([[flow_matrix(self._treeplex), None], worst], format="csc")
        root, others = np.eye(1, self._treeplex.sets + 1)[0], np.zeros(theirs.sequences)
        self._program = Program(rows, (np.append(root, others - np.inf), np.append(root, others)))
        self._variables = rows.shape[1]

    def _optimise(
        self, cost: Floats, least: Any, most: Any, floor: float, deadline: Deadline
    ) -> Optimum | None:
        count, variables = self._treeplex.sequences, self._variables
        low, high = np.full(variables, -np.inf), np.full(variables, np.inf)
        low[:count], high[:count], low[count] = least, most, floor
        cost = np.pad(cost, (0, variables - len(cost)))
        return self._program.minimise(cost, (low, high), deadline)

    def _plan(self, found: Optimum | None) -> Floats | None:
        return None if found is None else repaired(self._treeplex, found.variables)

    def safest(self, deadline: Deadline) -> Floats | None:
        """Find the plan with the best worst case, which is a Nash strategy."""
        cost = np.append(np.zeros(self._treeplex.sequences), -1.0)
        return self._plan(self._optimise(cost, 0, np.inf, -np.inf, deadline))

    def best_near(
        self, payoffs: Floats, floor: float, plan: Floats, radius: float
    ) -> Floats | None:
        """Find the plan that collects most `payoffs` with a worst case of at least `floor`, among
        those within `radius` of `plan` in every entry; None if there is none."""
        least, cost = np.maximum(plan - radius, 0), -payoffs / self._rescale.unit
        found = self._optimise(cost, least, plan + radius, self._rescale(floor), _UNHURRIED)
        return self._plan(found)

    def best(self, payoffs: Floats, floor: float) -> tuple[Floats, float] | None:
        """Find the plan that collects most `payoffs` with a worst case of at least `floor`, and a
        bound on what any such plan collects, which is computed in the game's own payoffs."""
        cost = -payoffs / self._rescale.unit
        if (found := self._optimise(cost, 0, np.inf, self._rescale(floor), _UNHURRIED)) is None:
            return None
        # The duals are an adversary's plan, times the price of the floor.
        form, seat, duals = self._form, self._seat, abs(found.duals[self._treeplex.sets + 1 :])
        feared = sequence_payoffs(form, seat, repaired(form.seats[1 - seat], duals), seat)
        bound = best_total(form, seat, payoffs + duals[0] * feared) - duals[0] * floor
        return repaired(self._treeplex, found.variables), float(bound)


def linear_nash(form: SequenceForm, deadline: Deadline = _UNHURRIED) -> Plans:
    """Find a Nash plan for each seat, or if no rescaling gives one, the safest that was found."""
    plans = [to_plan(seat, uniform_behaviour(seat)) for seat in form.seats]
    for pair in zip(rescalings(form, 0), rescalings(form, 1), strict=True):
        for seat, rescale in enumerate(pair):
            if seat and form.symmetric:
                plans[1] = plans[0]
            elif (plan := SecurityProgram(form, seat, rescale).safest(deadline)) is not None:
                plans[seat] = max(plan, plans[seat], key=lambda x: worst_case(form, seat, x))
        if is_equilibrium(form, (plans[0], plans[1]), share=1e-12):
            break
    return plans[0], plans[1]
