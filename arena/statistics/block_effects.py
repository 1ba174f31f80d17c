"""A user's bot may keep state through a block, and then its hands there are not independent.

Blocks still are, since the bot starts afresh in each. So where their means differ by more than
independent hands allow, the block becomes the sample.
"""

import math
from typing import NamedTuple

from ...common.confidence import UPPER_TAIL
from .intervals import Interval, Moments

_LEVEL = 0.01  # of the F test that blocks differ


class BlockError(NamedTuple):
    """The mean of some samples, with its error when each block counts as one."""

    mean: float
    stderr: float
    freedom: float

    @classmethod
    def of(cls, samples: Moments) -> "BlockError":
        weights, firsts, seconds = samples.by_lot[2:]  # the sums of n², n²·m and n²·m²
        mean, count = samples.mean, samples.count
        scatter = max(0.0, seconds - 2 * mean * firsts + mean**2 * weights)
        # Each block pulls the mean towards itself by its share, which the jackknife undoes.
        share = weights / count**2
        # With all the degrees of freedom, the interval would cover only 93% of the time for a
        # dozen blocks that are played in two styles. So half of the degrees are given up.
        freedom = max(1.0, (1 / share - 1) / 2)
        return cls(mean, math.sqrt(scatter) / count / (1 - share), freedom)

    def widen(self, interval: Interval, bounds: Interval) -> Interval:
        from scipy.special import stdtrit

        radius = float(stdtrit(self.freedom, UPPER_TAIL)) * self.stderr
        low, high = min(interval[0], self.mean - radius), max(interval[1], self.mean + radius)
        return max(low, bounds[0]), min(high, bounds[1])

    def p_value(self) -> float:
        from scipy.special import stdtr

        return 2 * float(stdtr(self.freedom, -abs(self.mean) / self.stderr)) if self.stderr else 0.0


def blocks_differ(samples: Moments) -> bool:
    """Tell, by an F test, whether the blocks' means differ more than chance would make them."""
    from scipy.special import fdtrc

    blocks, weighted_squares = samples.by_lot[:2]
    if not 1 < blocks < samples.count:
        return False
    between = weighted_squares - samples.total * samples.mean
    if between <= 1e-9 * weighted_squares:  # rounding
        return False
    within = max(samples.squares - between, 1e-12 * between) / (samples.count - blocks)
    return bool(fdtrc(blocks - 1, samples.count - blocks, between / (blocks - 1) / within) < _LEVEL)
