"""A model of habit and hand strength.

A *situation* is a line of betting, or in hold'em, which has thousands, the latest round's betting.
In each situation, each type of action has a logit that is made of three *terms* in the holding's
strength: a bias, a slope and a curve.

Each term's weight is a sum over three *levels*. The first is shared by all situations in which a
bet is faced, or is not. The second is shared by those with the same round and number of bets, and
the third is the situation's own. A normal prior holds each near 0, so a situation that was seldom
seen is played like the others of its kind.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import softmax

from ...common.arrays import Floats, dot
from ...common.compiled.blas import one_blas_thread
from ...games.poker.betting.tree import ActionType, Node
from ...games.poker.game import PokerGame
from ..by_strength import HabitTable, situation_name, strength_terms
from .likelihood import Behaviours, MatrixLikelihood

#: (terms, types of action): before any hand is seen, weak holdings fold and strong ones raise.
_USUAL = np.array([[0.0, 0.0, 0.0], [-2.0, 0.0, 1.5], [0.0, 0.0, 0.0]])
#: (levels, terms): the priors' standard deviations.
_DEVIATIONS = np.array([(1.0, 1.5, 0.7), (0.5, 0.7, 0.4), (0.4, 0.5, 0.0)])


class Habits:
    """The model for one game.

    A *group* is the situations that share weights at one level. The parameters are a flat array of
    (groups, terms, types of action), each in units of its prior's deviation.
    """

    def __init__(self, game: PokerGame) -> None:
        self._betting = game.rules.betting
        #: The number of seat 0's sequences, without the empty one.
        self._first_seat = game.layout.seats[0].sequences - 1
        seats = [game.situations(seat) for seat in (0, 1)]

        def named(node: Node) -> str:
            return situation_name(node) if game.rules.structure.rounds > 2 else node.name

        nodes = {named(node): node for at in seats for node in at.nodes}
        number = {name: place for place, name in enumerate(nodes)}
        #: One node of each situation.
        self._nodes = list(nodes.values())
        # The levels' labels cannot meet: the first are 0 or 1, the second more, the third less.
        labels = [
            (int(node.owes), 2 + 4 * node.raises + node.round, -1 - place)
            for place, node in enumerate(self._nodes)
        ]
        #: (situations, levels): the group that each situation is in.
        self._groups = np.unique(labels, return_inverse=True)[1].reshape(-1, 3)

        # Information sets in one situation with one strength play alike, and share a *cell*.
        situation = np.concatenate(
            [np.array([number[named(node)] for node in at.nodes])[at.node] for at in seats]
        )
        strength = np.concatenate([at.low + at.high - 1 for at in seats])
        strengths, strength_number = np.unique(strength, return_inverse=True)
        key = situation * len(strengths) + strength_number
        _, set_of_cell, cell_of_set = np.unique(key, return_index=True, return_inverse=True)
        by_seat = zip(seats, np.split(cell_of_set, [len(seats[0].node)]), strict=True)
        #: For every sequence but the empty ones, its place in a flat (cells, types of action).
        self._slots = np.concatenate(
            [at.by_sequence(3 * cells[:, None] + np.arange(3)) for at, cells in by_seat]
        )
        terms = strength_terms(strength[set_of_cell])
        legal = np.concatenate([at.legal for at in seats])[set_of_cell]
        #: (cells, types of action): the logits when every parameter is 0.
        self._usual = np.where(legal, terms @ _USUAL, -np.inf)
        # A cell's row has nine entries: one for each term of its group at each level.
        values = terms[:, None] * _DEVIATIONS
        columns = 3 * self._groups[situation[set_of_cell], :, None] + np.arange(3)
        entries = values.ravel(), columns.ravel(), 9 * np.arange(len(terms) + 1)
        #: (cells, groups × terms): multiplies the parameters to give what they add to the logits.
        self._features = sparse.csr_array(entries, shape=(len(terms), 3 * (self._groups.max() + 1)))

    def _shares(self, parameters: Floats, odds: Sequence[float] = (1, 1, 1)) -> Floats:
        """Return the probabilities of (cells, types of action)."""
        logits = self._usual + self._features @ parameters.reshape(-1, 3)
        return np.asarray(softmax(logits + np.log(np.maximum(odds, 1e-30)), axis=1))

    def behaviours(self, parameters: Floats, odds: Sequence[float] = (1, 1, 1)) -> Behaviours:
        """Return how the habits play. `odds` has a factor on the odds of each `ActionType`."""
        played = self._shares(parameters, odds).ravel()[self._slots]
        return np.append(1.0, played[: self._first_seat]), np.append(
            1.0, played[self._first_seat :]
        )

    def parameters(self, likelihood: MatrixLikelihood, counts: Floats) -> Floats:
        """Find the most probable parameters, given `counts` of each of the likelihood's hands."""

        def loss(parameters: Floats) -> tuple[float, Floats]:
            """Return the negative log of the posterior, and its gradient."""
            height, (first, second) = likelihood.visits(self.behaviours(parameters), counts)
            visits = np.concatenate((first[1:], second[1:]))
            seen = np.bincount(self._slots, visits, self._usual.size).reshape(-1, 3)
            surplus = seen - self._shares(parameters) * seen.sum(axis=1, keepdims=True)
            slope = (self._features.T @ surplus).ravel()
            return dot(parameters, parameters) / 2 - height, parameters - slope

        start, options = np.zeros(3 * self._features.shape[1]), {"maxiter": 200, "ftol": 1e-6}
        with one_blas_thread():
            return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)

    def fit(self, likelihood: MatrixLikelihood, counts: Floats) -> Behaviours:
        return self.behaviours(self.parameters(likelihood, counts))

    def table(self, parameters: Floats) -> HabitTable:
        """Return hold'em's habits, to three decimal places, as `habit_strategy` takes them."""
        by_level = parameters.reshape(-1, 3, 3)[self._groups] * _DEVIATIONS[:, :, None]
        weights = _USUAL + by_level.sum(axis=1)  # (situations, terms, types of action)
        against_call = weights - weights[:, :, [ActionType.CALL]]
        odds = np.round(against_call, 3) + 0.0  # adding 0 turns -0.0 into 0.0
        table: dict[str, dict[str, list[float]]] = {}
        for place, node in sorted(enumerate(self._nodes), key=lambda item: _order(item[1])):
            types = (child.type for child in self._betting.children(node))
            table[situation_name(node)] = {
                type_.name.lower(): odds[place, :, type_].tolist()
                for type_ in types
                if type_ is not None and type_ != ActionType.CALL
            }
        return table


def _order(node: Node) -> tuple[int, int, str]:
    """Return a key that sorts situations by round, and puts the shorter betting first."""
    return node.round, len(node.history[-1]), node.this_round
