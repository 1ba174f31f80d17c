"""From hands to counts, and from counts to intervals. Nothing here knows of games or processes."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats, dot

CONFIDENCE = 0.95
#: A Beta with both parameters above this is as good as normal, and its inverse loses precision.
_NORMAL_FROM = 1e9
Interval = tuple[float, float]


@dataclass(frozen=True)
class Moments:
    """All that an interval needs of some samples. `+` joins two lots."""

    count: int = 0
    total: float = 0.0
    #: The sum of squares about the mean, which a large mean does not round away.
    squares: float = 0.0
    least: float = math.inf
    most: float = -math.inf

    @classmethod
    def of(cls, samples: Floats) -> "Moments":
        if not len(samples):
            return cls()
        total = float(samples.sum())
        deviations = samples - total / len(samples)
        squares = dot(deviations, deviations)
        return cls(len(samples), total, squares, float(samples.min()), float(samples.max()))

    @property
    def mean(self) -> float:
        return self.total / self.count

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        between = (self.mean - other.mean) ** 2 * self.count * other.count / count
        return Moments(
            count,
            self.total + other.total,
            self.squares + other.squares + between,
            min(self.least, other.least),
            max(self.most, other.most),
        )

    def __neg__(self) -> "Moments":
        return Moments(self.count, -self.total, self.squares, -self.most, -self.least)


def _upper_end(samples: Moments, high: float, level: float) -> float:
    """Gaffke's bound: a quantile of the Dirichlet-weighted mean of the samples and one `high`.

    A Beta on [least sample, high] with the same mean and variance stands in for that mean's
    distribution. For samples of two values it is exact, and the bound is Clopper and Pearson's.
    """
    from scipy.special import betaincinv, ndtri

    if samples.least >= high:
        return high
    padded = samples + Moments(1, high, 0.0, high, high)
    span = high - samples.least
    # Rounding must not take the mean past what the least sample and `high` alone imply.
    margin = 1 / padded.count
    mean = min(max((padded.mean - samples.least) / span, margin), 1 - margin)
    variance = padded.squares / padded.count / (padded.count + 1) / span**2
    weight = max(mean * (1 - mean) / variance - 1, padded.count)
    if min(mean, 1 - mean) * weight > _NORMAL_FROM:
        quantile = mean + float(ndtri(level)) * math.sqrt(variance)
    else:
        quantile = float(betaincinv(mean * weight, (1 - mean) * weight, level))
    return min(samples.least + span * quantile, high)


def interval(samples: Moments, bounds: Interval, confidence: float = CONFIDENCE) -> Interval:
    """An interval for the expectation of independent samples that lie within `bounds`.

    It allows for an extreme that has not been seen yet, so it stays honest with few samples or
    none that differ, and it tends to the normal interval as they grow in number.
    """
    level = (1 + confidence) / 2
    return 0.0 - _upper_end(-samples, -bounds[0], level), _upper_end(samples, bounds[1], level)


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
        """From the hands in seat 0 and those in seat 1, which may be one fewer."""
        pairs = Moments.of((first[: len(second)] + second) * 0.5)
        return cls(len(first) + len(second), float(first.sum() + second.sum()), pairs)

    def __add__(self, other: "Score") -> "Score":
        return Score(self.hands + other.hands, self.total + other.total, self.pairs + other.pairs)

    @property
    def mean(self) -> float:
        return self.total / self.hands

    def interval(self, bounds: Interval) -> Interval:
        """From whole pairs, within `bounds`; stretched if an odd hand took the mean outside."""
        low, high = interval(self.pairs, bounds)
        return min(low, self.mean), max(high, self.mean)


@dataclass(frozen=True)
class Tally:
    """Player A's results, in the same few numbers however many hands there were."""

    payoff: Score = field(default_factory=Score)
    #: 1 for a hand in which A's payoff is above the opponent's, and otherwise 0.
    won: Score = field(default_factory=Score)
    draws: int = 0

    @classmethod
    def of(cls, first: Floats, second: Floats) -> "Tally":
        """From both seats' payoffs, (hands, 2), with A in seat 0 and with A in seat 1."""
        won = (first[:, 0] > first[:, 1], second[:, 1] > second[:, 0])
        return cls(
            Score.of(first[:, 0], second[:, 1]),
            Score.of(won[0].astype(float), won[1].astype(float)),
            sum(int(np.count_nonzero(both[:, 0] == both[:, 1])) for both in (first, second)),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.payoff + other.payoff, self.won + other.won, self.draws + other.draws)

    @property
    def hands(self) -> int:
        return self.payoff.hands

    @property
    def wins(self) -> int:
        return round(self.won.total)

    @property
    def losses(self) -> int:
        return self.hands - self.wins - self.draws
