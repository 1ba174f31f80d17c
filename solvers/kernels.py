"""The regret pass, and the one loop that every regret-based solver runs."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.jit import inlined, kernel, parallel_kernel, prange, uniform
from ..games.kernels import Operator, fill_plan, locate, multiply
from ..games.treeplex import Treeplex
from ..opponents.kernels import fill_response
from ..opponents.models import BEST, Rule
from .updates import Update

# The entries of `dials`, the loop's state that is not a vector over sequences.
P, STEP, DECAY, VALUE, GAIN, WAS_QUANTAL = range(6)
_THRESHOLD = 1.00001  # the paper's: a smaller change in gain does not move p
_Scales = tuple[float, float, float]  # of positive regrets, negative ones, and the prediction


class Learner(NamedTuple):
    """One seat's vectors, each with an entry for every sequence."""

    regret: Floats
    behaviour: Floats
    plan: Floats
    total: Floats  # the weighted sum of the plans so far
    values: Floats


@inlined
def _regret_set(learner: Learner, start: int, width: int, scales: _Scales) -> float:
    """Update one set, and return its value under the behaviour that was played."""
    regret, behaviour, values = learner.regret, learner.behaviour, learner.values
    positive, negative, prediction = scales
    expected = total = 0.0
    for a in range(width):
        expected += behaviour[start + a] * values[start + a]
    for a in range(width):
        latest = values[start + a] - expected
        kept = regret[start + a] + latest
        kept = positive * max(kept, 0.0) + negative * min(kept, 0.0)
        # Halved again and again, a regret would become subnormal, which is slow.
        regret[start + a] = kept if negative == 0.0 or abs(kept) > 1e-200 else 0.0
        weight = max(kept + prediction * latest, 0.0)
        behaviour[start + a] = weight
        total += weight
    even = 1.0 if total == 0.0 else 0.0
    scale = 1.0 / (total + even * width)
    for a in range(width):
        behaviour[start + a] = (behaviour[start + a] + even) * scale
    return expected


@kernel
def _regret_span(seat: Treeplex, low: int, high: int, learner: Learner, scales: _Scales) -> None:
    for back in range(high - low):
        start, width, parent = locate(seat, high - 1 - back)
        if width == 2:
            expected = _regret_set(learner, start, 2, scales)
        elif width == 3:
            expected = _regret_set(learner, start, 3, scales)
        else:
            expected = _regret_set(learner, start, width, scales)
        learner.values[parent] += expected


@parallel_kernel
def _update_regrets(
    seat: Treeplex, learner: Learner, positive: float, negative: float, prediction: float
) -> None:
    cuts = seat.cuts
    if len(cuts) > 1:
        for k in prange(len(cuts) - 1):
            _regret_span(seat, cuts[k], cuts[k + 1], learner, (positive, negative, prediction))
    _regret_span(seat, 0, cuts[0], learner, (positive, negative, prediction))


@kernel
def learn(seat: Treeplex, learner: Learner, update: Update, t: float) -> None:
    """Iteration `t` of regret matching, given each sequence's payoff in `learner.values`."""
    positive = 1.0 / (1.0 + (1.0 / t) ** update.alpha) if update.alpha < np.inf else 1.0
    _update_regrets(seat, learner, positive, update.negative, update.prediction)
    fill_plan(seat, learner.behaviour, learner.plan, learner.total, t**update.gamma)


@kernel
def _tune(dials: Floats, gain: float) -> None:
    """The paper's rule: move p towards the kind of response that last raised the gain."""
    old = dials[GAIN]
    low, high = min(old * _THRESHOLD, old / _THRESHOLD), max(old * _THRESHOLD, old / _THRESHOLD)
    if gain > high or gain < low:  # neither holds at the start, when the old gain is NaN
        up = (gain > high) == (dials[WAS_QUANTAL] > 0.0)
        dials[P] = min(1.0, max(0.0, dials[P] + (dials[STEP] if up else -dials[STEP])))
    dials[GAIN] = gain
    dials[STEP] *= dials[DECAY]


@kernel
def iterate(
    seats: tuple[Treeplex, Treeplex],
    operators: tuple[Operator, Operator, Operator],
    us: Learner,
    them: Learner,
    update: Update,
    self_play: bool,
    rule: Rule,
    key: np.uint64,
    dials: Floats,
    done: int,
    stop: int,
) -> None:
    """Run iterations `done + 1` to `stop`, changing the learners and `dials` in place.

    We are answered by another learner (CFR), or else by `rule` with probability p and by a best
    response otherwise (RQR; CFR-QR at p = 1, CFR-BR at p = 0). The operators give our payoffs,
    their payoffs, and our payoffs over their sequences. `them.total` sums the rational answers.
    """
    ours, theirs = seats
    for t in range(done + 1, stop + 1):
        multiply(operators[1], us.plan, them.values)
        if self_play:
            learn(theirs, them, update, float(t))
        else:
            if dials[STEP] > 0.0:
                _tune(dials, _utility(theirs, operators[2], us, them, rule) - dials[VALUE])
            quantal = uniform(key, t) < dials[P]
            dials[WAS_QUANTAL] = quantal
            answer = rule if quantal else (BEST, 0.0, 0.0)
            fill_response(theirs, answer, them.values, them.behaviour)
            weight = 0.0 if quantal else float(t) ** update.gamma
            fill_plan(theirs, them.behaviour, them.plan, them.total, weight)
        multiply(operators[0], them.plan, us.values)
        learn(ours, us, update, float(t))


@kernel
def _utility(theirs: Treeplex, payoffs: Operator, us: Learner, them: Learner, rule: Rule) -> float:
    """What our current plan earns against `rule`. Their regrets, unused here, are scratch."""
    scratch = them.regret
    for s in range(len(scratch)):
        scratch[s] = them.values[s]
    fill_response(theirs, rule, scratch, them.behaviour)
    fill_plan(theirs, them.behaviour, them.plan, them.total, 0.0)
    multiply(payoffs, us.plan, scratch)
    utility = 0.0
    for s in range(len(scratch)):
        utility += them.plan[s] * scratch[s]
    return utility
