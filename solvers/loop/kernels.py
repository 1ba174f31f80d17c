"""The regret pass, and the one loop that every regret-based solver runs."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.compiled.jit import inlined, kernel, parallel_kernel, prange, uniform
from ...common.compiled.threads import may_share
from ...games.sequence.kernels import fill_plan, locate, multiply
from ...games.sequence.treeplex import Treeplex
from ...opponents.kernels import fill_response
from ...opponents.models import BEST
from .gradient_kernels import Operators, Opponents, assign, finish_gradient, meet
from .updates import Update

SELF_PLAY, SAMPLED, GRADIENT = range(3)
# The entries of `controls` (`dials` in a checkpoint): the loop's scalar state.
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
        if negative == 0.0:
            kept = positive * (kept if kept > 0.0 else 0.0)
        else:  # halved again and again, a regret would become subnormal, which is slow
            kept *= positive if kept > 0.0 else negative if kept < -1e-200 else 0.0
        regret[start + a] = kept
        weight = kept
        if prediction != 0.0 or negative != 0.0:
            weight += prediction * latest
            weight = weight if weight > 0.0 else 0.0
        behaviour[start + a] = weight
        total += weight
    for a in range(width):
        behaviour[start + a] = behaviour[start + a] / total if total > 0.0 else 1.0 / width
    return expected


@inlined
def _regret_sets(seat: Treeplex, low: int, high: int, learner: Learner, scales: _Scales) -> None:
    for back in range(high - low):
        start, width, parent = locate(seat, high - 1 - back)
        if width == 2:
            expected = _regret_set(learner, start, 2, scales)
        elif width == 3:
            expected = _regret_set(learner, start, 3, scales)
        else:
            expected = _regret_set(learner, start, width, scales)
        learner.values[parent] += expected


@kernel
def _regret_span(seat: Treeplex, low: int, high: int, learner: Learner, scales: _Scales) -> None:
    if scales == (1.0, 0.0, 0.0):  # as constants, plain regret matching+'s scales compile away
        _regret_sets(seat, low, high, learner, (1.0, 0.0, 0.0))
    else:
        _regret_sets(seat, low, high, learner, scales)


@parallel_kernel
def _update_regrets(
    seat: Treeplex, learner: Learner, positive: float, negative: float, prediction: float
) -> None:
    cuts = seat.cuts if may_share() else seat.cuts[-1:]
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
def _tune(controls: Floats, gain: float) -> None:
    """The paper's rule: move p towards the kind of response that last raised the gain."""
    old = controls[GAIN]
    low, high = min(old * _THRESHOLD, old / _THRESHOLD), max(old * _THRESHOLD, old / _THRESHOLD)
    if gain > high or gain < low:  # neither holds at the start, when the old gain is NaN
        up = (gain > high) == (controls[WAS_QUANTAL] > 0.0)
        controls[P] = min(1.0, max(0.0, controls[P] + (controls[STEP] if up else -controls[STEP])))
    controls[GAIN] = gain
    controls[STEP] *= controls[DECAY]


@kernel
def _sample_answer(
    theirs: Treeplex,
    ops: Operators,
    us: Learner,
    them: Learner,
    opponents: Opponents,
    controls: Floats,
    draw: float,
    weight: float,
) -> Floats:
    """RQR's opponent: the population's plan with probability p, and else a best response's."""
    tuning = controls[STEP] > 0.0
    if tuning or draw < controls[P]:
        meet(theirs, ops, us.plan, them.values, opponents, False)
    if tuning:
        multiply(ops.ours, opponents.faced, us.values)
        earned = 0.0
        for s in range(len(us.plan)):
            earned += us.plan[s] * us.values[s]
        _tune(controls, earned - controls[VALUE])
    controls[WAS_QUANTAL] = draw < controls[P]
    if controls[WAS_QUANTAL]:
        return opponents.faced
    fill_response(theirs, (BEST, 0.0, 0.0), them.values, opponents.w, them.behaviour)
    fill_plan(theirs, them.behaviour, them.plan, them.total, weight)
    return them.plan


@kernel
def iterate(
    seats: tuple[Treeplex, Treeplex],
    ops: Operators,
    us: Learner,
    them: Learner,
    opponents: Opponents,
    update: Update,
    mode: int,
    key: np.uint64,
    controls: Floats,
    done: int,
    stop: int,
) -> None:
    """Run iterations `done + 1` to `stop`, changing the learners and `controls` in place.

    The mode says who answers us. `SELF_PLAY` is CFR. `SAMPLED` is RQR, which is CFR-QR at p = 1
    and CFR-BR at p = 0. `GRADIENT` weighs the population's gradient by p and a learning adversary
    by 1 - p. In each, `them.total` sums the rational answers.
    """
    ours, theirs = seats
    for step in range(done + 1, stop + 1):
        t, p = float(step), controls[P]
        multiply(ops.theirs, us.plan, them.values)
        if mode == SELF_PLAY:
            learn(theirs, them, update, t)
            faced = them.plan
        elif mode == SAMPLED:
            draw = uniform(key, step)
            faced = _sample_answer(
                theirs, ops, us, them, opponents, controls, draw, t**update.gamma
            )
        else:
            meet(theirs, ops, us.plan, them.values, opponents, mode == GRADIENT)
            faced = opponents.faced
            if p < 1.0:
                learn(theirs, them, update, t)
                assign(faced, them.plan, 1.0 - p, p)
        multiply(ops.ours, faced, us.values)
        if mode == GRADIENT:  # our plan is about to be redone, so its room is spare
            finish_gradient(ops, opponents, p, us.values, us.plan)
        learn(ours, us, update, t)
