"""A model of habit and hand strength: in each situation, each action has a bias and a slope.

A situation's terms are sums of shared ones and its own, each of which a normal prior holds near
0. So a situation that was seldom seen is played like the others of its kind.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from ...common.arrays import Floats, Ints, dot
from ...common.compiled.blas import one_blas_thread
from ...games.poker.limit import LimitPoker
from ...games.poker.situations import Situations, situations
from ...games.sequence.form import SequenceForm
from ...games.sequence.treeplex import set_sums, spread, to_behaviour
from .likelihood import Behaviours, Likelihood

#: Before any hand is seen, weak hands fold and strong ones raise: the slopes of fold, call, raise.
_USUAL_SLOPES = np.array([-2.0, 0.0, 1.5])
#: The priors' standard deviations, for a bias, a slope and a curve, at each level of sharing.
_SHARED, _BY_ROUND, _BY_LINE = (1.0, 1.5, 0.7), (0.5, 0.7, 0.4), (0.4, 0.5, 0.0)


def _groups(at: Situations, seat: int) -> list[Ints]:
    """For each level of sharing, a number for the group that each set is in."""
    return [at.owes.astype(int), 100 * at.stage + at.bets, 2 * at.line + seat]


class Habits:
    """The model for one game. Its parameters are in units of their priors' deviations."""

    def __init__(self, rules: LimitPoker, form: SequenceForm) -> None:
        self._form = form
        groups, values, usual, slots = [], [], [], []
        for seat in (0, 1):
            at = situations(rules, form, seat)
            # The first row stands for the empty sequence, whose weight does not matter.
            sets, actions = (np.append(0, index) for index in np.nonzero(at.legal))
            strength = (at.low + at.high - 1)[sets]
            terms = np.stack((np.ones_like(strength), strength, 1.5 * strength**2 - 0.5), axis=1)
            terms[0] = 0.0
            groups.append(3 * np.stack(_groups(at, seat), axis=1)[sets] + np.arange(3))
            slots.append(3 * actions[:, None, None] + np.arange(3))
            values.append(terms[:, None, :] * np.array((_SHARED, _BY_ROUND, _BY_LINE)))
            usual.append(_USUAL_SLOPES[actions] * strength)
        distinct, group = np.unique(np.concatenate(groups), return_inverse=True)
        columns = 9 * group.reshape(-1, 3, 1) + np.concatenate(slots)
        self._usual = np.concatenate(usual)
        ends = 9 * np.arange(len(self._usual) + 1)
        entries = np.concatenate(values).ravel(), columns.ravel(), ends
        self._features = sparse.csr_array(entries, shape=(len(self._usual), 9 * len(distinct)))
        self._transposed = self._features.T

    def behaviours(self, parameters: Floats | None = None) -> Behaviours:
        """With no parameters, the prior's guess."""
        logits = self._usual if parameters is None else self._usual + self._features @ parameters
        weights = np.split(np.exp(np.clip(logits, -50, 50)), [self._form.seats[0].sequences])
        first, second = map(to_behaviour, self._form.seats, weights)
        return first, second

    def fit(self, likelihood: Likelihood, counts: Floats) -> Behaviours:
        """The most probable habits, given `counts` of each of the likelihood's hands."""

        def loss(parameters: Floats) -> tuple[float, Floats]:
            behaviours = self.behaviours(parameters)
            height, visits = likelihood.visits(behaviours, counts)
            surplus = [
                seen - behaviour * spread(seat, set_sums(seat, seen))
                for seat, behaviour, seen in zip(self._form.seats, behaviours, visits, strict=True)
            ]
            slope = self._transposed @ np.concatenate(surplus)
            return dot(parameters, parameters) / 2 - height, parameters - slope

        start, options = np.zeros(self._features.shape[1]), {"maxiter": 200, "ftol": 1e-6}
        with one_blas_thread():
            found = minimize(loss, start, jac=True, method="L-BFGS-B", options=options)
        return self.behaviours(found.x)
