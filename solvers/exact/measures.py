"""Exact utilities of a realization plan."""

from ...common.arrays import Floats, dot
from ...games.core.form import SequenceForm
from ...games.core.kernels import to_plan
from ...opponents.models import BEST_RESPONSE, Model
from ...opponents.population import Population
from ...opponents.response import answer, best_total, sequence_payoffs

#: A plan for each seat.
Plans = tuple[Floats, Floats]


def utility(form: SequenceForm, seat: int, plan: Floats, opponent: Model | Population) -> float:
    """Compute what `seat`'s plan earns against the opponent's response to it."""
    if isinstance(opponent, Population):
        return sum(
            weight * utility(form, seat, plan, model) for model, weight in opponent.members()
        )
    behaviour, values = answer(form, 1 - seat, plan, opponent)
    if form.constant is not None:
        return form.constant - float(values[0])
    return dot(plan, sequence_payoffs(form, seat, to_plan(form.seats[1 - seat], behaviour), seat))


def worst_case(form: SequenceForm, seat: int, plan: Floats) -> float:
    return utility(form, seat, plan, BEST_RESPONSE)


def weighted_utility(
    form: SequenceForm, seat: int, plan: Floats, population: Population, p: float
) -> float:
    """Weigh the utility against the population by `p`, and the worst case by 1 − p."""
    rational = (1 - p) * worst_case(form, seat, plan) if p < 1 else 0.0
    return p * utility(form, seat, plan, population) + rational


def regret(form: SequenceForm, seat: int, plan: Floats, payoffs: Floats) -> float:
    """Compute what `seat` would add by its best plan, if each sequence's payoff stayed the same."""
    return max(0.0, best_total(form, seat, payoffs) - dot(plan, payoffs))


def deviation_gains(form: SequenceForm, plans: Plans) -> list[float]:
    """Compute what each seat would add by a best response to the other's plan."""
    return [regret(form, s, plans[s], sequence_payoffs(form, s, plans[1 - s], s)) for s in (0, 1)]


def is_equilibrium(form: SequenceForm, plans: Plans, share: float = 1e-9) -> bool:
    """Whether neither seat could add more than rounding error and a `share` of the spread."""
    earned = (dot(plans[s], sequence_payoffs(form, s, plans[1 - s], s)) for s in (0, 1))
    each = zip(deviation_gains(form, plans), form.scales, earned, strict=True)
    return all(gain <= scale.tolerance(payoff, share) for gain, scale, payoff in each)
