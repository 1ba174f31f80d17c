"""The response pass, bottom-up over the responder's information sets."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.jit import kernel, parallel_kernel, prange
from ..games.treeplex import Treeplex
from .models import BEST, Rule


@kernel
def _respond_span(
    seat: Treeplex, low: int, high: int, rule: Rule, values: Floats, behaviour: Floats
) -> None:
    first, parent = seat.first, seat.parent
    kind, lam, _ = rule
    for back in range(high - low):
        i = np.uint64(high - 1 - back)
        start, end = first[i], first[i + np.uint64(1)]
        best = -math.inf
        for s in range(start, end):
            best = max(best, values[s])
        total = 0.0
        for s in range(start, end):
            if values[s] == best:
                behaviour[s] = 1.0
            elif kind == BEST:
                behaviour[s] = 0.0
            else:
                behaviour[s] = math.exp(lam * (values[s] - best))
            total += behaviour[s]
        scale, expected = 1.0 / total, 0.0
        for s in range(start, end):
            behaviour[s] *= scale
            expected += behaviour[s] * values[s]
        values[parent[i]] += expected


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
