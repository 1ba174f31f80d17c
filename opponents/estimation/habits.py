"""A model of habit and hand strength: in each situation, each action has a bias and a slope.

A situation's terms are sums of shared ones and its own, each of which a normal prior holds near
0. So a situation that was seldom seen is played like the others of its kind.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import softmax

from ...common.arrays import Floats, dot
from ...common.compiled.blas import one_blas_thread
from ...games.poker.betting.tree import ActionType, Node
from ...games.poker.game import PokerGame
from ..habit_play import HabitTable, situation_name, strength_terms
from .likelihood import Behaviours, Likelihood

#: Before any hand is seen, weak hands fold and strong ones raise: [term, fold or call or raise].
_USUAL = np.array([[0.0, 0.0, 0.0], [-2.0, 0.0, 1.5], [0.0, 0.0, 0.0]])
#: The priors' standard deviations, for a bias, a slope and a curve. They are of the terms shared by
#: whether a bet is faced, by the round and its bets so far, and of a situation's own.
_DEVIATIONS = np.array([(1.0, 1.5, 0.7), (0.5, 0.7, 0.4), (0.4, 0.5, 0.0)])


class Habits:
    """The model for one game. A situation is a line of betting, or in hold'em, which has thousands,
    the latest round's. Parameters are in units of their priors' deviations."""

    def __init__(self, game: PokerGame) -> None:
        self._betting, self._first = game.rules.betting, game.layout.seats[0].sequences
        seats = [game.situations(seat) for seat in (0, 1)]

        def named(node: Node) -> str:
            return situation_name(node) if game.rules.structure.rounds > 2 else node.name

        nodes = {named(node): node for at in seats for node in at.nodes}
        number = {name: place for place, name in enumerate(nodes)}
        #: A node of each situation, and the group that it is in at each level of sharing.
        self._nodes = list(nodes.values())
        labels = [
            (int(node.owes), 2 + 4 * node.raises + node.round, -1 - place)
            for place, node in enumerate(self._nodes)
        ]
        self._groups = np.unique(labels, return_inverse=True)[1].reshape(-1, 3)

        # Information sets in one situation with one strength play alike, and share a cell.
        situation = np.concatenate(
            [np.array([number[named(node)] for node in at.nodes])[at.node] for at in seats]
        )
        strength = np.concatenate([at.low + at.high - 1 for at in seats])
        levels, level = np.unique(strength, return_inverse=True)
        key = situation * len(levels) + level
        _, first, cell = np.unique(key, return_index=True, return_inverse=True)
        legal = np.concatenate([at.legal for at in seats])
        #: For every sequence but the empty ones, its place in (cells, types of action).
        by_seat = zip(seats, np.split(cell, [len(seats[0].node)]), strict=True)
        self._slots = np.concatenate(
            [at.by_sequence(3 * cells[:, None] + np.arange(3)) for at, cells in by_seat]
        )
        terms = strength_terms(strength[first])
        self._usual = np.where(legal[first], terms @ _USUAL, -np.inf)
        columns = 3 * self._groups[situation[first], :, None] + np.arange(3)
        entries = (
            (terms[:, None] * _DEVIATIONS).ravel(),
            columns.ravel(),
            9 * np.arange(len(first) + 1),
        )
        self._features = sparse.csr_array(entries, shape=(len(first), 3 * (self._groups.max() + 1)))

    def _shares(self, parameters: Floats, odds: tuple[float, ...] = (1, 1, 1)) -> Floats:
        logits = self._usual + self._features @ parameters.reshape(-1, 3)
        return np.asarray(softmax(logits + np.log(np.maximum(odds, 1e-30)), axis=1))

    def behaviours(self, parameters: Floats, odds: tuple[float, ...] = (1, 1, 1)) -> Behaviours:
        """`odds` multiply those of folding, calling and raising, everywhere."""
        played = self._shares(parameters, odds).ravel()[self._slots]
        return np.append(1.0, played[: self._first - 1]), np.append(1.0, played[self._first - 1 :])

    def parameters(self, likelihood: Likelihood, counts: Floats) -> Floats:
        """The most probable habits, given `counts` of each of the likelihood's hands."""

        def loss(parameters: Floats) -> tuple[float, Floats]:
            height, (first, second) = likelihood.visits(self.behaviours(parameters), counts)
            visits = np.concatenate((first[1:], second[1:]))
            seen = np.bincount(self._slots, visits, self._usual.size).reshape(-1, 3)
            surplus = seen - self._shares(parameters) * seen.sum(axis=1, keepdims=True)
            slope = (self._features.T @ surplus).ravel()
            return dot(parameters, parameters) / 2 - height, parameters - slope

        start, options = np.zeros(3 * self._features.shape[1]), {"maxiter": 200, "ftol": 1e-6}
        with one_blas_thread():
            return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)

    def fit(self, likelihood: Likelihood, counts: Floats) -> Behaviours:
        return self.behaviours(self.parameters(likelihood, counts))

    def table(self, parameters: Floats) -> HabitTable:
        """Hold'em's habits, to three places, as `habit_strategy` plays them."""
        own = parameters.reshape(-1, 3, 3)[self._groups] * _DEVIATIONS[:, :, None]
        weights = _USUAL + own.sum(axis=1)
        odds = np.round(weights - weights[:, :, 1:2], 3) + 0.0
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
    return node.round, len(node.history[-1]), node.this_round
