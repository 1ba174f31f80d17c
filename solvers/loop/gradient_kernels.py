"""A population's answer to our plan, and the exact gradient of what we earn against it.

docs/methods.md derives the gradient. The names here are its names: b, y and v are the opponent's
behaviour, plan and action values, w our action values over its sequences, and d the derivative of
our utility with respect to v.
"""

from typing import Any, NamedTuple

from ...common.arrays import Floats
from ...common.compiled.jit import lean_kernel, parallel_kernel, prange
from ...common.compiled.threads import may_share
from ...games.core.kernels import fill_plan, locate, multiply
from ...games.core.treeplex import Treeplex
from ...opponents.kernels import fill_response, per_reach, roll_up, score_slope
from ...opponents.models import AGENT, Rule


class Operators(NamedTuple):
    """Payoff operators. `ours_over_theirs` gives our payoff for each of their sequences."""

    ours: Any
    theirs: Any
    ours_over_theirs: Any
    theirs_over_ours: Any
    reach_over_theirs: Any
    reach_over_ours: Any
    by_reach: bool  # some member is LAQR, without which the last two are not used
    opposed: bool  # the payoffs sum to exactly 0, which saves two products


class Opponents(NamedTuple):
    """A population, and room to work in: vectors over the opponent's sequences."""

    members: Floats  # a row for each model that responds: its weight and its rule
    fixed: Floats  # the weighted sum of the other members' plans
    faced: Floats  # the result, which `ours` turns into our payoff for each sequence
    pushed: Floats  # unless `opposed`, the part of the result that goes through their payoffs
    pulled: Floats  # if `by_reach`, the part that goes through their reach
    reach: Floats  # LAQR's, which the gradient replaces with our utility's derivative by it
    b: Floats
    y: Floats
    v: Floats
    w: Floats
    d: Floats


@lean_kernel
def assign(target: Floats, source: Floats, scale: float, keep: float) -> None:
    for s in range(len(target)):
        target[s] = keep * target[s] + scale * source[s]


@lean_kernel
def _derive_span(
    seat: Treeplex,
    low: int,
    high: int,
    opponents: Opponents,
    rule: Rule,
    weight: float,
    opposed: bool,
) -> None:
    b, y, v, d, faced = opponents.b, opponents.y, opponents.v, opponents.d, opponents.faced
    w, sign = (v, -1.0) if opposed else (opponents.w, 1.0)
    kind, lam, other = rule
    reaches = opponents.reach
    for index in range(seat.runs[low], seat.runs[high]):
        start, width, parent = locate(seat, index)
        mean_v = mean_w = 0.0
        for s in range(start, start + width):
            mean_v += b[s] * v[s]
            mean_w += b[s] * w[s]
        if kind == AGENT:
            rule = (kind, per_reach(lam, reaches[start]), other)
        played, above, stretch = y[parent], d[parent], 0.0
        for s in range(start, start + width):
            lead = v[s] - mean_v
            z = b[s] * score_slope(rule, v[s]) * (played * sign * (w[s] - mean_w) + above * lead)
            y[s], d[s] = played * b[s], z + above * b[s]
            stretch += z * lead
            if opposed:
                faced[s] += weight * (y[s] - d[s])
            else:
                faced[s] += weight * y[s]
                opponents.pushed[s] += weight * d[s]
        if kind == AGENT:  # a set's reach was summed along first actions, so only they pass it on
            reaches[start] = reaches[parent] - per_reach(stretch, reaches[start])
            opponents.pulled[start] += weight * reaches[start]
            for s in range(start + 1, start + width):
                reaches[s] = 0.0


@parallel_kernel
def _derive(
    seat: Treeplex,
    opponents: Opponents,
    kind: int,
    lam: float,
    other: float,
    weight: float,
    opposed: bool,
) -> None:
    cuts = seat.cuts if may_share() else seat.cuts[-1:]
    opponents.y[0], opponents.d[0], opponents.reach[0] = 1.0, 0.0, 0.0
    opponents.faced[0] += weight
    _derive_span(seat, 0, cuts[0], opponents, (kind, lam, other), weight, opposed)
    if len(cuts) > 1:
        for k in prange(len(cuts) - 1):
            rule = (kind, lam, other)
            _derive_span(seat, cuts[k], cuts[k + 1], opponents, rule, weight, opposed)


@lean_kernel
def meet(
    theirs: Treeplex,
    ops: Operators,
    plan: Floats,
    payoffs: Floats,
    opponents: Opponents,
    derive: bool,
) -> None:
    """Fill `opponents.faced` with the population's mean plan, or with what gives the gradient.

    `payoffs` is `ops.theirs` times our `plan`, and is left as it is.
    """
    for s in range(len(payoffs)):
        opponents.faced[s] = opponents.fixed[s]
    if derive and not ops.opposed:
        for s in range(len(payoffs)):
            opponents.pushed[s] = 0.0
    if derive and ops.by_reach:
        for s in range(len(payoffs)):
            opponents.pulled[s] = 0.0
    for member in range(len(opponents.members)):
        weight, number, lam, other = opponents.members[member]
        kind = int(number)
        assign(opponents.v, payoffs, 1.0, 0.0)
        if kind == AGENT:
            multiply(ops.reach_over_theirs, plan, opponents.reach)
        fill_response(theirs, (kind, lam, other), opponents.v, opponents.reach, opponents.b)
        if not derive:
            fill_plan(theirs, opponents.b, opponents.y, opponents.faced, weight)
            continue
        if not ops.opposed:
            multiply(ops.ours_over_theirs, plan, opponents.w)
            roll_up(theirs, opponents.b, opponents.w)
        _derive(theirs, opponents, kind, lam, other, weight, ops.opposed)


@lean_kernel
def finish_gradient(
    ops: Operators, opponents: Opponents, weight: float, gradient: Floats, spare: Floats
) -> None:
    """Add `weight` times the parts of the gradient that do not go through our own payoffs."""
    if not ops.opposed:
        multiply(ops.theirs_over_ours, opponents.pushed, spare)
        assign(gradient, spare, weight, 1.0)
    if ops.by_reach:
        multiply(ops.reach_over_ours, opponents.pulled, spare)
        assign(gradient, spare, weight, 1.0)
