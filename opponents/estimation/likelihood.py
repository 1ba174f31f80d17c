"""How likely some hands are, under a behaviour of the player who is estimated.

Whatever was not shown is summed over. So a hand's probability is linear in that player's plan,
and those of many hands are a matrix times it.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, dot
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.rules import END
from ...strategies.strategy import Strategy
from ..kernels import roll_up
from ..models import Model
from ..response import answer
from .histories import Completion

#: The least likelihood of a hand, so that every logarithm is finite.
FLOOR = 1e-300
#: A vector for each seat.
Behaviours = tuple[Floats, Floats]


def history_matrix(strategy: Strategy, hands: Sequence[tuple[int, Sequence[Completion]]]) -> Any:
    """Return the matrix of a `Likelihood`, for hands that were played against `strategy`."""
    form, plans = strategy.form, (strategy.plan(0), strategy.plan(1))
    start = (0, form.seats[0].sequences)
    columns, weights = [], []
    for seat, ways in hands:
        columns += [start[seat] + way.sequences[seat] for way in ways]
        weights += [way.chance * plans[1 - seat][way.sequences[1 - seat]] for way in ways]
    ends = np.cumsum([0, *(len(ways) for _, ways in hands)])
    shape = (len(hands), start[1] + form.seats[1].sequences)
    return csr_array((weights, columns, ends), shape=shape)


class Likelihood:
    """The probability of each of some hands, when a model plays against a strategy."""

    def __init__(
        self,
        strategy: Strategy,
        hands: Sequence[tuple[int, Sequence[Completion]]] | Any,
        others: Sequence[tuple[Ints, "Likelihood"]] = (),
    ) -> None:
        """`hands` has the model's seat in each, and the ways in which it could have gone. Or it is
        the matrix itself: a row for each hand, over seat 0's sequences and then seat 1's.

        A model answers each strategy differently. So `others` has the rows of any hands that were
        played against another strategy, with the likelihood of those hands alone.
        """
        self.form, self._faced = strategy.form, (strategy.plan(1), strategy.plan(0))
        self._matrix = hands if isinstance(hands, csr_array) else history_matrix(strategy, hands)
        self._transposed, self._others = self._matrix.T, others

    def behaviours(self, model: Model) -> Behaviours:
        first, second = (answer(self.form, s, self._faced[s], model)[0] for s in (0, 1))
        return first, second

    def _plans(self, player: Model | Behaviours) -> Floats:
        behaviours = self.behaviours(player) if isinstance(player, Model) else player
        return np.concatenate(list(map(to_plan, self.form.seats, behaviours)))

    def probabilities(self, player: Model | Behaviours) -> Floats:
        probabilities = np.asarray(self._matrix @ self._plans(player))
        if isinstance(player, Model):
            for rows, other in self._others:
                probabilities[rows] = other.probabilities(player)
        return probabilities

    def logs(self, player: Model | Behaviours) -> Floats:
        return np.log(np.maximum(self.probabilities(player), FLOOR))

    def visits(self, behaviours: Behaviours, counts: Floats) -> tuple[float, Behaviours]:
        """The log-likelihood of `counts` of each hand, and how often each sequence is expected to
        have been played in them, given what was seen."""
        plans = self._plans(behaviours)
        likely = np.maximum(self._matrix @ plans, FLOOR)
        ends = plans * (self._transposed @ (counts / likely))
        first, second = np.split(ends, [self.form.seats[0].sequences])
        for seat, visits in zip(self.form.seats, (first, second), strict=True):
            roll_up(seat, np.ones_like(visits), visits)
        return dot(counts, np.log(likely)), (first, second)


def views(game: Game, observer: int) -> tuple[Ints, list[tuple[int, list[Completion]]]]:
    """Every hand as `observer` knows it at its end: the number of each leaf's view, and the views
    as `Likelihood` takes them for the other seat."""
    rules, tree = game.rules, game.form.tree
    turn, child, width = tree.turn.tolist(), tree.child.tolist(), tree.width.tolist()
    move, sequences, reach = tree.move.tolist(), tree.sequence.T.tolist(), tree.reach.tolist()
    found: dict[Hashable, tuple[int, list[Completion]]] = {}
    of_leaf = np.empty(len(tree.leaves), np.int64)
    stack: list[tuple[int, Any]] = [(0, rules.start())]
    while stack:
        node, state = stack.pop()
        if turn[node] == END:
            seen = sequences[node][observer], rules.describe(state, observer)
            of_leaf[child[node]], ways = found.setdefault(seen, (len(found), []))
            # The observer's own moves are the same at all leaves of a view, so they are left out.
            last = (0, sequences[node][1]) if observer == 0 else (sequences[node][0], 0)
            ways.append(Completion((), reach[node], last))
        for below in range(child[node], child[node] + width[node]):
            stack.append((below, rules.play(state, tree.labels[move[below]])))
    return of_leaf, [(1 - observer, ways) for _, ways in found.values()]
