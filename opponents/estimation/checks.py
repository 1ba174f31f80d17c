"""Statistical checks of who could have played some hands.

`FitTest` tests a model of the fitted player, whose cards may be hidden. The rest weighs the
evidence on whose strategy an opponent played, from its actions where its cards are known.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ...games.core.form import SequenceForm
from ...games.core.rules import Rules
from ...games.core.tree import MAX_DEPTH
from ...strategies.strategy import Strategy
from .histories import Completion, PartialHistory, Visibility, completions, known_history, masked
from .likelihood import FLOOR, FittedPlayer, Likelihood

#: For each seat and information set that was reached: how often each action was taken there.
ActionCounts = dict[tuple[int, int], list[int]]
#: The weight of each action in a Dirichlet prior that knows nothing of the player.
_VAGUE = 0.5
_DRAWS = 499  # simulated sets of hands in a test of fit
_MAX_LEAVES = 20_000  # of a game that is not built in; a larger one is not tested
_MAX_HISTORIES = 4_000  # of Goofspiel, whose later rounds are left out to keep to it
_MOST_VISIBLE_FIRST: tuple[Visibility, ...] = ("all", "shown", "public")


def _tested_rounds(cards: int) -> int:
    """Count the first rounds of Goofspiel that have at most `_MAX_HISTORIES` histories."""
    rounds, histories = 1, cards**2
    while rounds < cards:
        histories *= (cards - rounds) ** 2
        if histories > _MAX_HISTORIES:
            break
        rounds += 1
    return rounds


def _opening(hand: PartialHistory, rounds: int) -> PartialHistory:
    return PartialHistory(hand.seat, hand.moves[: 2 * rounds], hand.results[:rounds])


def _is_complete(rules: Rules, hand: PartialHistory, visibility: Visibility) -> bool:
    """Tell whether a hand has all that is visible."""
    filled = hand._replace(moves=tuple("?" if move is None else move for move in hand.moves))
    return None not in hand.results and masked(rules, filled, visibility) == hand


class _Frequencies:
    """How many of the hands fall in each of some classes."""

    def __init__(
        self,
        classify: Callable[[PartialHistory], PartialHistory],
        possible: Iterable[PartialHistory],
        seen: Counter[PartialHistory],
    ) -> None:
        numbers: dict[PartialHistory, int] = {}
        self._classes = [numbers.setdefault(classify(hand), len(numbers)) for hand in possible]
        self._seats = np.array([hand.seat for hand in numbers])
        self._counts = np.zeros(len(numbers), np.int64)
        for hand, count in seen.items():
            self._counts[numbers[classify(hand)]] += count

    def p_value(self, probabilities: Floats, rng: np.random.Generator) -> float:
        """Simulate as many hands again and again, and return how often the G statistic is as large.

        `probabilities` has the model's for each of the possible hands.
        """
        by_class = np.bincount(self._classes, probabilities)
        statistics = np.zeros(1 + _DRAWS)  # the first is that of the real hands
        for seat in (0, 1):
            counts, chances = self._counts[self._seats == seat], by_class[self._seats == seat]
            kept = (counts > 0) | (chances > 0)
            counts, chances = counts[kept], chances[kept] / chances.sum()
            draws: Ints = np.vstack([counts, rng.multinomial(counts.sum(), chances, _DRAWS)])
            row, column = np.nonzero(draws)
            times = draws[row, column]
            terms = times * np.log(times / np.maximum(chances[column], 1e-250))
            statistics += np.bincount(row, terms, len(statistics))
        return float(np.mean(statistics >= statistics[0] - 1e-9))


class FitTest:
    """A parametric bootstrap on two tables of frequencies: a fine one, and a coarse one that has
    more power with few hands.

    Both use the most that is known of *every* hand, since leaving some hands out would bias them.
    """

    def __init__(self, strategy: Strategy, hands: Counter[PartialHistory]) -> None:
        game, rules = strategy.game, strategy.game.rules
        any_hand = next(iter(hands))
        has_bids, hides = bool(any_hand.results), bool(rules.hidden(any_hand.moves, None))
        self._tables: list[_Frequencies] = []
        if not hides and game.form.size > _MAX_LEAVES:
            return
        rounds = _tested_rounds(len(game.actions)) if has_bids else MAX_DEPTH
        for visibility in _MOST_VISIBLE_FIRST:
            seen: Counter[PartialHistory] = Counter()
            for hand, count in hands.items():
                seen[_opening(masked(rules, hand, visibility), rounds)] += count
            if all(_is_complete(rules, hand, visibility) for hand in seen):
                break
        else:
            return

        # List every hand that could have been seen, each with the histories that look like it.
        ways = list(completions(game, PartialHistory(0, (None,) * 2 * rounds)))
        whole = [known_history(rules, 0, way.moves) for way in ways]
        possible: dict[PartialHistory, list[Completion]] = defaultdict(list)
        for seat in (0, 1):
            for way, hand in zip(ways, whole, strict=True):
                seated = PartialHistory(seat, hand.moves, hand.results)
                possible[masked(rules, seated, visibility)].append(way)
        self._likelihood = Likelihood(strategy, [(one.seat, own) for one, own in possible.items()])

        def coarse(hand: PartialHistory) -> PartialHistory:
            """Keep only what is public in poker, and the first two moves in any other game."""
            return masked(rules, hand, "public") if hides and not has_bids else _opening(hand, 1)

        fine = _Frequencies(lambda hand: hand, possible, seen)
        self._tables = [fine, _Frequencies(coarse, possible, seen)]

    def p_value(self, model: FittedPlayer, seed: int) -> float | None:
        """Test a model. The result is None if a hand lacks too much, or the game is too large."""
        if not self._tables:
            return None
        probabilities, rng = self._likelihood.probabilities(model), np.random.default_rng(seed)
        least = min(table.p_value(probabilities, rng) for table in self._tables)
        return min(1.0, len(self._tables) * least)  # Bonferroni's correction


def action_counts(form: SequenceForm, played: Mapping[tuple[int, int], int]) -> ActionCounts:
    """Count the actions in some hands. `played` says how often a seat ended with a sequence."""
    counts: ActionCounts = {}
    for (seat, sequence), times in played.items():
        first, parent = form.seats[seat].first, form.seats[seat].parent
        while sequence:
            at = int(first.searchsorted(np.uint32(sequence), "right")) - 1
            taken = counts.setdefault((seat, at), [0] * int(first[at + 1] - first[at]))
            taken[sequence - int(first[at])] += times
            sequence = int(parent[at])
    return counts


def add_counts(total: ActionCounts, more: ActionCounts) -> None:
    """Add `more` to `total`, in place."""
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
        # At each set, the alternative is the strategy itself or a Dirichlet draw near it, at
        # even odds.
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
