"""From a table of payoffs to rankings. Nothing here knows of games or processes.

Nash averaging is from "Re-evaluating Evaluation" by Balduzzi, Tuyls, Perolat and Graepel (2018).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.confidence import CONFIDENCE
from .intervals import Interval

#: The chance of any false claim among all of a run's significant results.
ERROR_RATE = 0.05
DRAWS = 400
_TIE = 1e-9  # as a share of the largest figure


class Meeting(NamedTuple):
    """A match between the players numbered `a` and `b`. `ci` is the interval of `a_mean`."""

    a: int
    b: int
    a_mean: float
    b_mean: float
    ci: Interval
    #: That of `b_mean`; by default, the mirror image of `ci`.
    b_ci: Interval | None = None

    @property
    def margins(self) -> tuple[float, float]:
        """How far the interval reaches below and above the mean."""
        return self.a_mean - self.ci[0], self.ci[1] - self.a_mean

    @property
    def b_margins(self) -> tuple[float, float]:
        if self.b_ci is None:
            return self.margins[::-1]
        return self.b_mean - self.b_ci[0], self.b_ci[1] - self.b_mean


@dataclass(frozen=True)
class NashAverage:
    """For each player: its share of the equilibrium, and its payoff against that mixture."""

    weights: Floats
    ratings: Floats
    intervals: list[Interval]


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust by Holm's method, which bounds the chance of a false claim under any dependence."""
    adjusted, floor = [0.0] * len(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = max(floor, min(1.0, (len(p_values) - place) * p_values[index]))
        adjusted[index] = floor
    return adjusted


def ranks(scores: Sequence[float]) -> list[int]:
    """Rank scores, from 1 for the highest. Equal scores share a rank."""
    tie = _TIE * max(map(abs, scores), default=0.0)
    return [1 + sum(other > score + tie for other in scores) for score in scores]


def winnings(player: int, meetings: Sequence[Meeting]) -> tuple[float, Interval]:
    """Average a player's payoff per hand, with each of its matches weighing the same.

    The matches are independent, so on each side their margins add in squares. Starting from their
    intervals, and not their variances, keeps what those allow for few hands or early stopping.
    """
    own = [(m.a_mean, *m.margins) for m in meetings if m.a == player]
    own += [(m.b_mean, *m.b_margins) for m in meetings if m.b == player]
    means, below, above = np.array(own).T
    mean = float(means.mean())
    down, up = (float(np.linalg.norm(side)) / len(own) for side in (below, above))
    return mean, (mean - down, mean + up)


def _widest_equilibrium(table: Floats) -> Floats:
    """Find an equilibrium that uses every player that any equilibrium uses.

    In some equilibrium each player is either used or strictly beaten (Tucker's theorem). The LP
    finds one, by maximising the least sum of a player's weight and its loss.
    """
    from scipy.optimize import linprog

    count = len(table)
    rows = np.block([[table, np.zeros((count, 1))], [table - np.eye(count), np.ones((count, 1))]])
    total = np.append(np.ones(count), 0.0)
    found = linprog(total - 1, A_ub=rows, b_ub=np.zeros(2 * count), A_eq=total[None], b_eq=[1.0])
    if not found.success:
        raise ArithmeticError(f"no equilibrium was found: {found.message}")
    weights = found.x[:count]
    used: Floats = np.where(weights > np.maximum(-table @ weights, 0.0), weights, 0.0)
    return used


def _most_even(start: Floats, directions: Floats, limits: Floats) -> Floats:
    """Find the point `start + directions @ step` of most entropy at which `limits @ point <= 0`."""
    from scipy.optimize import LinearConstraint, minimize

    def negative_entropy(step: Floats) -> tuple[float, Floats]:
        point = np.maximum(start + directions @ step, 1e-300)
        return float(point @ np.log(point)), directions.T @ (np.log(point) + 1)

    rows = np.vstack([limits, -np.eye(len(start))])
    found = minimize(
        negative_entropy,
        np.zeros(directions.shape[1]),
        jac=True,
        method="SLSQP",
        constraints=LinearConstraint(rows @ directions, ub=np.maximum(-rows @ start, 0.0)),
        options={"ftol": 1e-14, "maxiter": 500},
    )
    best: Floats = np.maximum(start + directions @ found.x, 0.0)
    return best


def maxent_nash(table: Floats) -> Floats:
    """Find the equilibrium of most entropy of the antisymmetric payoffs in `table`."""
    from scipy.linalg import null_space

    beats_all = (table > 0).sum(axis=1) == len(table) - 1
    if beats_all.any():
        return np.asarray(beats_all, dtype=float)
    table = table / (np.abs(table).max() or 1.0)
    weights = _widest_equilibrium(table)
    used = weights > 0
    # Every equilibrium draws with each used player, which leaves these directions free.
    free = null_space(np.vstack([table[used][:, used], np.ones(used.sum())]), rcond=_TIE)
    if free.size:
        weights[used] = _most_even(weights[used], free, table[~used][:, used])
    return weights / float(weights.sum())


def _rate(count: int, meetings: Sequence[Meeting], errors: Floats) -> tuple[Floats, Floats]:
    table = np.zeros((count, count))
    for meeting, error in zip(meetings, errors, strict=True):
        table[meeting.a, meeting.b] = (meeting.a_mean - meeting.b_mean) / 2 + error
    table = table - table.T
    weights = maxent_nash(table)
    return weights, np.where(weights > 0, 0.0, np.minimum(table @ weights, 0.0))


def nash_average(count: int, meetings: Sequence[Meeting], seed: int) -> NashAverage | None:
    """Rate the players numbered below `count` by Nash averaging; None unless they have all met.

    Intervals are percentiles of a parametric bootstrap, which draws each match from a normal
    distribution whose two halves are scaled to fit the match's interval.
    """
    among = [m for m in meetings if max(m.a, m.b) < count]
    if count < 2 or len(among) < count * (count - 1) // 2:
        return None
    weights, ratings = _rate(count, among, np.zeros(len(among)))
    tail = (1 - CONFIDENCE) / 2
    below, above = np.array([m.margins for m in among]).T / NormalDist().inv_cdf(1 - tail)
    normal = np.random.default_rng(seed).standard_normal((DRAWS, len(among)))
    drawn = [_rate(count, among, row * np.where(row < 0, below, above))[1] for row in normal]
    low, high = np.quantile(drawn, [tail, 1 - tail], axis=0)
    ends = zip(np.minimum(low, ratings).tolist(), np.maximum(high, ratings).tolist(), strict=True)
    return NashAverage(weights, ratings, list(ends))
