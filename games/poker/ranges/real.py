"""The best response to a strategy in buckets, by a *responder* who sees the real cards.

A value is a vector with an entry for each of the responder's holdings. The entry is what that
holding wins, summed over the fixed player's holdings, each weighted by how often it is played so.
Each flop is worked out alone. The first round is decided last, from all flops or from a sample.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ....common.arrays import Floats, Ints
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ...core.game import Game
from ..betting.tree import Node
from ..buckets.card_kernels import TOTAL
from ..buckets.layout import BucketLayout, bucket_layout
from ..cards.symmetry import Symmetry
from .columns import columns_below, round_shape
from .real_kernels import (
    UNREACHED,
    Columns,
    Ranked,
    carry,
    rank_boards,
    sweep_boards,
    win_from_unblocked,
)

#: The values at some nodes, by their numbers.
Values = Mapping[int, Any]


def _is_dealt_at(node: Node, round_: int) -> bool:
    starts_it = node.starts_round and node.round == round_
    return starts_it or node.round < round_ <= node.dealt_round


def _played_in_round(
    layout: BucketLayout, seat: int, behaviour: Floats
) -> dict[int, tuple[int, Any]]:
    """For each node that `seat` ever plays towards, return the node at the start of its parent's
    round, and how often each bucket plays from there to the node."""
    betting, sizes = layout.betting, layout.card_map.sizes
    found: dict[int, tuple[int, Any]] = {0: (0, None)}
    most = {0: 1.0}  # at least the reach of any holding
    for node in betting.nodes:
        if node.number not in found:
            continue
        start, before = found[node.number]
        if node.starts_round:
            start, before = node.number, np.ones(sizes[node.round], np.float32)
        after = [before] * len(node.after)
        if node.seat == seat:
            after = list(before * layout.at_node(behaviour, node).T.astype(np.float32, order="C"))
        tops = [most[start] * played.max() for played in after]
        for child, played, top in zip(node.after.values(), after, tops, strict=True):
            if top > UNREACHED or top == max(tops):  # a decision keeps at least one action
                found[child], most[child] = (start, played), top
    return found


class _Responder:
    """One seat's best response."""

    def __init__(self, layout: BucketLayout, seat: int, behaviour: Floats) -> None:
        """`behaviour` is the other seat's."""
        self._sizes, self._seat, self._betting = layout.card_map.sizes, seat, layout.betting
        self._holdings, rounds = layout.deal.deck.holdings, range(len(self._sizes))
        self._paths = _played_in_round(layout, 1 - seat, behaviour)
        self._reached = set(self._paths)
        reached = [self._betting.nodes[number] for number in sorted(self._reached)]
        #: For each round, the nodes at which its cards are dealt. Those start its betting, or are
        #: an earlier round's all-in.
        self.starts = [[at for at in reached if _is_dealt_at(at, r)] for r in rounds]
        #: For each round, the nodes that end it in a fold, and what the responder gets by each.
        self._folds = [
            [at for at in reached if at.folded is not None and at.round == r] for r in rounds[:-1]
        ]
        self._fold_payoffs = [np.array(list(map(self._payoff, folds))) for folds in self._folds]
        self._to_next = [self._leading_to(r, self.starts[r + 1]) for r in rounds[:-1]]
        self._to_folds = [self._leading_to(r, self._folds[r]) for r in rounds[:-1]]
        alike = defaultdict(list)
        for place, node in enumerate(self.starts[-1]):
            alike[round_shape(self._betting, node)].append(place)
        #: Nodes that have the same betting in the last round, by their places among its starts.
        self.batches = [
            self._batch(np.array(places[first : first + WIDTH]))
            for places in alike.values()
            for first in range(0, len(places), WIDTH)
        ]
        del self._paths  # which is large

    def _path(self, round_: int, node: Node) -> tuple[int, Any]:
        """Return the start of this round on the way to a node, and how often each of the fixed
        player's buckets plays from there to the node."""
        if node.round < round_:  # an all-in, after which nothing is left to play
            return node.number, np.ones(self._sizes[round_], np.float32)
        return self._paths.get(node.number) or (-1, np.zeros(self._sizes[round_], np.float32))

    def _leading_to(self, round_: int, nodes: Sequence[Node]) -> tuple[Ints, Any]:
        """For some nodes that end a round, return the place of each one's start among the round's,
        and (buckets, nodes): how often each bucket plays from there to the node."""
        place = {start.number: at for at, start in enumerate(self.starts[round_])}
        places = np.zeros(len(nodes), int)
        played = np.zeros((self._sizes[round_], len(nodes)), np.float32)
        for column, node in enumerate(nodes):
            start, played[:, column] = self._path(round_, node)
            places[column] = place[start]
        return places, played

    def _payoff(self, node: Node) -> float:
        """Return what the responder gets by a fold, or by winning a showdown."""
        return self._betting.in_units(-node.won(-1) if self._seat else node.won(1))

    def next_reach(self, round_: int, reach: Any, buckets: Ints) -> Any:
        """Carry the fixed player's reach, (holdings, starts), from a round's starts to the next."""
        return carry(reach, *self._to_next[round_], buckets)

    def _batch(self, places: Ints) -> tuple[Ints, Columns]:
        def won(node: Node) -> Any:
            return self._payoff(node) * self._path(len(self._sizes) - 1, node)[1]

        starts = [self.starts[-1][place] for place in places]
        return places, columns_below(self._betting, self._seat, starts, self._reached, won)

    def folds(self, round_: int, reach: Any, buckets: Ints) -> Values:
        """Return the values where a fold ends this round, given each holding's bucket."""
        amounts = carry(reach, *self._to_folds[round_], buckets)
        win_from_unblocked(self._holdings, buckets, self._fold_payoffs[round_], amounts)
        numbers = (node.number for node in self._folds[round_])
        return dict(zip(numbers, np.ascontiguousarray(amounts.T), strict=True))

    def value(self, node: Node, ends: Values, best: Callable[[Any, Any], Any] = np.maximum) -> Any:
        """Return the value at a node, given those at the nodes where its round's betting `ends`."""
        if node.number in ends:
            return ends[node.number]
        after = [
            self.value(self._betting.nodes[child], ends, best)
            for child in node.after.values()
            if child in self._reached
        ]
        return functools.reduce(best if node.seat == self._seat else np.add, after)


