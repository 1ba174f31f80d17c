"""CFR, and CFR-QR: the same learner, answered by another learner or by the quantal response."""

from ...opponents.response import sequence_payoffs
from ..driving.plans import PlanDriver, Solution
from ..exact.limits import DoesNotApply
from ..exact.measures import regret, worst_case
from ..loop.options import nash_update
from ..loop.training import Training
from ..loop.updates import UPDATES


def cfr(driver: PlanDriver) -> tuple[Solution, Solution]:
    return nash_run(driver, "cfr", update=driver.settings.update)


def nash_run(
    driver: PlanDriver, name: str, iterations: int | None = None, update: str | None = None
) -> tuple[Solution, Solution]:
    """Run self-play, the seats learning in turn. The gap is the sum of their exploitabilities."""
    form, rule = driver.form, UPDATES[update or nash_update(driver.form)]
    later = 1 - form.learns_first
    finished = driver.run(name, lambda: Training(form, later, rule), iterations)
    own = finished.solution("Nash equilibrium")
    other = Solution(finished.rational_plan, own.report)
    first, second = (other, own) if later else (own, other)
    if form.symmetric:  # either plan fits both seats, so keep the safer
        plan = max(first.plan, second.plan, key=lambda plan: worst_case(form, 0, plan))
        gap = 2 * regret(form, 0, plan, sequence_payoffs(form, 0, plan, 0))
        first = second = Solution(plan, second.report | {"gap": gap})
    return first, second


def rm_qr(driver: PlanDriver) -> tuple[Solution, Solution]:
    """Run CFR-QR on a matrix, where the paper calls it RM-QR."""
    if not driver.form.is_matrix:
        raise DoesNotApply(f"rm-qr does not apply to {driver.form.spec}, no matrix; use cfr-qr")
    return cfr_qr(driver)


def cfr_qr(driver: PlanDriver) -> tuple[Solution, Solution]:
    update, population = driver.settings.update_or("cfr+"), driver.settings.trained_against

    def solve_seat(seat: int) -> Solution:
        return driver.run(
            f"cfr-qr, seat {seat}", lambda: Training(driver.form, seat, update, population, p=1.0)
        ).solution("quantal Nash equilibrium")

    return driver.each_seat(solve_seat)
