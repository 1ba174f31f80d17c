"""The paper's exact baselines, each a mathematical program for HiGHS."""

import numpy as np
from scipy import sparse

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...games.core.form import SequenceForm
from ...games.core.kernels import repaired
from ..driving.plans import PlanDriver, Solution
from ..exact.highs import Program
from ..exact.limits import Deadline, DoesNotApply, require_size
from ..exact.linear import Rescaling, flow_matrix, linear_nash, rescalings
from ..exact.measures import Plans, deviation_gains, is_equilibrium, worst_case

_MOST_LEAVES = 2_000_000


def _equilibrium(plans: Plans, concept: str) -> tuple[Solution, Solution]:
    report = {"concept": concept, "iterations": 0}
    return Solution(plans[0], report, equilibrium=True), Solution(
        plans[1], report, equilibrium=True
    )


def _zero_sum_nash(driver: PlanDriver, concept: str) -> tuple[Solution, Solution]:
    require_size(driver.settings.solver, driver.form, driver.form.size, _MOST_LEAVES, "leaves")
    return _equilibrium(linear_nash(driver.form, driver.deadline()), concept)


def nash_lp(driver: PlanDriver) -> tuple[Solution, Solution]:
    if not driver.form.zero_sum:
        raise DoesNotApply(
            f"nash-lp does not apply to {driver.form.spec}, which is general-sum; use nash-milp"
        )
    return _zero_sum_nash(driver, "Nash equilibrium")


def _complementary(
    form: SequenceForm,
    pair: list[Rescaling],
    deadline: Deadline,
    support: list[Floats] | None = None,
) -> tuple[Plans, list[Floats]] | None:
    """Find plans in which each sequence is unplayed or has no regret, and their support.

    A seat's variables are its plan, its best-response value at each information set, and a binary
    for each sequence that says if it is in the support. Given the `support`, this is a linear
    program. Otherwise the rescaled payoffs must span at most 1, which then bounds every regret.
    """
    blocks: list[list[object]] = []
    low, high, least, most, whole = [], [], [], [], []
    for seat, treeplex in enumerate(form.seats):
        count, flow = treeplex.sequences, flow_matrix(treeplex)
        eye, root = sparse.eye_array(count), np.eye(1, treeplex.sets + 1)[0]
        payoffs, zeros = form.matrix(seat, seat, pair[seat]), np.zeros(count)
        ceiling = zeros + 1 if support is None else np.where(support[seat], 1.0, np.inf)
        for own, other, below, above in (
            ([flow, None, None], None, root, root),
            ([None, flow.T, None], -payoffs, zeros, zeros + np.inf),  # regrets are not negative,
            ([None, flow.T, eye], -payoffs, zeros - np.inf, ceiling),  # 0 if the binary is 1,
            ([eye, None, -eye], None, zeros - np.inf, zeros),  # and else it is not played
        ):
            theirs = [other, None, None]
            blocks.append([*theirs, *own] if seat else [*own, *theirs])
            low.append(below)
            high.append(above)
        free = np.full(treeplex.sets + 1, np.inf)
        least += [zeros, -free, zeros if support is None else support[seat]]
        most += [zeros + 1, free, zeros + 1 if support is None else support[seat]]
        whole += [zeros, np.zeros_like(free), zeros + 1]
    binary = np.concatenate(whole)
    row_range = np.concatenate(low), np.concatenate(high)
    program = Program(sparse.block_array(blocks), row_range, binary if support is None else ())
    found = program.minimise(0 * binary, (np.concatenate(least), np.concatenate(most)), deadline)
    if found is None:
        return None
    parts = np.split(found.variables, np.cumsum([len(part) for part in whole]))
    plans = repaired(form.seats[0], parts[0]), repaired(form.seats[1], parts[3])
    return plans, [parts[2].round(), parts[5].round()]


def _within_one(form: SequenceForm, seat: int, spreads: float) -> Rescaling:
    """Cut payoffs off so many spreads from their centre, and scale them to span at most 1."""
    centre, spread = form.scales[seat]
    kept = np.clip(form.bounds[seat] - centre, -spreads * spread, spreads * spread)
    unit = float(np.ptp(kept)) or 1.0
    return Rescaling(centre, unit, spreads * spread / unit)


