"""The best response to a strategy in nested buckets, by a *responder* who sees the real cards.

A value is a vector with an entry for each of the responder's holdings. The entry is what that
holding wins, summed over the fixed player's holdings, each weighted by how often it is played so.
Each flop is worked out alone. The first round is decided last, from all flops or from a sample.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ....common.arrays import Floats, Ints
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ...core.form import SequenceForm
from ...core.rules import END
from ..betting.limit import RAISE
from ..betting.tree import CALL, FOLD, Node
from ..buckets.card_kernels import TOTAL
from ..buckets.form import BucketedForm
from ..cards.symmetry import Symmetry
from .real_kernels import Ranked, rank_boards, sweep_boards

_UNREACHED = 1e-10  # nodes that the fixed player comes to less often with every holding are skipped

#: The values at some nodes, by their numbers.
Values = Mapping[int, Any]


class _Batch(NamedTuple):
    """Nodes that start the last round with the same opener, as `sweep_boards` takes them."""

    starts: Sequence[Node]
    amounts: Any
    choices: Ints


class _Responder:
    """One seat's best response."""

    def __init__(self, form: BucketedForm, seat: int, plan: Floats) -> None:
        """`plan` is the other seat's."""
        self._form, self._seat, self._plan, self._betting = form, seat, plan, form.betting
        reached = [node for node in form.betting.nodes if self._reach(node).max() > _UNREACHED]
        self._reached = {node.number for node in reached}
        #: For each round, the nodes that start it, and those that end it in a fold.
        self.starts: list[list[Node]] = [[] for _ in form.card_map.sizes]
        self._folds: list[list[Node]] = [[] for _ in form.card_map.sizes]
        for node in sorted(reached, key=lambda node: node.name):  # kept flops are in this order
            if node.starts_round:
                self.starts[node.round].append(node)
            elif node.folded is not None:
                self._folds[node.round].append(node)
        self._fold_amounts = [
            np.reshape([self._won(node) for node in folds], (len(folds), buckets)).T
            for folds, buckets in zip(self._folds[:-1], form.card_map.sizes, strict=False)
        ]
        self.batches = []
        for opener in (0, 1):
            starts = [node for node in self.starts[-1] if node.seat == opener]
            for first in range(0, len(starts), WIDTH):
                self.batches.append(self._batch(starts[first : first + WIDTH]))

    def _reach(self, node: Node) -> Floats:
        """Return how often the fixed player plays towards a node, with each of its buckets."""
        return np.asarray(self._plan[self._form.last_sequences(1 - self._seat, node)])

    def _won(self, node: Node) -> Floats:
        """Return what the responder gets from each bucket by a fold, or by winning a showdown."""
        chips = -node.won(-1) if self._seat else node.won(1)
        return self._betting.in_units(chips) * self._reach(node)

    def _batch(self, starts: Sequence[Node]) -> _Batch:
        """In limit poker the betting below all these nodes is alike, so they are walked as one."""
        #: Each column is (the amount for a worse holding and the step, bucket, start).
        columns: list[Floats] = []
        choices: list[tuple[int, ...]] = []

        def won(nodes: Sequence[Node]) -> Floats:
            return np.stack([self._won(node) for node in nodes], axis=1)

        def new_column(shift: Floats | float) -> int:
            columns.append(np.zeros((2, self._form.buckets_at(starts[0]), len(starts))))
            columns[-1][0] += shift
            return len(columns) - 1

        def visit(nodes: Sequence[Node], column: int) -> None:
            after = {
                action: [self._betting.after(node, action) for node in nodes]
                for action in nodes[0].after
            }
            if nodes[0].seat == END:
                worse, step = (-1, 2) if nodes[0].is_showdown else (1, 0)
                columns[column] += np.multiply.outer((worse, step), won(nodes))
            elif nodes[0].seat != self._seat:
                for children in after.values():
                    if any(child.number in self._reached for child in children):
                        visit(children, column)
            else:  # the value of folding moves to the parent, which saves the fold a column
                folding = won(after[FOLD]) if FOLD in after else 0.0
                columns[column][0] += folding
                own = {action: new_column(-folding) for action in after if action != FOLD}
                for action, below in own.items():
                    visit(after[action], below)
                choices.append((column, own[CALL], own.get(RAISE, own[CALL]), FOLD in after))

        visit(starts, new_column(0.0))
        worse, step = np.transpose(columns, (1, 2, 0, 3))
        amounts = aligned_zeros(len(worse), 3, len(columns), WIDTH)
        amounts[..., : len(starts)] = np.stack((worse, step, 2 * worse + step), axis=1)
        amounts[abs(amounts) < 1e-20] = 0.0  # subnormal numbers are slow
        return _Batch(starts, amounts, np.array(choices))

    def folds(self, round_: int, buckets: Ints, unblocked: Callable[[Floats], Floats]) -> Values:
        """Return the values where a fold ends this round, given each holding's bucket."""
        possible = (buckets >= 0)[:, None]
        amounts = unblocked(self._fold_amounts[round_][buckets] * possible) * possible
        numbers = (node.number for node in self._folds[round_])
        return dict(zip(numbers, np.ascontiguousarray(amounts.T), strict=True))

    def value(self, node: Node, ends: Values, best: Callable[[Any, Any], Any] = np.maximum) -> Any:
        """Return the value at a node, given those at the nodes where its round's betting `ends`."""
        after = [
            ends[child] if child in ends else self.value(self._betting.nodes[child], ends, best)
            for child in node.after.values()
            if child in self._reached
        ]
        return functools.reduce(best, after) if node.seat == self._seat else sum(after)


def _better(one: Floats, other: Floats) -> Floats:
    """Choose between values that come in pairs: one to choose by, and one to score the choice."""
    return np.where(one[0] >= other[0], one, other)


