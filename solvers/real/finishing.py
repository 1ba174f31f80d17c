"""From a trained plan to the strategy that is kept."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ...games.core.game import Game
from ...games.core.layout import to_behaviour
from ...games.poker.bucketed import sound_weights
from ...strategies.blueprint import PARTS
from ...strategies.strategy import Strategy


def _rounded(behaviour: Floats) -> Floats:
    """Round each probability to a multiple of 1 / `PARTS`, so that each set's still sum to 1.

    That drops the learner's tremble and the traces of its first boards, and makes the file small.
    """
    return np.asarray(np.diff(np.round(PARTS * behaviour.cumsum()), prepend=0) / PARTS)


def finished(game: Game, plans: Sequence[Floats]) -> Strategy:
    first, second = (
        _rounded(to_behaviour(game.layout.seats[seat], sound_weights(game, seat, plan)))
        for seat, plan in enumerate(plans)
    )
    return Strategy(game, (first, second))
