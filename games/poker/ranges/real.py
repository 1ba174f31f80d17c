"""The best response to a strategy in buckets, by an opponent who sees the real cards.

Values are by the responder's hand, and are summed over the fixed player's hands. Each flop is
worked out alone. The first round is decided last, from all the flops or a sample of them.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ....common.arrays import Floats, Ints
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ...core.rules import END
from ..buckets.card_kernels import TOTAL, fill_lanes
from ..buckets.form import BucketedForm
from ..cards.symmetry import Symmetry
from .real_kernels import Ranked, rank_boards, sweep_boards

_UNREACHED = 1e-10  # lines that the fixed player comes to less often with every hand are skipped
#: Each hand's value at some lines of betting.
Values = Mapping[str, Any]


class _Block(NamedTuple):
    """Lines that begin the last round with the same opener, as `sweep_boards` takes them."""

    lines: Sequence[str]
    amounts: Any
    choices: Ints


class _Responder:
    """One seat's best response."""

    def __init__(self, form: BucketedForm, seat: int, plan: Floats) -> None:
        """`plan` is the other seat's."""
        self._form, self._seat, self._plan, self._lines = form, seat, plan, form.rules.lines
        self._reached = {line for line in self._lines if self._reach(line).max() > _UNREACHED}
        reached, rounds = sorted(self._reached), range(len(form.buckets.lanes))
        #: For each round, the lines that begin it, and those that end in a fold within it.
        self.roots = [[x for x in reached if x.count("/") == n and x[-1:] in "/"] for n in rounds]
        self._folds = [[x for x in reached if x.count("/") == n and x[-1:] == "f"] for n in rounds]
        self._fold_amounts = [
            np.reshape([self._won(line) for line in lines], (len(lines), lanes)).T
            for lines, lanes in zip(self._folds[:-1], form.buckets.lanes, strict=False)
        ]
        self.blocks = []
        for opener in (0, 1):
            lines = [line for line in self.roots[-1] if self._lines[line].seat == opener]
            self.blocks += [self._block(lines[k : k + WIDTH]) for k in range(0, len(lines), WIDTH)]

    def _reach(self, line: str) -> Floats:
        place = self._form.last[line][1 - self._seat]
        return np.asarray(self._plan[place.spread(self._form.lanes(line))])

    def _won(self, line: str) -> Floats:
        """Against each lane: what a fold gives the responder, or a showdown that it wins."""
        at, unit = self._lines[line], self._form.rules.structure.chips_per_unit
        stake = -at.stakes[self._seat] if at.folded == self._seat else at.stakes[1 - self._seat]
        return stake / unit * self._reach(line)

    def _block(self, roots: Sequence[str]) -> _Block:
        columns: list[Floats] = []
        choices: list[tuple[int, ...]] = []

        def won(betting: str) -> Floats:
            return np.stack([self._won(root + betting) for root in roots], axis=1)

        def new_column(shift: Floats | float) -> int:
            columns.append(np.zeros((2, self._form.lanes(roots[0]), len(roots))))
            columns[-1][0] += shift
            return len(columns) - 1

        def visit(betting: str, column: int) -> None:
            at = self._lines[roots[0] + betting]
            if at.seat == END:
                worse, step = (-1, 2) if at.folded is None else (1, 0)
                columns[column] += np.multiply.outer((worse, step), won(betting))
            elif at.seat != self._seat:
                for action in at.after:
                    if any(root + betting + action in self._reached for root in roots):
                        visit(betting + action, column)
            else:  # the value of folding moves to the parent, which saves the fold a column
                folding = won(betting + "f") if "f" in at.after else 0.0
                columns[column][0] += folding
                own = {action: new_column(-folding) for action in at.after if action != "f"}
                for action, below in own.items():
                    visit(betting + action, below)
                choices.append((column, own["c"], own.get("r", own["c"]), "f" in at.after))

        visit("", new_column(0.0))
        worse, step = np.transpose(columns, (1, 2, 0, 3))
        amounts = aligned_zeros(len(worse), 3, len(columns), WIDTH)
        amounts[..., : len(roots)] = np.stack((worse, step, 2 * worse + step), axis=1)
        amounts[abs(amounts) < 1e-20] = 0.0  # subnormal numbers are slow
        return _Block(roots, amounts, np.array(choices))

    def folds(self, stage: int, lanes: Ints, unblocked: Callable[[Floats], Floats]) -> Values:
        amounts = unblocked(self._fold_amounts[stage][lanes] * (lanes >= 0)[:, None])
        by_line = np.ascontiguousarray((amounts * (lanes >= 0)[:, None]).T)
        return dict(zip(self._folds[stage], by_line, strict=True))

    def value(self, line: str, ends: Values, best: Callable[[Any, Any], Any] = np.maximum) -> Any:
        """At a line of one round, given the values where that round's betting `ends`."""
        at = self._lines[line]
        after = [
            ends[below] if below in ends else self.value(below, ends, best)
            for below in at.after.values()
            if below in self._reached
        ]
        return functools.reduce(best, after) if at.seat == self._seat else sum(after)


def _better(one: Floats, other: Floats) -> Floats:
    """Values come in pairs: one to choose by, and one to score the choice."""
    return np.where(one[0] >= other[0], one, other)


