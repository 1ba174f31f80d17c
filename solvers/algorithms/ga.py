"""The paper's gradient ascent: scipy's SLSQP on the QSE program, from a Nash strategy.

SLSQP calls BLAS, whose rounding depends on its number of threads, and so do the last digits here.
"""

import contextlib

import numpy as np
from scipy import optimize

from ...common.arrays import Floats
from ...games.core.kernels import repaired
from ..driving.plans import PlanDriver, Solution
from ..exact.limits import Deadline, OutOfTime, require_size
from ..exact.linear import flow_matrix, linear_nash
from ..exact.measures import Plans, regret, utility
from ..loop.population import payoffs_against
from .baselines import integer_nash
from .cfr import cfr

_MOST_SEQUENCES = 5_000  # SLSQP is dense: its memory is quadratic, and a step's time cubic
_STEPS = 1_000
_SPREAD = (
    20  # SLSQP's steps and tolerances are absolute, so payoffs are scaled to the paper's range
)


def _start(driver: PlanDriver, deadline: Deadline) -> tuple[Plans, str]:
    """Find Nash plans to start from, and name their solver. In a general-sum game the integer
    program gets half of the time left, and then CFR stands in."""
    if driver.form.zero_sum:
        return linear_nash(driver.form, deadline), "nash-lp"
    with contextlib.suppress(OutOfTime):
        return integer_nash(driver.form, Deadline("ga", deadline.left() / 2)), "nash-milp"
    first, second = cfr(driver)
    return (first.plan, second.plan), "cfr"


def ga(driver: PlanDriver) -> tuple[Solution, Solution]:
    """Run SLSQP for each seat on the exact gradient. The paper does not say which it used."""
    form, population, deadline = driver.form, driver.settings.faced, driver.deadline()
    sequences = max(seat.sequences for seat in form.seats)
    require_size("ga", form, sequences, _MOST_SEQUENCES, "sequences a seat")
    plans, origin = _start(driver, deadline)

    def solve_seat(seat: int) -> Solution:
        driver.progress(f"ga, seat {seat}", 0, 0, "")
        flow = flow_matrix(form.seats[seat]).toarray()
        root, normals = np.eye(1, len(flow))[0], np.linalg.qr(flow.T).Q
        start, unit = (
            utility(form, seat, plans[seat], population),
            form.scales[seat].spread / _SPREAD,
        )

        def loss(weights: Floats) -> tuple[float, Floats]:
            """Return the scaled loss and its gradient, projected onto the flow constraints so that
            adding a constant to the payoffs changes neither."""
            deadline.left()
            plan = weights - normals @ (normals.T @ (weights - plans[seat]))
            slope = payoffs_against(form, seat, plan, population, derive=True)
            slope -= normals @ (normals.T @ slope)
            return (start - utility(form, seat, plan, population)) / unit, -slope / unit

        result = optimize.minimize(
            loss,
            plans[seat],
            method="SLSQP",
            jac=True,
            bounds=optimize.Bounds(0, np.inf),
            constraints=optimize.LinearConstraint(flow, root, root),
            options={"maxiter": _STEPS, "ftol": 1e-10},
        )
        ended = repaired(form.seats[seat], np.nan_to_num(result.x))
        plan = max(ended, plans[seat], key=lambda plan: utility(form, seat, plan, population))
        gap = regret(form, seat, plan, payoffs_against(form, seat, plan, population, derive=True))
        report = {"concept": "local quantal Stackelberg", "gap": gap, "iterations": int(result.nit)}
        return Solution(plan, report | {"start": origin})

    return driver.each_seat(solve_seat)
