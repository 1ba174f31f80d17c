"""The size of a game's payoffs, from which every tolerance and step size is taken."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats

_OUTLIER = 1000  # times a usual gap between neighbouring payoffs


class PayoffScale(NamedTuple):
    """It follows any shift or stretch of the payoffs, and ignores a huge prize or penalty."""

    #: A payoff in the middle of the others.
    centre: float
    #: The range of the payoffs, less any jump to an outlier; 1 if they are all equal.
    spread: float

    @classmethod
    def of(cls, payoffs: Floats) -> "PayoffScale":
        levels = np.unique(payoffs)
        gaps = np.diff(levels)
        gaps = gaps[gaps > 1e-14 * np.abs(levels[1:])]  # smaller ones are rounding error
        centre = float(levels[len(levels) // 2])
        if not len(gaps):
            return cls(centre, 1.0)
        usual = np.quantile(gaps, 0.25, method="lower")
        return cls(centre, float(gaps[gaps <= _OUTLIER * usual].sum()))

    def tolerance(self, payoff: float, share: float = 1e-9) -> float:
        """The difference within which two expectations near `payoff` count as equal."""
        return share * self.spread + 1e-14 * abs(payoff)
