"""A model's response in the real game of hold'em, where values can only be sampled.

The model sees the cards through coarse buckets of its own. It keeps, for each of their information
sets, the mean so far of each action's value and of the set's reach, and applies its rule to those.
"""

import functools

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.files import Arrays
from ..common.progress import ambient
from ..games.core.game import Game
from ..games.core.treeplex import make_treeplex
from ..games.poker.bucketed import in_buckets
from ..games.poker.ranges.batches import Batches
from ..games.poker.ranges.walk import RangeSide, board_weights, deal_boards, walk
from ..strategies.strategy import Strategy
from .kernels import fill_response
from .models import Model

#: It tells all starting holdings apart. Later it sees one texture of board, and so many kinds.
_SIGHT = ((1, 24), (1, 24), (1, 32))
#: Against a fixed strategy its means settle within so many boards. It responds anew so often.
_BOARDS, _BLOCK = 4000, 100


def as_models_see(game: Game) -> Game:
    """Return the game in the buckets of a sampled model."""
    return in_buckets(game, _SIGHT, "forgetful")


class SampledModel:
    """One seat of a model that responds."""

    def __init__(self, game: Game, seat: int, model: Model, tree: Batches) -> None:
        """`tree` is that of the side that it will meet."""
        self._rule, self.side = model.rule, RangeSide.valuing(as_models_see(game), seat, tree)
        widths = np.diff(self.side.layout.seats[seat].first)
        # The walk has summed the values up the tree already, so no set needs a parent here.
        self._sets = make_treeplex(widths, np.zeros(len(widths), int))
        self._weight = np.zeros(1)

    def behaviour(self) -> Floats:
        side, weight = self.side, self._weight[0] or 1.0
        values, reach = (
            side.by_sequence(t, weight).astype(float) for t in (side.gains, side.visits)
        )
        behaviour = np.empty(len(values))
        fill_response(self._sets, self._rule, values, reach, behaviour)
        return behaviour

    def meet(self, other: RangeSide, boards: Ints, weights: Floats) -> None:
        """Walk some boards against the other seat, and then respond to all that it has seen."""
        walk(other, self.side, boards, weights)
        self._weight += weights.sum()
        self.side.play_as(self.behaviour())

    @property
    def state(self) -> Arrays:
        return self.side.state | {"weight": self._weight}


@functools.lru_cache(maxsize=4)
def sampled_response(strategy: Strategy, model: Model) -> Strategy:
    """Return a model's response to a hold'em strategy in any buckets. It is the same every time."""
    behaviours = []
    for seat in (0, 1):
        faced = RangeSide.fixed(strategy.game, 1 - seat, strategy.behaviours[1 - seat])
        responder = SampledModel(strategy.game, seat, model, faced.tree)
        random = np.random.default_rng(seat)
        for done in range(0, _BOARDS, _BLOCK):
            ambient()(f"working out {model.spec}", seat * _BOARDS + done, 2 * _BOARDS, "")
            boards = deal_boards(faced.layout.deal.deck, _BLOCK, random)
            responder.meet(faced, boards, board_weights(done, _BLOCK))
        behaviours.append(responder.behaviour())
    return Strategy(as_models_see(strategy.game), (behaviours[0], behaviours[1]))
