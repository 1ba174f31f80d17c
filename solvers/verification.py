"""The one check that every solver's answer passes, in the game's own payoffs, before it is kept."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from ..common.errors import QrarenaError
from ..games.core.form import SequenceForm
from ..games.core.kernels import repaired
from .driving.plans import Solution
from .evaluation.value import allowance, exploitability
from .exact.measures import Plans, deviation_gains, is_equilibrium, utility, worst_case
from .settings import Settings

#: A gap above this share of the payoffs' spread is far from converged.
CONVERGED = 0.005
#: What a blueprint records of how one seat's solve ended.
Convergence = dict[str, Any]
_WARNS = ContextVar("warns", default=True)


@contextlib.contextmanager
def without_convergence_warnings() -> Iterator[None]:
    token = _WARNS.set(False)
    try:
        yield
    finally:
        _WARNS.reset(token)


def _refusal(form: SequenceForm, solver: str, promise: str, by: float) -> QrarenaError:
    return QrarenaError(
        f"{solver} misses {promise} in {form.spec} by {by:.3g}, so nothing was saved; "
        "payoffs of very different sizes are the usual cause"
    )


def _gap(
    form: SequenceForm, settings: Settings, seat: int, solution: Solution, plans: Plans
) -> float:
    """Measure the seat's distance from the solution concept. Raise if the plan is over the
    limit on exploitability, or misses what its `Solution` promises."""
    if (limit := settings.max_exploitability) is not None:
        risk = exploitability(form, seat, plans[seat])
        if not risk <= allowance(form, seat, limit):
            raise _refusal(form, settings.solver, "the budget", risk - limit)
    for model, least in solution.floors:
        short = least - utility(form, seat, plans[seat], model)
        if not short <= form.scales[seat].tolerance(least):
            raise _refusal(form, settings.solver, f"its floor against {model.spec}", short)
    if solution.equilibrium:
        gap = sum(deviation_gains(form, plans))
        if not is_equilibrium(form, plans):
            raise _refusal(form, settings.solver, "an exact equilibrium", gap)
        return gap
    if solution.ceiling is not None:
        gap = max(solution.ceiling - worst_case(form, seat, plans[seat]), 0.0)
        if not gap <= form.scales[seat].tolerance(solution.ceiling):
            raise _refusal(form, settings.solver, "the best commitment", gap)
        return gap
    return float(solution.report["gap"])


def verify(
    form: SequenceForm, settings: Settings, solutions: tuple[Solution, Solution]
) -> tuple[Convergence, Convergence]:
    """Return each seat's report with `gap` and `converged` set. Warn if one has not converged."""
    plans = repaired(form.seats[0], solutions[0].plan), repaired(form.seats[1], solutions[1].plan)
    reports = []
    for seat, solution in enumerate(solutions):
        gap, scale = _gap(form, settings, seat, solution, plans), form.scales[seat]
        most = settings.target or scale.tolerance(scale.centre, CONVERGED)
        reports.append(solution.report | {"gap": gap, "converged": gap <= most})
    gaps = [report["gap"] for report in reports if not report["converged"]]
    if gaps and _WARNS.get():
        verdict = (
            f"missed the target {settings.target:g}" if settings.target else "has not converged"
        )
        message = "%s %s in %s: its gap is still %.3g %s a hand"
        logging.getLogger("qrarena").warning(
            message, settings.solver, verdict, form.spec, max(gaps), form.units
        )
    return reports[0], reports[1]