class RealResponse:
    """Both seats' best responses. In its methods, `boards` has a mask for each round so far."""

    def __init__(self, form: SequenceForm, plans: Sequence[Floats]) -> None:
        assert isinstance(form, BucketedForm)
        self._card_map, self._deck, self._root = form.card_map, form.deal.deck, form.betting.root
        self._seats = [_Responder(form, seat, plans[1 - seat]) for seat in (0, 1)]
        self._holdings, self._symmetry = self._deck.holdings, Symmetry(self._deck)
        self._room = functools.cache(lambda count: aligned_zeros(3, TOTAL + 1, count, WIDTH))
        holders = np.arange(len(self._holdings)).repeat(2)
        #: (holdings, cards): 1 where the holding has the card.
        self._has = csr_array((np.ones(len(holders)), (holders, self._holdings.ravel())))
        #: Every flop, as the one that stands for all that play alike.
        self.flops = self._symmetry.next_boards([0])
        alike = self._symmetry.alike_holdings([0]).min(axis=0)
        starting = np.unique(alike, return_inverse=True)[1]
        #: (starting holdings, holdings): sums those that are alike before the flop, 169 in hold'em.
        self._starting = csr_array((np.ones(len(starting)), (starting, np.arange(len(starting)))))

    def _unblocked(self, amounts: Floats) -> Floats:
        """For each holding, sum the amounts of the holdings that share no card with it."""
        blocked = self._has @ (self._has.T @ amounts)
        return np.asarray(amounts.sum(axis=0) - blocked + amounts)

    def _ways(self, round_: int) -> int:
        """Count the ways to deal a round's cards, once both seats hold theirs."""
        deck = self._deck
        return math.comb(len(deck.cards) - deck.dealt[round_ - 1], deck.board[round_])

    def _last_round(self, boards: Sequence[int], dealt: Ints, weights: Floats) -> list[Floats]:
        """As `_next_round`, where the next round is the last."""
        holdings, card_map = self._holdings, self._card_map
        ranked = Ranked.room(len(dealt), len(holdings))
        whole = np.column_stack((np.tile(boards, (len(dealt), 1)), dealt))
        rank_boards(card_map.scores, card_map.cuts, holdings, whole, ranked)
        found = []
        for seat in self._seats:
            values: dict[int, Floats] = {}
            for starts, amounts, choices in seat.batches:
                room, out = self._room(amounts.shape[2]), aligned_zeros(len(holdings), WIDTH)
                sweep_boards(amounts, choices, ranked, weights, room, out)
                values |= zip((node.number for node in starts), out.T, strict=False)
            in_order = [values[node.number] for node in seat.starts[-1]]
            found.append(np.reshape(in_order, (-1, len(holdings))))
        return found

    def _this_round(self, boards: Sequence[int]) -> list[Floats]:
        """For each seat, return the values at the nodes that start the latest board's round."""
        round_, found = len(boards) - 1, []
        dealt, counts = np.unique(self._symmetry.next_boards(boards), return_counts=True)
        later = self._next_round(boards, dealt, counts / self._ways(round_ + 1))
        alike, buckets = self._symmetry.alike_holdings(boards), self._card_map.on_board(boards)
        for seat, values in zip(self._seats, later, strict=True):
            if len(alike) > 1:  # one board stood for all that are like it
                values = np.asarray(sum(values.take(each, axis=1) for each in alike) / len(alike))
            ends = dict(zip((node.number for node in seat.starts[round_ + 1]), values, strict=True))
            ends |= seat.folds(round_, buckets, self._unblocked)
            begun = [seat.value(node, ends) for node in seat.starts[round_]]
            found.append(np.reshape(begun, (-1, len(buckets))))
        return found

    def _next_round(self, boards: Sequence[int], dealt: Ints, weights: Floats) -> list[Floats]:
        """Sum, with weights, what `_this_round` gives for each of the next boards in `dealt`."""
        round_ = len(boards)
        if round_ + 1 == len(self._deck.board):
            return self._last_round(boards, dealt, weights)
        totals = [np.zeros((len(seat.starts[round_]), len(self._holdings))) for seat in self._seats]
        for board, weight in zip(dealt.tolist(), weights, strict=True):
            for total, values in zip(totals, self._this_round([*boards, board]), strict=True):
                total += weight * values
        return totals

    def flop(self, board: int) -> Floats:
        """Return the values as the flop's betting starts, if every flop were like this one.

        There is a row for each of seat 0's nodes and then seat 1's, and a column for each starting
        holding.
        """
        weight = np.array([len(self.flops) / self._ways(1)])
        values = np.concatenate(self._next_round([0], np.array([board]), weight), dtype=float)
        return np.asarray(self._starting @ values.T).T

    def first_round(self, chosen_by: Floats, scored_by: Floats) -> Floats:
        """Return the mean of both seats' winnings, for each result of `flop` in `scored_by`.

        The first round's actions are those that are best for the matching result in `chosen_by`.
        """
        paired = np.moveaxis(np.stack(np.broadcast_arrays(chosen_by, scored_by)), 2, 0)
        later, total = iter(paired), np.zeros(paired.shape[1:])
        buckets = self._card_map.on_board([0])
        for seat in self._seats:
            ends = {node.number: next(later) for node in seat.starts[1]}
            for number, values in seat.folds(0, buckets, self._unblocked).items():
                ends[number] = np.broadcast_to(self._starting @ values, total.shape)
            total += seat.value(self._root, ends, _better)
        rivals = math.comb(len(self._deck.cards) - self._deck.hole, self._deck.hole)
        return np.asarray(total[1].sum(axis=1) / (2 * len(self._holdings) * rivals))
