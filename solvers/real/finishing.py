"""From a trained plan to the strategy that is kept."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ...games.core.game import Game
from ...games.poker.bucketed import sound_weights
from ...games.poker.buckets.layout import bucket_layout
from ...strategies.packing import PARTS
from ...strategies.strategy import Strategy

#: A set's probabilities are rounded to wholes, thirds, twelfths or sixtieths.
_DENOMINATORS = np.array([1, 3, 12, PARTS])
#: It gets the coarsest of these in which one step moves at most this share of all hands.
_LARGEST_STEP = 2e-7


def _rounded(weights: Floats) -> Floats:
    """Turn (sets, actions) of a plan into probabilities, which are rounded but still sum to 1.

    That drops the learner's tremble and the traces of its first boards. Most sets come up in fewer
    than one hand in ten million, and rounding those coarsely makes the file a third of the size.
    """
    shares = weights.sum(axis=1, keepdims=True)
    steps = _DENOMINATORS[np.searchsorted(_DENOMINATORS[:-1], shares / _LARGEST_STEP)]
    totals = np.round(weights.cumsum(axis=1) / shares * steps) * (PARTS // steps)
    return np.asarray(np.diff(totals, prepend=0) / PARTS)


def _behaviour(game: Game, seat: int, plan: Floats) -> Floats:
    layout, behaviour = bucket_layout(game), sound_weights(game, seat, plan)
    behaviour[0] = 1
    for node in layout.decisions[seat]:
        rows = layout.at_node(behaviour, node)
        rows[:] = _rounded(rows)
    return behaviour


def finished(game: Game, plans: Sequence[Floats]) -> Strategy:
    return Strategy(game, (_behaviour(game, 0, plans[0]), _behaviour(game, 1, plans[1])))
