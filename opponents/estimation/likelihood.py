"""How likely some hands are, under a behaviour of the player who is estimated.

A *plan* has, for each of a seat's sequences, the probability that the seat makes all the moves up
to it. Whatever was not shown is summed over. So a hand's probability is linear in the player's
plan, and those of many hands are a sparse matrix times the plan.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats, Ints, dot
from ...games.core.form import SequenceForm
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.rules import END
from ...strategies.strategy import Strategy
from ..kernels import roll_up
from ..models import Model
from ..response import answer
from .histories import Completion, SeatWays

#: The least likelihood of a hand, so that every logarithm is finite.
FLOOR = 1e-300
#: A vector for each seat.
Behaviours = tuple[Floats, Floats]
#: A model, which answers whatever strategy it faces, or behaviours that stay as they are.
FittedPlayer = Model | Behaviours


class MatrixLikelihood:
    """The probability of each of some hands, when a player meets a strategy."""

    def __init__(self, strategy: Strategy, matrix: Any) -> None:
        """`matrix` is a CSR array of (hands, seat 0's sequences and then seat 1's). An entry is the
        probability of the hand, were the player sure to play that sequence."""
        self.form, self._faced = strategy.form, (strategy.plan(1), strategy.plan(0))
        self._matrix, self._transposed = matrix, matrix.T

    def last_sequences(self) -> Ints:
        """Return, for each hand, the column of one sequence that may be the player's last."""
        return np.asarray(self._matrix.indices[self._matrix.indptr[:-1]])

    def behaviours(self, player: FittedPlayer) -> Behaviours:
        """Return how the player plays each seat against the strategy."""
        if not isinstance(player, Model):
            return player
        first, second = (answer(self.form, s, self._faced[s], player)[0] for s in (0, 1))
        return first, second

    def _plans(self, player: FittedPlayer) -> Floats:
        return np.concatenate(list(map(to_plan, self.form.seats, self.behaviours(player))))

    def probabilities(self, player: FittedPlayer) -> Floats:
        return np.asarray(self._matrix @ self._plans(player))

    def logs(self, player: FittedPlayer) -> Floats:
        return np.log(np.maximum(self.probabilities(player), FLOOR))

    def visits(self, behaviours: Behaviours, counts: Floats) -> tuple[float, Behaviours]:
        """Return the log-likelihood of `counts` of each hand, and how often each sequence is
        expected to have been played in those hands, given what was seen."""
        plans = self._plans(behaviours)
        probabilities = np.maximum(self._matrix @ plans, FLOOR)
        # Share each hand among the sequences that may have been its last, and then credit those
        # that lead to them.
        as_last = plans * (self._transposed @ (counts / probabilities))
        first, second = np.split(as_last, [self.form.seats[0].sequences])
        for seat, visits in zip(self.form.seats, (first, second), strict=True):
            roll_up(seat, np.ones_like(visits), visits)
        return dot(counts, np.log(probabilities)), (first, second)


def history_matrix(strategy: Strategy, hands: Sequence[SeatWays]) -> Any:
    """Return the matrix of a likelihood, for hands that were played against `strategy`."""
    form, plans = strategy.form, (strategy.plan(0), strategy.plan(1))
    start = (0, form.seats[0].sequences)
    columns, weights = [], []
    for seat, ways in hands:
        columns += [start[seat] + way.sequences[seat] for way in ways]
        weights += [way.chance * plans[1 - seat][way.sequences[1 - seat]] for way in ways]
    ends = np.cumsum([0, *(len(ways) for _, ways in hands)])
    shape = (len(hands), start[1] + form.seats[1].sequences)
    return csr_array((weights, columns, ends), shape=shape)


class Likelihood(MatrixLikelihood):
    """The likelihood of hands whose completions are listed."""

    def __init__(self, strategy: Strategy, hands: Sequence[SeatWays]) -> None:
        super().__init__(strategy, history_matrix(strategy, hands))


class PooledLikelihood(MatrixLikelihood):
    """The likelihood of hands against several strategies, each of which a model answers apart."""

    def __init__(
        self,
        main: Strategy,
        faced: Sequence[Strategy],
        matrix: Callable[[SequenceForm, Ints], Any],
    ) -> None:
        """
        Args:
            main: The strategy that `behaviours` answers. Fixed behaviours are in its form.
            faced: The strategy that each hand was played against.
            matrix: Returns the matrix of the hands with these numbers, over a form's sequences.
        """
        super().__init__(main, matrix(main.form, np.arange(len(faced))))
        hands_against: dict[Strategy, list[int]] = {}
        for hand, strategy in enumerate(faced):
            if strategy is not main:
                hands_against.setdefault(strategy, []).append(hand)
        self._others: list[tuple[Ints, MatrixLikelihood]] = []
        for strategy, hands in hands_against.items():
            rows = np.array(hands)
            self._others.append((rows, MatrixLikelihood(strategy, matrix(strategy.form, rows))))

    def probabilities(self, player: FittedPlayer) -> Floats:
        probabilities = super().probabilities(player)
        if isinstance(player, Model):
            for rows, other in self._others:
                probabilities[rows] = other.probabilities(player)
        return probabilities


def views(game: Game, observer: int) -> tuple[Ints, list[SeatWays]]:
    """Group the game's leaves into *views*: those that look the same to `observer` at the end.

    Returns the number of each leaf's view, and the views as a `Likelihood` of the other seat's play
    takes them.
    """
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
            view, ways = found.setdefault(seen, (len(found), []))
            of_leaf[child[node]] = view
            # The observer's own moves are the same at all leaves of a view, so they are left out.
            last = (0, sequences[node][1]) if observer == 0 else (sequences[node][0], 0)
            ways.append(Completion((), reach[node], last))
        for below in range(child[node], child[node] + width[node]):
            stack.append((below, rules.play(state, tree.labels[move[below]])))
    return of_leaf, [(1 - observer, ways) for _, ways in found.values()]
