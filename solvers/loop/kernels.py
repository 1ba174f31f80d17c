"""The regret pass, and the one loop that every regret-based solver runs."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.compiled.jit import inlined, lean_kernel, parallel_kernel, pasted, prange, uniform
from ...common.compiled.threads import may_share
from ...common.compiled.tile_kernels import (
    ROWS,
    THREE,
    TWO,
    Columns,
    Tile,
    if_above,
    read,
    row_sums,
    scatter_add,
    write,
)
from ...games.core.kernels import fill_plan, locate, locate_run, multiply
from ...games.core.treeplex import Treeplex
from ...opponents.kernels import fill_response
from ...opponents.models import AGENT, BEST
from .gradient_kernels import Operators, Opponents, assign, finish_gradient, meet
from .updates import Update

SELF_PLAY, SAMPLED, GRADIENT = range(3)
# The entries of `controls` (`dials` in a checkpoint): the loop's scalar state.
P, STEP, DECAY, VALUE, GAIN, WAS_QUANTAL = range(6)
_THRESHOLD = 1.00001  # the paper's: a smaller change in gain does not move p
_Scales = tuple[float, float, float]  # of positive regrets, negative ones, and the prediction


class LearnerVectors(NamedTuple):
    """What a regret learner keeps for one seat. Each has an entry for every sequence."""

    regret: Floats
    behaviour: Floats
    plan: Floats
    total: Floats  # the weighted sum of the plans so far
    values: Floats


@inlined
def _match(regret: Tile, latest: Tile, scales: _Scales) -> tuple[Tile, Tile]:
    """Return an action's new regret and its weight in the next behaviour, or a tile of each."""
    positive, negative, prediction = scales
    kept = regret + latest
    if negative == 0.0 and prediction == 0.0:  # the usual case, in fewer steps
        kept = positive * if_above(kept, 0.0, kept, 0.0)
        return kept, kept
    # Halved again and again, a regret would become subnormal, which is slow.
    kept = kept * if_above(kept, 0.0, positive, if_above(-1e-200, kept, negative, 0.0))
    weight = kept + prediction * latest
    return kept, if_above(weight, 0.0, weight, 0.0)


@inlined
def _regret_set(seat: Treeplex, index: int, learner: LearnerVectors, scales: _Scales) -> None:
    """Update one set, and add its value under the behaviour that was played to its parent's."""
    regret, behaviour, values = learner.regret, learner.behaviour, learner.values
    start, width, parent = locate(seat, index)
    low, high = np.uint64(start), np.uint64(start + width)
    expected = total = 0.0
    for s in range(low, high):
        expected += behaviour[s] * values[s]
    for s in range(low, high):
        regret[s], behaviour[s] = _match(regret[s], values[s] - expected, scales)
        total += behaviour[s]
    for s in range(low, high):
        behaviour[s] = behaviour[s] / total if total > 0.0 else 1.0 / width
    values[parent] += expected


