"""How an opponent model answers a strategy."""

import numpy as np

from ..common.arrays import Floats
from ..games.core.form import SequenceForm, Weight
from ..games.core.kernels import multiply, to_plan
from .kernels import fill_response, roll_up
from .models import AGENT, BEST, BEST_RESPONSE, Model


def sequence_payoffs(form: SequenceForm, seat: int, other_plan: Floats, weight: Weight) -> Floats:
    """What `weight` sums to over the leaves at which each of `seat`'s sequences ends."""
    out = np.empty(form.seats[seat].sequences)
    multiply(form.operator(seat, weight), other_plan, out)
    return out


def _kind_best_response(
    form: SequenceForm, seat: int, other_plan: Floats, values: Floats
) -> Floats:
    """A best response that breaks ties in the other seat's favour. It sums `values` in place.

    A Stackelberg strategy sits exactly on a tie, so values within rounding error count as one.
    """
    first, parent = form.seats[seat].first.tolist(), form.seats[seat].parent.tolist()
    theirs = sequence_payoffs(form, seat, other_plan, 1 - seat)
    behaviour = np.zeros_like(values)
    behaviour[0] = 1.0
    for index in reversed(range(len(parent))):
        own = slice(first[index], first[index + 1])
        best = values[own].max()
        tied = values[own] >= best - form.scales[seat].tolerance(best)
        chosen = own.start + np.where(tied, theirs[own], -np.inf).argmax()
        behaviour[chosen] = 1.0
        values[parent[index]] += values[chosen]
        theirs[parent[index]] += theirs[chosen]
    return behaviour


def answer(
    form: SequenceForm, seat: int, other_plan: Floats, model: Model
) -> tuple[Floats, Floats]:
    """`seat`'s response to a plan, and the counterfactual value of each of its sequences."""
    values = sequence_payoffs(form, seat, other_plan, seat)
    if model.strategy is not None:
        behaviour = model.strategy.behaviours[seat].copy()
        roll_up(form.seats[seat], behaviour, values)
        return behaviour, values
    if model.rule[0] == BEST and not form.zero_sum:
        return _kind_best_response(form, seat, other_plan, values), values
    behaviour = np.empty_like(values)
    reach = sequence_payoffs(form, seat, other_plan, "reach") if model.rule[0] == AGENT else values
    fill_response(form.seats[seat], model.rule, values, reach, behaviour)
    return behaviour, values


def respond(form: SequenceForm, seat: int, other_behaviour: Floats, model: Model) -> Floats:
    """The behaviour with which `model`, in `seat`, answers the other seat's behaviour."""
    return answer(form, seat, to_plan(form.seats[1 - seat], other_behaviour), model)[0]


def set_reach(form: SequenceForm, seat: int, other_plan: Floats) -> Floats:
    """The probability that chance and the other seat lead to each of `seat`'s sets."""
    reach = sequence_payoffs(form, seat, other_plan, "reach")
    # Every action of a set gathers the same reach from below, so taking the best sums it upward.
    fill_response(form.seats[seat], BEST_RESPONSE.rule, reach, reach, np.empty_like(reach))
    return reach[form.seats[seat].first[:-1]]


def best_total(form: SequenceForm, seat: int, payoffs: Floats) -> float:
    """The most that any plan of `seat` collects from these payoffs for each sequence."""
    values = payoffs.copy()
    fill_response(form.seats[seat], BEST_RESPONSE.rule, values, values, np.empty_like(values))
    return float(values[0])
