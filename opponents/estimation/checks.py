"""Whether a model could have played some hands."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ...games.core.tree import MAX_DEPTH
from ...strategies.strategy import Strategy
from ..models import Model
from .histories import (
    Completion,
    Level,
    PartialHistory,
    completions,
    known_history,
    masked,
)
from .likelihood import Likelihood

_DRAWS = 499
_MAX_LEAVES = 20_000  # of a game that is not built in; a larger one is not tested
_MAX_HISTORIES = 4_000  # of Goofspiel, whose later rounds are left out to keep to it
_LEVELS: tuple[Level, ...] = ("all", "shown", "public")


def _tested_rounds(cards: int) -> int:
    rounds, histories = 1, cards**2
    while rounds < cards and (histories := histories * (cards - rounds) ** 2) <= _MAX_HISTORIES:
        rounds += 1
    return rounds


def _opening(hand: PartialHistory, rounds: int) -> PartialHistory:
    return PartialHistory(hand.seat, hand.moves[: 2 * rounds], hand.results[:rounds])


class _Table:
    """The hands counted by kind, and for each seat the kind of every possible history."""

    def __init__(
        self,
        kind: Callable[[PartialHistory], PartialHistory],
        cells: Sequence[PartialHistory],
        seen: Counter[PartialHistory],
    ) -> None:
        numbers: dict[PartialHistory, int] = {}
        self.of_cell = [numbers.setdefault(kind(cell), len(numbers)) for cell in cells]
        self.seats = np.array([hand.seat for hand in numbers])
        self.counts = np.zeros(len(numbers), np.int64)
        for hand, count in seen.items():
            self.counts[numbers[kind(hand)]] += count

    def p_value(self, cell_probabilities: Floats, rng: np.random.Generator) -> float:
        """How often simulated logs of this length stray as far, by the G statistic."""
        probabilities = np.bincount(self.of_cell, cell_probabilities)
        strays = np.zeros(1 + _DRAWS)
        for seat in (0, 1):
            counts, chances = self.counts[self.seats == seat], probabilities[self.seats == seat]
            kept = (counts > 0) | (chances > 0)
            counts, chances = counts[kept], chances[kept] / chances.sum()
            logs: Ints = np.vstack([counts, rng.multinomial(counts.sum(), chances, _DRAWS)])
            row, column = np.nonzero(logs)
            times = logs[row, column]
            terms = times * np.log(times / np.maximum(chances[column], 1e-250))
            strays += np.bincount(row, terms, len(strays))
        return float(np.mean(strays >= strays[0] - 1e-9))


class FitTest:
    """A parametric bootstrap on two tables: a fine one, and a coarse one for short logs.

    Both use the most that is known of *every* hand, since leaving some out would bias them.
    """

    def __init__(self, strategy: Strategy, hands: Counter[PartialHistory]) -> None:
        game, rules = strategy.game, strategy.game.rules
        any_hand = next(iter(hands))
        bidding, hides = bool(any_hand.results), bool(rules.hidden(any_hand.moves, None))
        self._tables: list[_Table] = []
        if not hides and game.form.size > _MAX_LEAVES:
            return
        rounds = _tested_rounds(len(game.actions)) if bidding else MAX_DEPTH
        ways = list(completions(game, PartialHistory(0, (None,) * 2 * rounds)))
        whole = [known_history(rules, 0, way.moves) for way in ways]
        for level in _LEVELS:
            seen: Counter[PartialHistory] = Counter()
            for hand, count in hands.items():
                seen[_opening(masked(rules, hand, level), rounds)] += count
            if not all(self._complete(strategy, hand, level) for hand in seen):
                continue
            cells: dict[PartialHistory, list[Completion]] = defaultdict(list)
            for seat in (0, 1):
                for way, hand in zip(ways, whole, strict=True):
                    cells[masked(rules, PartialHistory(seat, *hand[1:]), level)].append(way)
            self._likelihood = Likelihood(strategy, [(c.seat, w) for c, w in cells.items()])

            def coarse(hand: PartialHistory) -> PartialHistory:
                return masked(rules, hand, "public") if hides and not bidding else _opening(hand, 1)

            self._tables = [_Table(kind, list(cells), seen) for kind in (lambda h: h, coarse)]
            return

    @staticmethod
    def _complete(strategy: Strategy, hand: PartialHistory, level: Level) -> bool:
        """Whether nothing is missing but what this level hides."""
        filled = hand._replace(moves=tuple("?" if move is None else move for move in hand.moves))
        return None not in hand.results and masked(strategy.game.rules, filled, level) == hand

    def p_value(self, model: Model, seed: int) -> float | None:
        """The p-value of `model`; None if too little is known of a hand, or the game is large."""
        if not self._tables:
            return None
        probabilities, rng = self._likelihood.probabilities(model), np.random.default_rng(seed)
        least = min(table.p_value(probabilities, rng) for table in self._tables)
        return min(1.0, len(self._tables) * least)
