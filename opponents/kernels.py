"""The response pass, bottom-up over the responder's information sets."""

import math

from ..common.arrays import Floats
from ..common.jit import inlined, kernel, parallel_kernel, prange
from ..games.kernels import locate
from ..games.treeplex import Treeplex
from .models import BEST, Rule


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


@kernel
def _respond_span(
    seat: Treeplex, low: int, high: int, rule: Rule, values: Floats, behaviour: Floats
) -> None:
    for back in range(high - low):
        start, width, parent = locate(seat, high - 1 - back)
        if width == 2:
            expected = _respond_set(start, 2, rule, values, behaviour)
        elif width == 3:
            expected = _respond_set(start, 3, rule, values, behaviour)
        else:
            expected = _respond_set(start, width, rule, values, behaviour)
        values[parent] += expected


@parallel_kernel
def fill_response(seat: Treeplex, rule: Rule, values: Floats, behaviour: Floats) -> None:
    """Write the response into `behaviour`. A best response splits evenly among exact ties.

    `values` comes in as each sequence's own payoff, from the operator, and is changed in place
    to its counterfactual value; so `values[0]` ends as the responder's expected payoff.
    """
    cuts = seat.cuts
    behaviour[0] = 1.0
    if len(cuts) > 1:
        for k in prange(len(cuts) - 1):
            _respond_span(seat, cuts[k], cuts[k + 1], rule, values, behaviour)
    _respond_span(seat, 0, cuts[0], rule, values, behaviour)
