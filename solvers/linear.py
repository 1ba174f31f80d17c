"""The sequence-form linear program of a zero-sum game (Koller, Megiddo and von Stengel)."""

from typing import Any

import numpy as np
from scipy import optimize, sparse

from ..common.arrays import Floats
from ..common.errors import QrarenaError
from ..games.game import Game
from ..games.kernels import to_plan
from ..games.treeplex import Treeplex, to_behaviour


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

    def safest(self) -> Floats:
        """The plan with the best worst case: a Nash strategy."""
        count = self.treeplex.sequences
        cost, bounds = np.zeros(self.flow.shape[1]), np.full((self.flow.shape[1], 2), np.inf)
        cost[count] = -1
        bounds[:count, 0], bounds[count:, 0] = 0, -np.inf
        result = optimize.linprog(
            cost,
            A_ub=self.below,
            b_ub=np.zeros(self.below.shape[0]),
            A_eq=self.flow,
            b_eq=np.eye(1, self.flow.shape[0])[0],
            bounds=bounds,
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if result.x is None:
            raise QrarenaError(f"the linear program failed: {result.message}")
        return to_plan(self.treeplex, to_behaviour(self.treeplex, result.x[:count]))
