"""The paper's exact baselines, each a mathematical program for HiGHS."""

import numpy as np
from scipy import optimize, sparse

from ..common.arrays import Floats
from ..common.errors import QrarenaError
from ..games.game import Game
from ..games.kernels import repaired
from ..opponents.response import sequence_payoffs
from .driver import Driver, Solution
from .limits import Deadline, DoesNotApply, is_matrix, require_size
from .linear import SecurityProgram, flow_matrix
from .measures import regret

Plans = tuple[Floats, Floats]
_MOST_LEAVES = 2_000_000


def _equilibrium(game: Game, plans: Plans, concept: str) -> tuple[Solution, Solution]:
    gap = sum(regret(game, s, plans[s], sequence_payoffs(game, s, plans[1 - s], s)) for s in (0, 1))
    report = {"concept": concept, "gap": gap, "iterations": 0}
    return Solution(plans[0], report), Solution(plans[1], report)


def linear_nash(game: Game, deadline: Deadline) -> Plans:
    require_size(deadline.solver, game, game.size, _MOST_LEAVES, "leaves")
    first = SecurityProgram(game, 0).safest(deadline)
    return first, first if game.symmetric else SecurityProgram(game, 1).safest(deadline)


def nash_lp(driver: Driver) -> tuple[Solution, Solution]:
    game = driver.game
    if not game.zero_sum:
        raise DoesNotApply(
            f"nash-lp does not apply to {game.spec}, which is general-sum; use nash-milp"
        )
    return _equilibrium(game, linear_nash(game, driver.deadline()), "Nash equilibrium")


def integer_nash(game: Game, deadline: Deadline) -> Plans:
    """Any equilibrium: a binary for each sequence says if it is unplayed or has no regret.

    Each seat's variables are its plan, its best-response value at each information set, and those
    binaries. Payoffs are scaled to a range of 1, which bounds every regret.
    """
    require_size(deadline.solver, game, game.size, _MOST_LEAVES, "leaves")
    blocks: list[list[object]] = []
    low, high, least, most, whole = [], [], [], [], []
    for seat, treeplex in enumerate(game.seats):
        count, flow = treeplex.sequences, flow_matrix(treeplex)
        eye, root = sparse.eye_array(count), np.eye(1, treeplex.sets + 1)[0]
        payoffs = game.matrix(seat, seat) / (np.ptp(game.bounds[seat]) or 1.0)
        for own, other, below, above in (
            ([flow, None, None], None, root, root),
            ([None, flow.T, None], -payoffs, np.zeros(count), np.inf),  # regrets are not negative,
            ([None, flow.T, eye], -payoffs, np.full(count, -np.inf), 1.0),  # 0 if the binary is 1,
            ([eye, None, -eye], None, np.full(count, -np.inf), 0.0),  # and else it is not played
        ):
            theirs = [other, None, None]
            blocks.append([*theirs, *own] if seat else [*own, *theirs])
            low.append(below)
            high.append(np.broadcast_to(above, below.shape))
        sizes = (count, treeplex.sets + 1, count)
        least.append(np.repeat([0, -np.inf, 0], sizes))
        most.append(np.repeat([1, np.inf, 1], sizes))
        whole.append(np.repeat([False, False, True], sizes))
    rows = optimize.LinearConstraint(sparse.block_array(blocks), *map(np.concatenate, (low, high)))
    binary, bounds = np.concatenate(whole), [np.concatenate(least), np.concatenate(most)]

    def solved(bounds: list[Floats]) -> Floats | None:
        options = {"time_limit": deadline.left()}
        result = optimize.milp(
            np.zeros(len(binary)),
            constraints=rows,
            integrality=binary,
            bounds=bounds,
            options=options,
        )
        deadline.check(result.status == 1)
        return np.array(result.x) if result.success else None

    if (found := solved(bounds)) is None:
        raise QrarenaError("HiGHS could not solve the game's mixed-integer program")
    # HiGHS lets a binary be off by a millionth. With them fixed, the rest is solved exactly.
    exact = solved([np.where(binary, found.round(), bound) for bound in bounds])
    first, second = np.split(found if exact is None else exact, [len(whole[0])])
    return repaired(game.seats[0], first), repaired(game.seats[1], second)


def nash_milp(driver: Driver) -> tuple[Solution, Solution]:
    plans = integer_nash(driver.game, driver.deadline())
    return _equilibrium(driver.game, plans, "Nash equilibrium")


def _commitment(game: Game, seat: int, deadline: Deadline) -> Solution:
    """For each of the follower's actions, the best strategy to which it is a best response."""
    ours, theirs = (game.matrix(seat, weight).toarray()[1:, 1:] for weight in (seat, 1 - seat))
    ours, theirs = ours / (np.abs(ours).max() or 1.0), theirs / (np.abs(theirs).max() or 1.0)
    results = []
    for action in range(ours.shape[1]):
        result = optimize.linprog(
            -ours[:, action],
            A_ub=theirs.T - theirs[:, action],
            b_ub=np.zeros(ours.shape[1]),
            A_eq=np.ones((1, len(ours))),
            b_eq=[1],
            options={"time_limit": deadline.left(), "primal_feasibility_tolerance": 1e-10},
        )
        deadline.check(result.status == 1)
        results += [result] if result.success else []
    plan = repaired(game.seats[seat], np.append(1.0, min(results, key=lambda r: r.fun).x))
    return Solution(plan, {"concept": "strong Stackelberg", "gap": 0.0, "iterations": 0})


def stackelberg(driver: Driver) -> tuple[Solution, Solution]:
    """In a zero-sum game it is a Nash strategy, so there any tree will do."""
    game, deadline = driver.game, driver.deadline()
    if game.zero_sum:
        return _equilibrium(game, linear_nash(game, deadline), "strong Stackelberg")
    if not is_matrix(game):
        raise DoesNotApply(
            f"sse does not apply to {game.spec}, a general-sum game that is no matrix"
        )
    return driver.each_seat(lambda seat: _commitment(game, seat, deadline))
