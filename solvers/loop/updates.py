"""Update rules: how regrets become the next strategy, and how much each iteration counts."""

import math
from typing import NamedTuple


class Update(NamedTuple):
    """After iteration t, positive regrets are scaled by t^α / (t^α + 1), and its plan enters the
    average with weight t^γ."""

    alpha: float
    negative: float  # the share of a negative regret that is kept
    gamma: float
    prediction: float  # 1 to play as if the last iteration's regret will come again, or 0


UPDATES = {
    "cfr+": Update(math.inf, 0.0, 1.0, 0.0),
    "dcfr": Update(1.5, 0.5, 2.0, 0.0),
    "dcfr+": Update(1.5, 0.0, 4.0, 0.0),
    "pcfr+": Update(math.inf, 0.0, 2.0, 1.0),
    "pdcfr+": Update(2.3, 0.0, 5.0, 1.0),
}
