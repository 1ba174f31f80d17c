"""What a player's actions, where its cards are known, say about whose strategy it played."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...games.core.form import SequenceForm
from ...strategies.strategy import Strategy
from .likelihood import FLOOR

#: For each seat and information set that was reached: how often each action was taken there.
ActionCounts = dict[tuple[int, int], list[int]]
#: The weight of each action in a Dirichlet prior that knows nothing of the player.
_VAGUE = 0.5


def action_counts(form: SequenceForm, lines: Mapping[tuple[int, int], int]) -> ActionCounts:
    """Count the actions along some lines of play. Each is a seat and its last sequence."""
    counts: ActionCounts = {}
    for (seat, sequence), times in lines.items():
        first, parent = form.seats[seat].first, form.seats[seat].parent
        while sequence:
            at = int(first.searchsorted(np.uint32(sequence), "right")) - 1
            taken = counts.setdefault((seat, at), [0] * int(first[at + 1] - first[at]))
            taken[sequence - int(first[at])] += times
            sequence = int(parent[at])
    return counts


def add_counts(total: ActionCounts, more: ActionCounts) -> None:
    for at, taken in more.items():
        total[at] = [a + b for a, b in zip(total.get(at, [0] * len(taken)), taken, strict=True)]


def _log_marginal(taken: Sequence[int], prior: Sequence[float]) -> float:
    """Return the log-probability of one set's actions, if its probabilities are Dirichlet."""
    each = sum(math.lgamma(a + n) - math.lgamma(a) for a, n in zip(prior, taken, strict=True))
    return each + math.lgamma(sum(prior)) - math.lgamma(sum(prior) + sum(taken))


def evidence_against(strategy: Strategy, counts: ActionCounts) -> float:
    """Return the log of a likelihood ratio against the strategy having taken these actions.

    If it did take them, the ratio exceeds k with a probability of at most 1/k.
    """
    total = 0.0
    for (seat, at), taken in counts.items():
        first = int(strategy.form.seats[seat].first[at])
        own = strategy.behaviours[seat][first : first + len(taken)].tolist()
        as_own = sum(n * math.log(max(p, FLOOR)) for p, n in zip(own, taken, strict=True))
        # At each set, the alternative is the strategy itself or a Dirichlet draw, at even odds.
        ratio = _log_marginal(taken, [p + 0.25 for p in own]) - as_own
        total += float(np.logaddexp(0, ratio)) - math.log(2)
    return total


def evidence_of_difference(one: ActionCounts, other: ActionCounts) -> float:
    """Return the log of the Bayes factor for two players having different strategies.

    It is negative where knowing how `other` played helps to predict how `one` did.
    """
    total = 0.0
    for at in one.keys() & other.keys():
        vague, informed = [_VAGUE] * len(one[at]), [_VAGUE + n for n in other[at]]
        total += _log_marginal(one[at], vague) - _log_marginal(one[at], informed)
    return total
