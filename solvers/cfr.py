"""CFR, and CFR-QR: the same learner, answered by another learner or by the quantal response."""

from .driver import Driver, Solution
from .training import Training


def cfr(driver: Driver) -> tuple[Solution, Solution]:
    """Both seats learn in turn, seat 0 first. The gap is the sum of their exploitabilities."""
    outcome = driver.run("cfr", lambda: Training(driver.game, 1), driver.iterations)
    second = outcome.solution("Nash equilibrium")
    first = Solution(outcome.rational_plan, second.report)
    return driver.each_seat(lambda seat: second if seat else first)


def cfr_qr(driver: Driver) -> tuple[Solution, Solution]:
    def solve_seat(seat: int) -> Solution:
        return driver.run(
            f"cfr-qr, seat {seat}",
            lambda: Training(driver.game, seat, driver.settings.model, p=1.0),
            driver.iterations,
        ).solution("quantal Nash equilibrium")

    return driver.each_seat(solve_seat)
