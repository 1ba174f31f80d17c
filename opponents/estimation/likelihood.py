"""How likely a finished hand is, as one seat saw it, under a behaviour of the other seat."""

from collections.abc import Hashable

import numpy as np

from ...common.arrays import Floats, Ints
from ...games.game import Game
from ...games.rules import END
from ...games.sequence.kernels import to_plan

#: The least likelihood of a view, so that every logarithm is finite.
FLOOR = 1e-300


def _number_views(game: Game, observer: int) -> Ints:
    rules, tree = game.rules, game.tree
    turn, child, width = tree.turn.tolist(), tree.child.tolist(), tree.width.tolist()
    move, own = tree.move.tolist(), tree.sequence[observer].tolist()
    numbers: dict[Hashable, int] = {}
    of_leaf = np.empty(len(tree.leaves), np.int64)
    stack = [(0, rules.start())]
    while stack:
        node, state = stack.pop()
        if turn[node] == END:
            seen = own[node], rules.describe(state, observer)
            of_leaf[child[node]] = numbers.setdefault(seen, len(numbers))
        for below in range(child[node], child[node] + width[node]):
            stack.append((below, rules.play(state, tree.labels[move[below]])))
    return of_leaf


class Views:
    """The leaves of a game, grouped by what `observer` knows once the hand is over."""

    def __init__(self, game: Game, observer: int) -> None:
        tree = game.tree
        #: The number of each leaf's view.
        self.of_leaf: Ints = _number_views(game, observer)
        self._other = game.seats[1 - observer]
        self._sequence = tree.sequence[1 - observer, tree.leaves]
        self._chance = tree.reach[tree.leaves]

    def log_likelihoods(self, other_behaviour: Floats) -> Floats:
        """For each view, the log of its probability, summed over whatever was not shown.

        The observer's own actions are left out: they are the same at all leaves of a view.
        """
        weights = self._chance * to_plan(self._other, other_behaviour)[self._sequence]
        return np.log(np.maximum(np.bincount(self.of_leaf, weights), FLOOR))