def integer_nash(form: SequenceForm, deadline: Deadline) -> Plans:
    """Find any equilibrium by an integer program, or else the nearest to one that it reached.

    HiGHS lets a binary be off by a millionth, which beside a huge payoff hides any regret. So the
    support is found with outliers cut back, and the probabilities on it with the true payoffs.
    """
    require_size(deadline.solver, form, form.size, _MOST_LEAVES, "leaves")
    true, found = [rescalings(form, seat)[0] for seat in (0, 1)], []
    for spreads in (2, 30, 1e3, 1e5, np.inf):
        if rough := _complementary(form, [_within_one(form, s, spreads) for s in (0, 1)], deadline):
            found.append((_complementary(form, true, deadline, rough[1]) or rough)[0])
            if is_equilibrium(form, found[-1]):
                return found[-1]
    if not found:
        raise QrarenaError("HiGHS could not solve the game's mixed-integer program")
    return min(found, key=lambda plans: sum(deviation_gains(form, plans)))


def nash_milp(driver: PlanDriver) -> tuple[Solution, Solution]:
    return _equilibrium(integer_nash(driver.form, driver.deadline()), "Nash equilibrium")


def _inducing(
    form: SequenceForm, seat: int, pair: tuple[Rescaling, Rescaling], deadline: Deadline
) -> tuple[list[Floats], Floats]:
    """Find, for each action of the follower, the best commitment that makes it a best response, if
    there is one, and a ceiling on what any such commitment earns.

    The program is the dual one. It puts a price on what the follower would gain by each other
    action, and any prices give a ceiling, which is worked out in the game's own payoffs.
    """
    payees = seat, 1 - seat
    ours, theirs = (form.matrix(seat, payee).toarray()[1:, 1:] for payee in payees)
    seen, felt = pair[0](ours), pair[1](theirs)
    rows, actions = ours.shape
    plans, ceilings = [], ours.max(axis=0)
    variable_range = np.append(seen.min() - 1, np.zeros(actions)), np.full(1 + actions, np.inf)
    for action in range(actions):
        constraints = np.column_stack((np.ones(rows), felt - felt[:, [action]]))
        program = Program(constraints, (seen[:, action], np.full(rows, np.inf)))
        found = program.minimise(np.eye(1, 1 + actions)[0], variable_range, deadline)
        if found is not None:
            prices = np.maximum(found.variables[1:], 0) * pair[0].unit / pair[1].unit
            ceilings[action] = (ours[:, action] - (theirs - theirs[:, [action]]) @ prices).max()
            plans.append(repaired(form.seats[seat], np.append(1.0, found.duals)))
    return plans, ceilings


def _commitment(form: SequenceForm, seat: int, deadline: Deadline) -> Solution:
    plans = [repaired(form.seats[seat], np.ones(form.seats[seat].sequences))]
    ceilings = np.full(form.seats[1 - seat].sequences - 1, np.inf)
    for pair in zip(rescalings(form, seat), rescalings(form, 1 - seat), strict=True):
        found, lower = _inducing(form, seat, pair, deadline)
        plans = [max(found + plans, key=lambda plan: worst_case(form, seat, plan))]
        ceiling = float(np.minimum(ceilings, lower, out=ceilings).max())
        if ceiling - worst_case(form, seat, plans[0]) <= form.scales[seat].tolerance(ceiling):
            break
    return Solution(plans[0], {"concept": "strong Stackelberg", "iterations": 0}, ceiling=ceiling)


def stackelberg(driver: PlanDriver) -> tuple[Solution, Solution]:
    """Find each seat's strong Stackelberg strategy: Nash if zero-sum, else only in a matrix."""
    form, deadline = driver.form, driver.deadline()
    if form.zero_sum:
        return _zero_sum_nash(driver, "strong Stackelberg")
    if not form.is_matrix:
        raise DoesNotApply(
            f"sse does not apply to {form.spec}, a general-sum game that is no matrix"
        )
    return driver.each_seat(lambda seat: _commitment(form, seat, deadline))
