"""A model of habit and hand strength.

A *situation* is a line of betting, or in hold'em, which has thousands, the latest round's betting.
In each situation, each action has a logit that is made of three *terms* in the holding's
strength: a bias, a slope and a curve.

Each term's weight is a sum over three *levels*. The first is shared by all situations in which the
same size of bet is faced, or none is. The second is shared by those with the same round and number
of bets, and the third is the situation's own. A normal prior holds each near 0, so a situation that
was seldom seen is played like the others of its kind.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import softmax

from ...common.arrays import Floats, dot
from ...common.compiled.blas import one_blas_thread
from ...games.poker.betting.tree import CALL, ActionType, Node
from ...games.poker.game import PokerGame
from ...games.poker.situations import faced_raise
from ...games.poker.words import action_words
from ..by_strength import HabitTable, situation_name, strength_terms
from .likelihood import Behaviours, MatrixLikelihood

#: (terms, types of action): before any hand is seen, weak holdings fold and strong ones raise.
_USUAL = np.array([[0.0, 0.0, 0.0], [-2.0, 0.0, 1.5], [0.0, 0.0, 0.0]])
#: (levels, terms): the priors' standard deviations.
_DEVIATIONS = np.array([(1.0, 1.5, 0.7), (0.5, 0.7, 0.4), (0.4, 0.5, 0.0)])


class Habits:
    """The model for one game.

    A *group* is the situations that share weights at one level. The parameters are a flat array of
    (groups, terms, actions), each in units of its prior's deviation.
    """

    def __init__(self, game: PokerGame) -> None:
        self._betting = game.rules.betting
        #: The number of seat 0's sequences, without the empty one.
        self._first_seat = game.layout.seats[0].sequences - 1
        seats = [game.situations(seat) for seat in (0, 1)]
        self._types, actions = seats[0].types, len(game.actions)

        def named(node: Node) -> str:
            return situation_name(node) if game.rules.structure.rounds > 2 else node.name

        nodes = {named(node): node for at in seats for node in at.nodes}
        number = {name: place for place, name in enumerate(nodes)}
        #: The actions that are ever legal in each situation. In no-limit the stakes matter too.
        self._legal: dict[str, set[str]] = defaultdict(set)
        for node in (*seats[0].nodes, *seats[1].nodes):
            self._legal[named(node)].update(node.after)
        #: One node of each situation.
        self._nodes = list(nodes.values())
        # The levels' labels cannot meet: the second's are above the first's, the third's below.
        labels = [
            (faced_raise(self._betting, node), actions + 4 * node.raises + node.round, -1 - place)
            for place, node in enumerate(self._nodes)
        ]
        #: (situations, levels): the group that each situation is in.
        self._groups = np.unique(labels, return_inverse=True)[1].reshape(-1, 3)

        # Information sets with the same situation, legal actions and strength share a *cell*.
        situation = np.concatenate(
            [np.array([number[named(node)] for node in at.nodes])[at.node] for at in seats]
        )
        strength = np.concatenate([at.low + at.high - 1 for at in seats])
        strengths, strength_number = np.unique(strength, return_inverse=True)
        allowed = np.concatenate([at.allowed for at in seats])
        key = (situation * len(strengths) + strength_number) << actions
        key |= allowed @ (1 << np.arange(actions))
        _, set_of_cell, cell_of_set = np.unique(key, return_index=True, return_inverse=True)
        by_seat = zip(seats, np.split(cell_of_set, [len(seats[0].node)]), strict=True)
        #: For every sequence but the empty ones, its place in a flat (cells, actions).
        self._slots = np.concatenate(
            [at.by_sequence(actions * cells[:, None] + np.arange(actions)) for at, cells in by_seat]
        )
        terms = strength_terms(strength[set_of_cell])
        #: (cells, actions): the logits when every parameter is 0.
        self._usual = np.where(allowed[set_of_cell], terms @ _USUAL[:, self._types], -np.inf)
        # A cell's row has nine entries: one for each term of its group at each level.
        values = terms[:, None] * _DEVIATIONS
        columns = 3 * self._groups[situation[set_of_cell], :, None] + np.arange(3)
        entries = values.ravel(), columns.ravel(), 9 * np.arange(len(terms) + 1)
        #: (cells, groups × terms): multiplies the parameters to give what they add to the logits.
        self._features = sparse.csr_array(entries, shape=(len(terms), 3 * (self._groups.max() + 1)))

    def _shares(self, parameters: Floats, odds: Sequence[float] = (1, 1, 1)) -> Floats:
        """Return the probabilities of (cells, actions)."""
        logits = self._usual + self._features @ parameters.reshape(-1, len(self._types))
        return np.asarray(softmax(logits + np.log(np.maximum(odds, 1e-30))[self._types], axis=1))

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
            seen = np.bincount(self._slots, visits, self._usual.size).reshape(self._usual.shape)
            surplus = seen - self._shares(parameters) * seen.sum(axis=1, keepdims=True)
            slope = (self._features.T @ surplus).ravel()
            return dot(parameters, parameters) / 2 - height, parameters - slope

        start = np.zeros(len(self._types) * self._features.shape[1])
        options = {"maxiter": 200, "ftol": 1e-6}
        with one_blas_thread():
            return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)

    def fit(self, likelihood: MatrixLikelihood, counts: Floats) -> Behaviours:
        return self.behaviours(self.parameters(likelihood, counts))

    def table(self, parameters: Floats) -> HabitTable:
        """Return hold'em's habits, to three decimal places, as `habit_strategy` takes them."""
        by_level = parameters.reshape(-1, 3, len(self._types))[self._groups]
        weights = _USUAL[:, self._types] + (by_level * _DEVIATIONS[:, :, None]).sum(axis=1)
        # Those are (situations, terms, actions).
        against_call = weights - weights[:, :, [ActionType.CALL]]
        odds = np.round(against_call, 3) + 0.0  # adding 0 turns -0.0 into 0.0
        table: dict[str, dict[str, list[float]]] = {}
        for place, node in sorted(enumerate(self._nodes), key=lambda item: _order(item[1])):
            table[situation_name(node)] = {
                action_words(action)[-1]: odds[place, :, column].tolist()
                for column, action in enumerate(self._betting.structure.actions)
                if action != CALL and action in self._legal[situation_name(node)]
            }
        return table


def _order(node: Node) -> tuple[int, int, str]:
    """Return a key that sorts situations by round, and puts the shorter betting first."""
    return node.round, len(node.history[-1]), node.this_round
