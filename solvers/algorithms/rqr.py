"""Restricted quantal response: each iteration meets the model with probability p, else a best
response. Without a given p, a first run tunes it and a clean second run keeps it fixed."""

from ..driving.plans import PlanDriver, Solution
from ..evaluation.value import value_of
from ..loop.training import Training

_TUNING_ITERATIONS = 2_000


def rqr(driver: PlanDriver) -> tuple[Solution, Solution]:
    form, settings = driver.form, driver.settings
    update, population = settings.update_or("cfr+"), settings.trained_against

    def tuned_p(seat: int) -> float:
        iterations = min(driver.iterations, _TUNING_ITERATIONS)

        def start() -> Training:
            training = Training(form, seat, update, population, 0.5, settings.seed, run=1)
            par = value_of(form, seat).value if form.zero_sum else form.scales[seat].centre
            training.tune_p(iterations, par)
            return training

        return driver.run(f"rqr, seat {seat}, tuning p", start, iterations).p

    def solve_seat(seat: int) -> Solution:
        p = tuned_p(seat) if settings.p is None else float(settings.p)
        return driver.run(
            f"rqr, seat {seat}",
            lambda: Training(form, seat, update, population, p, settings.seed),
        ).solution("restricted quantal response", p=p)

    return driver.each_seat(solve_seat)
