"""From hands to counts, and from counts to intervals. Nothing here knows of games or processes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...common.arrays import Floats, dot
from ...common.confidence import CONFIDENCE

#: A Beta with both parameters above this is as good as normal, and its inverse loses precision.
_NORMAL_FROM = 1e9
Interval = tuple[float, float]


@dataclass(frozen=True)
class Moments:
    """The summary of some samples from which intervals are computed. `+` joins two blocks."""

    count: int = 0
    total: float = 0.0
    #: The sum of squares about the mean, which a large mean does not round away.
    squares: float = 0.0
    least: float = 0.0
    most: float = 0.0
    #: The count, mean and `squares` of the first block, which no earlier samples predicted.
    opening: tuple[float, ...] = field(default=(), compare=False)
    #: The total, over later blocks, of each one's squares about the mean of all before it.
    missed: float = field(default=0.0, compare=False)
    #: Over the blocks, each of n samples with mean m: the sums of 1, n·m², n², n²·m and n²·m².
    by_lot: tuple[float, ...] = field(default=(0.0,) * 5, compare=False)

    @classmethod
    def of(cls, samples: Floats) -> "Moments":
        if not len(samples):
            return cls()
        total = float(samples.sum())
        deviations = samples - total / len(samples)
        squares = dot(deviations, deviations)
        count, least, most = len(samples), float(samples.min()), float(samples.max())
        by_lot = (1.0, total**2 / count, float(count**2), count * total, total**2)
        return cls(count, total, squares, least, most, by_lot=by_lot)

    @property
    def mean(self) -> float:
        return self.total / self.count

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        apart = (self.mean - other.mean) ** 2 * other.count
        between = apart * self.count / count
        return Moments(
            count,
            self.total + other.total,
            self.squares + other.squares + between,
            min(self.least, other.least),
            max(self.most, other.most),
            self.opening or (self.count, self.mean, self.squares),
            self.missed + other.squares + apart,
            tuple(a + b for a, b in zip(self.by_lot, other.by_lot, strict=True)),
        )

    def surprise(self, bounds: Interval) -> float:
        """Sum the squared errors of prediction. Each block is predicted by the mean of those
        before it, and the first by the middle of `bounds`."""
        count, mean, squares = self.opening or (self.count, self.mean, self.squares)
        return self.missed + squares + count * (mean - sum(bounds) / 2) ** 2

    def __neg__(self) -> "Moments":
        return Moments(self.count, -self.total, self.squares, -self.most, -self.least)


def _beta(samples: Moments, high: float) -> tuple[float, float]:
    """Fit a Beta on [least sample, high] to the mean of the samples and one `high`, taken with
    random Dirichlet weights. It matches the mean and variance, and for two values it is exact."""
    padded = samples + Moments(1, high, 0.0, high, high)
    span = high - samples.least
    # Rounding must not take the mean past what the least sample and `high` alone imply.
    margin = 1 / padded.count
    mean = min(max((padded.mean - samples.least) / span, margin), 1 - margin)
    variance = padded.squares / padded.count / (padded.count + 1) / span**2
    weight = max(mean * (1 - mean) / variance - 1, padded.count) if variance else padded.count
    return mean * weight, (1 - mean) * weight


def _upper_end(samples: Moments, high: float, level: float) -> float:
    """Find Gaffke's bound, a quantile of `_beta`. For two values it is Clopper and Pearson's."""
    from scipy.special import betaincinv, ndtri

    if not samples.count or samples.least >= high:
        return high
    a, b = _beta(samples, high)
    if min(a, b) > _NORMAL_FROM:
        quantile = (a + float(ndtri(level)) * math.sqrt(a * b / (a + b + 1))) / (a + b)
    else:
        quantile = float(betaincinv(a, b, level))
    return min(samples.least + (high - samples.least) * quantile, high)


def interval(samples: Moments, bounds: Interval, confidence: float = CONFIDENCE) -> Interval:
    """Find an interval for the expectation of independent samples that lie within `bounds`.

    It allows for an extreme that has not been seen yet, so it stays honest with few samples or
    none that differ, and it tends to the normal interval as they grow in number.
    """
    level = (1 + confidence) / 2
    return 0.0 - _upper_end(-samples, -bounds[0], level), _upper_end(samples, bounds[1], level)


def p_value(samples: Moments, bounds: Interval) -> float:
    """Test, two-sided, for an expectation of 0: find the least α at which `interval` omits it."""
    if not samples.count or not samples.total:
        return 1.0
    below, high = (samples, bounds[1]) if samples.total < 0 else (-samples, -bounds[0])
    if high <= 0:
        return 1.0
    from scipy.special import betaincc

    beyond = betaincc(*_beta(below, high), -below.least / (high - below.least))
    return min(1.0, 2 * float(beyond))


@dataclass(frozen=True)
class Score:
    """One quantity over a player's hands. A sample is a pair of hands, one in each seat.

    The seats have different expectations, so single hands are not alike, and pairs are.
    """

    hands: int = 0
    total: float = 0.0
    pairs: Moments = field(default_factory=Moments)

    @classmethod
    def of(cls, first: Floats, second: Floats) -> "Score":
        """Score the hands in seat 0 and those in seat 1, which may be one fewer."""
        pairs = Moments.of((first[: len(second)] + second) * 0.5)
        return cls(len(first) + len(second), float(first.sum() + second.sum()), pairs)

    def __add__(self, other: "Score") -> "Score":
        return Score(self.hands + other.hands, self.total + other.total, self.pairs + other.pairs)

    @property
    def mean(self) -> float:
        return self.total / self.hands

    @property
    def sd(self) -> float | None:
        """The standard error of the mean × √hands; None with fewer than two pairs of hands."""
        pairs = self.pairs
        return math.sqrt(2 * pairs.squares / (pairs.count - 1)) if pairs.count > 1 else None

    def interval(
        self, bounds: Interval, method: Callable[[Moments, Interval], Interval] = interval
    ) -> Interval:
        """Find the interval from whole pairs. Stretch it if an odd hand took the mean outside."""
        low, high = method(self.pairs, bounds)
        return min(low, self.mean), max(high, self.mean)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Score":
        pairs = stored["pairs"] | {
            key: tuple(stored["pairs"][key]) for key in ("opening", "by_lot")
        }
        return cls(stored["hands"], stored["total"], Moments(**pairs))


@dataclass(frozen=True)
class Tally:
    """Player A's results, in the same few numbers however many hands there were."""

    payoff: Score = field(default_factory=Score)
    #: 1 for a hand in which A's payoff is above the opponent's, and otherwise 0.
    won: Score = field(default_factory=Score)
    #: Half of A's payoff less the opponent's, which in a zero-sum game is A's payoff.
    lead: Score = field(default_factory=Score)
    draws: int = 0
    #: The opponent's payoff; kept only in a general-sum game, where it does not follow from A's.
    other: Score = field(default_factory=Score)

    @classmethod
    def of(cls, first: Floats, second: Floats, general: bool = False) -> "Tally":
        """Tally both seats' payoffs, (hands, 2), with A in seat 0 and with A in seat 1."""
        leads = (first[:, 0] - first[:, 1]) * 0.5, (second[:, 1] - second[:, 0]) * 0.5
        return cls(
            Score.of(first[:, 0], second[:, 1]),
            Score.of((leads[0] > 0).astype(float), (leads[1] > 0).astype(float)),
            Score.of(*leads),
            sum(int(np.count_nonzero(lead == 0)) for lead in leads),
            Score.of(first[:, 1], second[:, 0]) if general else Score(),
        )

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Tally":
        payoff, won, lead = (Score.from_dict(stored[key]) for key in ("payoff", "won", "lead"))
        other = Score.from_dict(stored["other"])
        return cls(payoff, won, lead, stored["draws"], other)

    def __add__(self, other: "Tally") -> "Tally":
        scores = self.payoff + other.payoff, self.won + other.won, self.lead + other.lead
        return Tally(*scores, self.draws + other.draws, self.other + other.other)

    @property
    def hands(self) -> int:
        return self.payoff.hands

    @property
    def wins(self) -> int:
        return round(self.won.total)

    @property
    def losses(self) -> int:
        return self.hands - self.wins - self.draws