@inlined
def _regret_tiles(
    seat: Treeplex, run: int, columns: Columns, learner: LearnerVectors, scales: _Scales
) -> None:
    """Do `_regret_set` for each set of a run, last first, and with the same rounding."""
    index, sets, first, _ = locate_run(seat, run)
    for done in range((sets - 1) // ROWS * ROWS, -1, -ROWS):
        start, rows = first + done * len(columns), min(ROWS, sets - done)
        values = read(learner.values, start, rows, columns)
        expected = row_sums(read(learner.behaviour, start, rows, columns) * values)
        before = read(learner.regret, start, rows, columns)
        regret, weights = _match(before, values - expected, scales)
        total = row_sums(weights)
        behaviour = if_above(total, 0.0, weights / total, 1.0 / len(columns))
        write(learner.regret, start, rows, regret)
        write(learner.behaviour, start, rows, behaviour)
        scatter_add(learner.values, seat.parent, index + done, rows, expected)


@lean_kernel
def _regret_span(
    seat: Treeplex, low: int, high: int, learner: LearnerVectors, scales: _Scales
) -> None:
    for run in range(high - 1, low - 1, -1):
        index, sets, _, width = locate_run(seat, run)
        if width == 2:
            _regret_tiles(seat, run, TWO, learner, scales)
        elif width == 3:
            _regret_tiles(seat, run, THREE, learner, scales)
        else:
            for back in range(sets):
                _regret_set(seat, index + sets - 1 - back, learner, scales)


@parallel_kernel
def _regret_parts(
    seat: Treeplex, learner: LearnerVectors, positive: float, negative: float, prediction: float
) -> None:
    cuts = seat.cuts
    if may_share():
        for k in prange(len(cuts) - 1):
            _regret_span(seat, cuts[k], cuts[k + 1], learner, (positive, negative, prediction))
    else:
        _regret_span(seat, cuts[0], cuts[-1], learner, (positive, negative, prediction))


@lean_kernel
def learn(seat: Treeplex, learner: LearnerVectors, update: Update, t: float) -> None:
    """Do iteration `t` of regret matching, given each sequence's payoff in `learner.values`."""
    positive = 1.0 / (1.0 + (1.0 / t) ** update.alpha) if update.alpha < np.inf else 1.0
    if len(seat.cuts) > 1:
        _regret_parts(seat, learner, positive, update.negative, update.prediction)
    _regret_span(seat, 0, seat.cuts[0], learner, (positive, update.negative, update.prediction))
    fill_plan(seat, learner.behaviour, learner.plan, learner.total, t**update.gamma)


@lean_kernel
def _tune(controls: Floats, gain: float) -> None:
    """Move p towards the kind of response that last raised the gain, by the paper's rule."""
    old = controls[GAIN]
    low, high = min(old * _THRESHOLD, old / _THRESHOLD), max(old * _THRESHOLD, old / _THRESHOLD)
    if gain > high or gain < low:  # neither holds at the start, when the old gain is NaN
        up = (gain > high) == (controls[WAS_QUANTAL] > 0.0)
        controls[P] = min(1.0, max(0.0, controls[P] + (controls[STEP] if up else -controls[STEP])))
    controls[GAIN] = gain
    controls[STEP] *= controls[DECAY]


@pasted
def _sample_answer(
    theirs: Treeplex,
    ops: Operators,
    us: LearnerVectors,
    them: LearnerVectors,
    opponents: Opponents,
    controls: Floats,
    draw: float,
    weight: float,
) -> None:
    """Answer as RQR's opponent: with probability p as the population, in `opponents.faced`, and
    else as a best response, in `them.plan`. `controls[WAS_QUANTAL]` says which."""
    tuning = controls[STEP] > 0.0
    if not tuning and draw < controls[P] and len(opponents.members) == 1:
        share, kind, lam, other = opponents.members[0]
        if share == 1.0 and kind != AGENT:  # a lone model needs none of the copies of `meet`
            controls[WAS_QUANTAL] = True
            fill_response(theirs, (int(kind), lam, other), them.values, opponents.w, opponents.b)
            fill_plan(theirs, opponents.b, opponents.faced, opponents.faced, 0.0)
            return
    if tuning or draw < controls[P]:
        meet(theirs, ops, us.plan, them.values, opponents, False)
    if tuning:
        multiply(ops.ours, opponents.faced, us.values)
        earned = 0.0
        for s in range(len(us.plan)):
            earned += us.plan[s] * us.values[s]
        _tune(controls, earned - controls[VALUE])
    controls[WAS_QUANTAL] = draw < controls[P]
    if not controls[WAS_QUANTAL]:
        fill_response(theirs, (BEST, 0.0, 0.0), them.values, opponents.w, them.behaviour)
        fill_plan(theirs, them.behaviour, them.plan, them.total, weight)


@lean_kernel
def iterate(
    seats: tuple[Treeplex, Treeplex],
    ops: Operators,
    us: LearnerVectors,
    them: LearnerVectors,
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
            _sample_answer(theirs, ops, us, them, opponents, controls, draw, t**update.gamma)
            faced = opponents.faced if controls[WAS_QUANTAL] else them.plan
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
