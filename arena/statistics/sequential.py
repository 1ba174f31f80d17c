"""Confidence sequences: intervals that hold at every look at once, so a match may stop at any.

Scale the samples to [0, 1], and let V be the sum of their squared distances from guesses made
before each was seen. For a bet λ in (0, 1), with ψ(λ) = −log(1 − λ) − λ,

    exp(λ·Σ(sample − its expectation) − ψ(λ)·V)

is a supermartingale, and so is a mixture over bets. By Ville's inequality it ever reaches 1/α with
probability at most α. Samples need not be independent or alike: the interval is then for the mean
of their expectations, each given the past.
"""

import numpy as np

from ...common.confidence import CONFIDENCE
from .intervals import Interval, Moments

_BETS = np.concatenate(([0.95, 0.8], 0.6 * 0.5 ** np.arange(24)))
_PENALTIES = -np.log1p(-_BETS) - _BETS
_WEIGHTS = 1 / (np.arange(len(_BETS)) + 4.0) ** 2
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())


def _log_wealth(excess: float, surprise: float) -> float:
    return float(np.logaddexp.reduce(_LOG_WEIGHTS + _BETS * excess - _PENALTIES * surprise))


def confidence_sequence(samples: Moments, bounds: Interval) -> Interval:
    """Find the interval for the samples so far. The chance that it ever misses is at most 5%."""
    span = bounds[1] - bounds[0]
    if not samples.count or span <= 0:
        return bounds
    needed, surprise = np.log(2 / (1 - CONFIDENCE)), samples.surprise(bounds) / span**2
    low, high = 0.0, float(((needed - _LOG_WEIGHTS + _PENALTIES * surprise) / _BETS).min())
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if _log_wealth(middle, surprise) >= needed else (middle, high)
    radius = high * span / samples.count
    return max(bounds[0], samples.mean - radius), min(bounds[1], samples.mean + radius)


def anytime_p_value(samples: Moments, bounds: Interval) -> float:
    """Test, two-sided, for an expectation of 0: the least α at which the sequence omits it."""
    span = bounds[1] - bounds[0]
    if not samples.count or span <= 0:
        return 1.0
    wealth = _log_wealth(abs(samples.total) / span, samples.surprise(bounds) / span**2)
    return min(1.0, 2 * float(np.exp(-max(wealth, 0.0))))
