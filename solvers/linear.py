"""The sequence-form linear program of a zero-sum game (Koller, Megiddo and von Stengel)."""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from ..common.arrays import Floats
from ..common.errors import QrarenaError
from ..games.game import Game
from ..games.kernels import repaired
from ..games.treeplex import Treeplex
from .limits import Deadline

_UNHURRIED = Deadline("the linear program")


def flow_matrix(seat: Treeplex) -> Any:
    """F with F · plan = (1, 0, 0, ...): each set's sequences add up to its parent."""
    rows = np.arange(1, seat.sets + 1)
    own = np.concatenate(([0], np.repeat(rows, np.diff(seat.first))))
    entries = np.concatenate((np.ones(seat.sequences), -np.ones(seat.sets)))
    at = np.concatenate((own, rows)), np.concatenate((np.arange(seat.sequences), seat.parent))
    return sparse.csr_array((entries, at), shape=(seat.sets + 1, seat.sequences))


class SecurityProgram:
    """The variables are a plan of `seat`, then a bound on its worst case, then that bound's share
    at each of the opponent's information sets."""

    def __init__(self, game: Game, seat: int) -> None:
        self.treeplex, theirs = game.seats[seat], game.seats[1 - seat]
        self.scale = float(np.abs(game.bounds).max()) or 1.0  # HiGHS's tolerances are absolute
        payoffs = game.matrix(1 - seat, seat) / self.scale
        self.below = sparse.hstack((-payoffs, flow_matrix(theirs).T), format="csr")
        unused = sparse.csr_array((self.treeplex.sets + 1, theirs.sets + 1))
        self.flow = sparse.hstack((flow_matrix(self.treeplex), unused), format="csr")

    def _optimise(
        self, cost: Floats, plan_bounds: Floats, floor: float, deadline: Deadline
    ) -> Floats | None:
        count, variables = self.treeplex.sequences, self.flow.shape[1]
        bounds = np.tile([-np.inf, np.inf], (variables, 1))
        bounds[:count], bounds[count, 0] = plan_bounds, floor / self.scale
        result = optimize.linprog(
            np.pad(cost, (0, variables - len(cost))),
            A_ub=self.below,
            b_ub=np.zeros(self.below.shape[0]),
            A_eq=self.flow,
            b_eq=np.eye(1, self.flow.shape[0])[0],
            bounds=bounds,
            options={
                "primal_feasibility_tolerance": 1e-10,
                "dual_feasibility_tolerance": 1e-10,
                "time_limit": deadline.left(),
            },
        )
        deadline.check(result.status == 1)
        return repaired(self.treeplex, result.x) if result.success else None

    def safest(self, deadline: Deadline = _UNHURRIED) -> Floats:
        """The plan with the best worst case: a Nash strategy."""
        cost = np.append(np.zeros(self.treeplex.sequences), -1.0)
        plan = self._optimise(cost, np.array([0, np.inf]), -np.inf, deadline)
        if plan is None:
            raise QrarenaError("HiGHS could not solve the game's linear program")
        return plan

    def best_near(
        self, payoffs: Floats, floor: float, plan: Floats, radius: float
    ) -> Floats | None:
        """The plan that collects most `payoffs` with a worst case of at least `floor`, among those
        within `radius` of `plan` in every entry; None if there is none."""
        box = np.stack((np.maximum(plan - radius, 0), plan + radius), axis=1)
        return self._optimise(-payoffs / (np.abs(payoffs).max() or 1.0), box, floor, _UNHURRIED)
