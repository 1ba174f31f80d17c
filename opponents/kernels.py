"""The response pass, bottom-up over the responder's information sets."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.compiled.jit import inlined, lean_kernel, parallel_kernel, prange
from ..common.compiled.threads import may_share
from ..games.core.kernels import locate
from ..games.core.treeplex import Treeplex
from .models import AGENT, BEST, LOGIT, POWER, RANK, SOFTPLUS, Rule


@inlined
def _respond_set(start: int, width: int, rule: Rule, values: Floats, behaviour: Floats) -> float:
    """Respond at one set, and return its value."""
    kind, lam, _ = rule
    best, total, expected = -math.inf, 0.0, 0.0
    for a in range(width):
        best = max(best, values[start + a])
    for a in range(width):
        behind = values[start + a] - best
        weight = 1.0 if behind == 0.0 else 0.0 if kind == BEST else math.exp(lam * behind)
        behaviour[start + a] = weight
        total += weight
    scale = 1.0 / total
    for a in range(width):
        behaviour[start + a] *= scale
        expected += behaviour[start + a] * values[start + a]
    return expected


@lean_kernel
def _softplus_score(z: float) -> tuple[float, float]:
    """log(log(1 + e^z)) and its derivative, without overflow."""
    z = min(max(z, -1e300), 1e300)
    if z < -36.0:
        return z, 1.0
    softplus = max(z, 0.0) + math.log1p(math.exp(-abs(z)))
    return math.log(softplus), 1.0 / (1.0 + math.exp(-z)) / softplus


@inlined
def score_slope(rule: Rule, value: float) -> float:
    """The derivative of the log of the generator. It is 0 for a response to ranks alone."""
    kind, lam, _ = rule
    if kind in (LOGIT, AGENT):
        return lam
    if kind == POWER:
        return lam / math.hypot(1.0, value)
    return lam * _softplus_score(lam * value)[1] if kind == SOFTPLUS else 0.0


@lean_kernel
def _rank_weight(rule: Rule, values: Floats, value: float) -> float:
    """The mean probability of the places that this value and those tied with it take."""
    _, first, second = rule
    ahead = tied = 0
    for other in values:
        if abs(other - value) <= 1e-12 * (abs(other) + abs(value)):
            tied += 1
        elif other > value:
            ahead += 1
    rest, total = max(0.0, 1.0 - first - second) / max(1, len(values) - 2), 0.0
    for place in range(ahead, ahead + tied):
        total += first if place == 0 else second if place == 1 else rest
    return total / tied


@lean_kernel
def _respond_otherwise(rule: Rule, values: Floats, behaviour: Floats) -> float:
    """As `_respond_set`, for the models that are not a logit."""
    kind, lam, _ = rule
    best, total, expected = -math.inf, 0.0, 0.0
    for value in values:
        best = max(best, value)
    for a, value in enumerate(values):
        if kind == RANK:
            behaviour[a] = _rank_weight(rule, values, value)
        elif kind == POWER:
            behaviour[a] = math.exp(lam * (math.asinh(value) - math.asinh(best)))
        else:
            behaviour[a] = math.exp(
                _softplus_score(lam * value)[0] - _softplus_score(lam * best)[0]
            )
        total += behaviour[a]
    for a, value in enumerate(values):
        behaviour[a] /= total
        expected += behaviour[a] * value
    return expected


@inlined
def per_reach(value: float, reach: float) -> float:
    """LAQR divides by a set's reach. One that is never reached is played uniformly."""
    return value / reach if reach > 1e-250 else 0.0


@lean_kernel
def _respond_span(
    seat: Treeplex,
    low: int,
    high: int,
    rule: Rule,
    values: Floats,
    reach: Floats,
    behaviour: Floats,
) -> None:
    kind, lam, other = rule
    for index in range(np.int64(seat.runs[high]) - 1, np.int64(seat.runs[low]) - 1, -1):
        start, width, parent = locate(seat, index)
        if kind == AGENT:  # every action's leaves add up to the set's reach
            reach[parent] += reach[start]
            rule = (kind, per_reach(lam, reach[start]), other)
        if LOGIT < kind < AGENT:
            end = start + width
            expected = _respond_otherwise(rule, values[start:end], behaviour[start:end])
        elif width == 2:
            expected = _respond_set(start, 2, rule, values, behaviour)
        elif width == 3:
            expected = _respond_set(start, 3, rule, values, behaviour)
        else:
            expected = _respond_set(start, width, rule, values, behaviour)
        values[parent] += expected


@parallel_kernel
def fill_response(
    seat: Treeplex, rule: Rule, values: Floats, reach: Floats, behaviour: Floats
) -> None:
    """Write the response into `behaviour`. A best response splits evenly among exact ties.

    `values` comes in as each sequence's own payoff, from the operator, and is changed in place
    to its counterfactual value; so `values[0]` ends as the responder's expected payoff. `reach`
    is treated likewise, by the agent model alone.
    """
    cuts = seat.cuts if may_share() else seat.cuts[-1:]
    behaviour[0] = 1.0
    if len(cuts) > 1:
        for k in prange(len(cuts) - 1):
            _respond_span(seat, cuts[k], cuts[k + 1], rule, values, reach, behaviour)
    _respond_span(seat, 0, cuts[0], rule, values, reach, behaviour)


@lean_kernel
def roll_up(seat: Treeplex, behaviour: Floats, values: Floats) -> None:
    """Add to each sequence's value those of the sequences below it, weighted by `behaviour`."""
    for index in range(len(seat.parent) - 1, -1, -1):
        start, width, parent = locate(seat, index)
        for s in range(start, start + width):
            values[parent] += behaviour[s] * values[s]
