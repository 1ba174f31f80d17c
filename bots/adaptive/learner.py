"""What the adaptive bot believes of one opponent, and what it therefore plays."""

import math
from array import array

import numpy as np

from ...common.arrays import Floats
from ...games.core.rules import Hand
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .portfolio import LAMBDAS, Portfolio

#: The log of the likelihood ratio at which the opponent is taken to be a fixed player, and that at
#: which they are taken to have changed.
_FIXED, _CHANGED = 4.0, 12.0
_ONE_HAND = 4.0  # the most that one hand, however surprising, counts towards a change
_FIRST_ESTIMATE, _GROWTH = 8, 1.2  # hands, and their ratio from one estimate to the next


class QuantalLearner:
    """Takes the opponent for a CLQR response to the blueprint in use, and learns its λ."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio = portfolio
        self.strategies: list[Blueprint] = list(portfolio.blueprints)
        self._logs = np.zeros(len(LAMBDAS))
        #: The posterior probability of each λ.
        self.belief: Floats = np.full(len(LAMBDAS), 1 / len(LAMBDAS))

    def choose(self, seat: int) -> int:
        return self._portfolio.choose(self.belief, seat)

    def _update(self, evidence: Floats) -> float:
        """Apply Bayes' rule. Return the log of the probability that the belief gave the hand."""
        self._logs += evidence
        top = self._logs.max()
        weights = np.exp(self._logs - top)
        total = weights.sum()
        self.belief = weights / total
        predicted = float(top + math.log(total / len(LAMBDAS)))
        self._logs -= predicted
        return predicted

    def see(self, seat: int, choice: int, view: int) -> None:
        self._update(self._portfolio.evidence(seat, choice)[view])

    def observe(self, seat: int, choice: int, hand: Hand) -> None:
        """Learn from a hand, using only what `seat` was shown."""
        portfolio = self._portfolio
        self.see(seat, choice, portfolio.view_of[seat][portfolio.game.leaf(hand.moves)])


class OpenLearner(QuantalLearner):
    """Weighs a quantal opponent against a fixed player of unknown habits, by how well each has
    predicted the hands. While the fixed player leads, it plays a blueprint solved for them.

    Page's CUSUM test notices a change of opponent. Each λ, and each of many styles, has a *lead*:
    the most by which it beats the current model over some *streak* of the latest hands. Once a lead
    is large, the hands before its streak are forgotten.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._fixed = portfolio.fixed_players
        self._tailored_evidence: dict[tuple[int, int], Floats] = {}
        #: How many times the opponent was found to have changed.
        self.changes = 0
        self._begin()

    def _begin(self) -> None:
        self._logs[:] = 0.0
        self._hands = array("q")  # the seat, choice and view of each in turn
        self._counts = np.zeros(len(self._fixed.alternatives))
        self._leads = np.zeros(len(LAMBDAS) + self._fixed.alternatives.shape[1])
        self._streaks = np.zeros(len(self._leads), int)
        #: The log of the likelihood ratio of a fixed player to a quantal responder.
        self.log_odds = 0.0
        self._estimate()

    def _estimate(self) -> None:
        self._behaviours = self._fixed.estimate(self._counts)
        self._predicted = self._fixed.likelihood.logs(self._behaviours)
        self._due = max(_FIRST_ESTIMATE, _GROWTH * len(self._hands) / 3)
        self._tailored: int | None = None

    def choose(self, seat: int) -> int:
        if self.log_odds < _FIXED:
            return super().choose(seat)
        if self._tailored is None:
            portfolio = self._portfolio
            likeliest = LAMBDAS[int(self.belief.argmax())]
            estimate = Strategy(portfolio.game, self._behaviours)
            self.strategies.append(portfolio.tailor(estimate, likeliest))
            self._tailored = len(self.strategies) - 1
        return self._tailored

    def _evidence(self, seat: int, choice: int) -> Floats:
        portfolio, tables = self._portfolio, self._tailored_evidence
        if choice < len(portfolio.blueprints):
            return portfolio.evidence(seat, choice)
        if (seat, choice) not in tables:
            self._tailored_evidence = tables = {k: t for k, t in tables.items() if k[1] == choice}
            tables[seat, choice] = portfolio.evidence_table(seat, self.strategies[choice])
        return tables[seat, choice]

    def _learn(self, seat: int, choice: int, view: int) -> None:
        evidence, at = self._evidence(seat, choice)[view], self._fixed.first_view[seat] + view
        quantal, fixed = self._update(evidence), self._predicted[at]
        others = np.append(evidence, self._fixed.alternatives[at])
        self._leads += np.minimum(others - (fixed if self.log_odds > 0 else quantal), _ONE_HAND)
        np.maximum(self._leads, 0.0, out=self._leads)
        self._streaks = (self._streaks + 1) * (self._leads > 0)
        self.log_odds += fixed - quantal
        self._hands.extend((seat, choice, view))
        self._counts[at] += 1
        if len(self._hands) >= 3 * self._due:
            self._estimate()

    def see(self, seat: int, choice: int, view: int) -> None:
        self._learn(seat, choice, view)
        streak, hands = int(self._streaks[self._leads.argmax()]), len(self._hands) // 3
        # A streak over most of the hands shows only that the estimate was slow to settle.
        if self._leads.max() > _CHANGED and 2 * streak < hands:
            latest = np.reshape(self._hands[-3 * streak :], (-1, 3)).tolist()
            self.changes += 1
            self._begin()
            for hand in latest:
                self._learn(*hand)


def new_learner(portfolio: Portfolio) -> QuantalLearner:
    return (OpenLearner if portfolio.tailors else QuantalLearner)(portfolio)