class RealResponse:
    """Both seats' best responses to a strategy."""

    def __init__(self, form: Any, plans: Sequence[Floats]) -> None:
        self._buckets, self._deck = form.buckets, form.rules.deck
        self._seats = [_Responder(form, seat, plans[1 - seat]) for seat in (0, 1)]
        self._hands, self._symmetry = self._deck.hands, Symmetry(self._deck)
        self._room = functools.cache(lambda count: aligned_zeros(3, TOTAL + 1, count, WIDTH))
        holders = np.arange(len(self._hands)).repeat(2)
        self._holds = csr_array((np.ones(len(holders)), (holders, self._hands.ravel())))
        #: For every flop, the first that is like it.
        self.flops = self._symmetry.next_boards([0])
        kind = np.unique(self._symmetry.alike_hands([0]).min(axis=0), return_inverse=True)[1]
        #: Sums the first round's hands that are alike.
        self._kinds = csr_array((np.ones(len(kind)), (kind, np.arange(len(kind)))))

    def _unblocked(self, amounts: Floats) -> Floats:
        """(hands, any): for each hand, the sum over those that share no card with it."""
        blocked = self._holds @ (self._holds.T @ amounts)
        return np.asarray(amounts.sum(axis=0) - blocked + amounts)

    def _ways(self, stage: int) -> int:
        """To deal a round's cards, once both seats hold theirs."""
        deck = self._deck
        return math.comb(len(deck.cards) - 2 * deck.hole - deck.shown[stage - 1], deck.board[stage])

    def _lanes(self, boards: Sequence[int]) -> Ints:
        lanes = np.empty(len(self._hands), np.int64)
        fill_lanes(self._buckets.scores, self._buckets.cuts, self._hands, np.array(boards), lanes)
        return lanes

    def _last_round(self, boards: Sequence[int], dealt: Ints, weights: Floats) -> list[Floats]:
        hands, buckets = self._hands, self._buckets
        ranked = Ranked.room(len(dealt), len(hands))
        whole = np.column_stack((np.tile(boards, (len(dealt), 1)), dealt))
        rank_boards(buckets.scores, buckets.cuts, hands, whole, ranked)
        found = []
        for seat in self._seats:
            values: dict[str, Floats] = {}
            for lines, amounts, choices in seat.blocks:
                room, out = self._room(amounts.shape[2]), aligned_zeros(len(hands), WIDTH)
                sweep_boards(amounts, choices, ranked, weights, room, out)
                values |= dict(zip(lines, out.T, strict=False))
            found.append(np.reshape([values[line] for line in seat.roots[-1]], (-1, len(hands))))
        return found

    def _round(self, boards: Sequence[int]) -> list[Floats]:
        """For each seat, (lines, hands) where the round of the last of these boards begins."""
        stage, found = len(boards) - 1, []
        dealt, counts = np.unique(self._symmetry.next_boards(boards), return_counts=True)
        later = self._dealt(boards, dealt, counts / self._ways(stage + 1))
        alike, lanes = self._symmetry.alike_hands(boards), self._lanes(boards)
        for seat, values in zip(self._seats, later, strict=True):
            if len(alike) > 1:  # one board stood for all that are like it
                values = np.asarray(sum(values.take(hands, axis=1) for hands in alike) / len(alike))
            ends = dict(zip(seat.roots[stage + 1], values, strict=True))
            ends |= seat.folds(stage, lanes, self._unblocked)
            begun = [seat.value(line, ends) for line in seat.roots[stage]]
            found.append(np.reshape(begun, (-1, len(lanes))))
        return found

    def _dealt(self, boards: Sequence[int], dealt: Ints, weights: Floats) -> list[Floats]:
        """As `_round`, summed with weights over some next boards."""
        if len(boards) + 1 == len(self._deck.board):
            return self._last_round(boards, dealt, weights)
        totals = [np.zeros((len(s.roots[len(boards)]), len(self._hands))) for s in self._seats]
        for board, weight in zip(dealt.tolist(), weights, strict=True):
            for total, values in zip(totals, self._round([*boards, board]), strict=True):
                total += weight * values
        return totals

    def flop(self, board: int) -> Floats:
        """(seat 0's lines and then seat 1's, kinds of hand), as if every flop were like this."""
        weight = np.array([len(self.flops) / self._ways(1)])
        values = np.concatenate(self._dealt([0], np.array([board]), weight), dtype=float)
        return np.asarray(self._kinds @ values.T).T

    def first_round(self, chosen_by: Floats, scored_by: Floats) -> Floats:
        """The mean of both seats' winnings, for each of some results of `flop` in `scored_by`.
        The first round's moves are those that are best for the matching one of `chosen_by`."""
        paired = np.moveaxis(np.stack(np.broadcast_arrays(chosen_by, scored_by)), 2, 0)
        later, total = iter(paired), np.zeros(paired.shape[1:])
        for seat in self._seats:
            ends = {line: next(later) for line in seat.roots[1]}
            for line, values in seat.folds(0, self._lanes([0]), self._unblocked).items():
                ends[line] = np.broadcast_to(self._kinds @ values, total.shape)
            total += seat.value("", ends, _better)
        rivals = math.comb(len(self._deck.cards) - self._deck.hole, self._deck.hole)
        return np.asarray(total[1].sum(axis=1) / (2 * len(self._hands) * rivals))