def _better(one: Floats, other: Floats) -> Floats:
    """Choose between values that come in pairs: one to choose by, and one to score the choice."""
    return np.where(one[0] >= other[0], one, other)


class RealResponse:
    """Both seats' best responses. In its methods, `boards` has a mask for each round so far."""

    def __init__(self, game: Game, behaviours: Sequence[Floats]) -> None:
        layout = bucket_layout(game)
        self._card_map, self.deck = layout.card_map, layout.deal.deck
        self._root = layout.betting.root
        self._seats = [_Responder(layout, seat, behaviours[1 - seat]) for seat in (0, 1)]
        self._holdings, self._symmetry = self.deck.holdings, Symmetry(self.deck)
        self._all_holdings = np.ones((len(self._holdings), 1), np.float32)
        first = self._card_map.on_board([0])
        #: (holdings, lines): the fixed player's reach at each line that `flop` has a row for.
        self.flop_ranges = np.hstack(
            [s.next_reach(0, self._all_holdings, first) for s in self._seats]
        )
        #: Every flop, as the one that stands for all that play alike.
        self.flops = self._symmetry.next_boards([0])
        alike = self._symmetry.alike_holdings([0]).min(axis=0)
        starting = np.unique(alike, return_inverse=True)[1]
        #: (starting holdings, holdings): sums those that are alike before the flop, 169 in hold'em.
        self.starting = csr_array((np.ones(len(starting)), (starting, np.arange(len(starting)))))

    def _ways(self, round_: int) -> int:
        """Count the ways to deal a round's cards, once both seats hold theirs."""
        deck = self.deck
        return math.comb(len(deck.cards) - deck.dealt[round_ - 1], deck.board[round_])

    def _last_round(
        self, boards: Sequence[int], reaches: Sequence[Any], dealt: Ints, weights: Floats
    ) -> list[Floats]:
        """As `_next_round`, where the next round is the last."""
        holdings, found = self._holdings, list[Any]()
        ranked = Ranked.room(len(dealt), len(holdings))
        whole = np.column_stack((np.tile(boards, (len(dealt), 1)), dealt))
        rank_boards(holdings, dealt, self._card_map.on_boards(whole), ranked)
        by_term = aligned_zeros(6 * len(holdings), WIDTH)
        reach, out = aligned_zeros(2, len(holdings), WIDTH)
        most = max((c.amounts.shape[2] for s in self._seats for _, c in s.batches), default=0)
        room = aligned_zeros(3, TOTAL + 1, most, WIDTH)
        for seat, reach_by_start in zip(self._seats, reaches, strict=True):
            values = np.zeros((len(seat.starts[-1]), len(holdings)), np.float32)
            for places, columns in seat.batches:
                own = reach_by_start[:, places]
                if own.any():  # or else these lines are never played on this board
                    reach[:, : len(places)], out[:] = own, 0
                    sweep_boards(columns, reach, ranked, weights, room, by_term, out)
                    values[places] = out.T[: len(places)]
            found.append(values)
        return found

    def _this_round(self, boards: Sequence[int], reaches: Sequence[Any]) -> list[Floats]:
        """For each seat, return the values at the nodes that start the latest board's round.

        `reaches` has, for each responder, the fixed player's reach at those nodes.
        """
        round_, found = len(boards) - 1, []
        alike, buckets = self._symmetry.alike_holdings(boards), self._card_map.on_board(boards)
        dealt, counts = np.unique(self._symmetry.next_boards(boards), return_counts=True)
        later = self._next_round(boards, reaches, dealt, counts / self._ways(round_ + 1))
        for seat, reach, values in zip(self._seats, reaches, later, strict=True):
            if len(alike) > 1:  # one board stood for all that are like it
                values = np.asarray(sum(values.take(each, axis=1) for each in alike) / len(alike))
            ends = dict(zip((node.number for node in seat.starts[round_ + 1]), values, strict=True))
            ends |= seat.folds(round_, reach, buckets)
            begun = [seat.value(node, ends) for node in seat.starts[round_]]
            found.append(np.reshape(begun, (-1, len(buckets))))
        return found

    def _next_round(
        self, boards: Sequence[int], reaches: Sequence[Any], dealt: Ints, weights: Floats
    ) -> list[Floats]:
        """Sum, with weights, what `_this_round` gives for each of the next boards in `dealt`."""
        round_, buckets = len(boards), self._card_map.on_board(boards)
        pairs = zip(self._seats, reaches, strict=True)
        reaches = [seat.next_reach(round_ - 1, reach, buckets) for seat, reach in pairs]
        if round_ + 1 == len(self.deck.board):
            return self._last_round(boards, reaches, dealt, weights)
        totals = [np.zeros((len(seat.starts[round_]), len(self._holdings))) for seat in self._seats]
        for board, weight in zip(dealt.tolist(), weights, strict=True):
            found = self._this_round([*boards, board], reaches)
            for total, values in zip(totals, found, strict=True):
                total += weight * values
        return totals

    def flop(self, board: int) -> Floats:
        """Return the values as the flop's betting starts, if every flop were like this one.

        There is a row for each of seat 0's nodes and then seat 1's, and a column for each starting
        holding.
        """
        weight = np.array([len(self.flops) / self._ways(1)])
        by_seat = self._next_round([0], [self._all_holdings] * 2, np.array([board]), weight)
        values = np.concatenate(by_seat, dtype=float)
        return np.asarray(self.starting @ values.T).T

    def first_round(self, chosen_by: Floats, scored_by: Floats) -> Floats:
        """Return the mean of both seats' winnings, for each result of `flop` in `scored_by`.

        The first round's actions are those that are best for the matching result in `chosen_by`.
        """
        paired = np.moveaxis(np.stack(np.broadcast_arrays(chosen_by, scored_by)), 2, 0)
        later, total = iter(paired), np.zeros(paired.shape[1:])
        buckets = self._card_map.on_board([0])
        for seat in self._seats:
            ends = {node.number: next(later) for node in seat.starts[1]}
            for number, values in seat.folds(0, self._all_holdings, buckets).items():
                ends[number] = np.broadcast_to(self.starting @ values, total.shape)
            total += seat.value(self._root, ends, _better)
        rivals = math.comb(len(self.deck.cards) - self.deck.hole, self.deck.hole)
        return np.asarray(total[1].sum(axis=1) / (2 * len(self._holdings) * rivals))
