"""COMB: play the QNE strategy for a whole hand with probability p, and else the Nash strategy."""

from ...common.arrays import Floats
from ..driving.plans import PlanDriver, Solution
from ..exact.measures import utility
from .cfr import cfr, cfr_qr

SWEEP = tuple(step / 10 for step in range(11))


def combine(nash: Solution, quantal: Solution, p: float) -> Floats:
    return p * quantal.plan + (1 - p) * nash.plan


def comb(driver: PlanDriver) -> tuple[Solution, Solution]:
    """Mix each seat's Nash and QNE plans. Without a given p, the paper's sweep picks the best."""
    form, settings = driver.form, driver.settings
    nash, quantal = cfr(driver), cfr_qr(driver)

    def solve_seat(seat: int) -> Solution:
        pair, p = (nash[seat], quantal[seat]), settings.p
        if p is None:
            p = max(SWEEP, key=lambda p: utility(form, seat, combine(*pair, p), settings.faced))
        report = {key: max(part.report[key] for part in pair) for key in ("gap", "iterations")}
        return Solution(
            combine(*pair, p), {"concept": "mix of Nash and QNE", **report, "p": float(p)}
        )

    return driver.each_seat(solve_seat)
