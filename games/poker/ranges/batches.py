"""A betting tree, packed so that compiled code can walk sixteen lines of betting at once.

Many lines reach a later round, and the betting in that round is the same for many of them, but
for the stakes. Up to sixteen such lines form a *batch*, in which each has a *lane* of a vector. A
batch covers one round's betting. Within it, each seat numbers its sequences from 1, and 0 stands
for no action yet in this round.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Ints
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ...core.rules import END
from ..betting.repertoire import Repertoire, kept_actions
from ..betting.tree import BettingTree, Node

#: Each seat's last sequence in a round.
Sequences = tuple[int, int]
#: What `kept_actions` gives.
Kept = Sequence[Sequence[str]]


class Batches(NamedTuple):
    """The batches, round by round. In each `*_starts`, entries k and k + 1 bound item k's rows."""

    round: Ints
    #: (batches, seats): the number of sequences, with the empty one.
    sequences: Ints
    #: A row for each decision: its first sequence, its number of actions, and the last sequence of
    #: its own seat and of the other. They go by batch and then seat, parents first.
    decisions: Ints
    decision_starts: Ints
    #: (decisions, lanes): the number of each line's node; -1 in a lane without a line.
    nodes: Ints
    #: For each decision, a bit for each of its node's legal actions that is walked.
    walked: Ints
    #: A row for each end of a hand: each seat's last sequence, then 1 at a showdown or 0 at a fold.
    endings: Ints
    ending_starts: Ints
    #: (endings, lanes): what seat 0 wins by the fold, or by winning the showdown.
    amounts: Any
    #: A *link* says where some neighbouring lanes come from: a batch of the round before, each
    #: seat's last sequence in it, and how many lanes further on the lines are there.
    links: Ints
    link_starts: Ints
    #: (links, 3, lanes): 1 in the link's lanes here; 1 in its lanes in the batch that they come
    #: from; and in those lanes again, the stakes.
    link_lanes: Any


class _Line(NamedTuple):
    """A node that starts a round, and the place from which it is reached."""

    node: Node
    batch: int
    last: Sequences
    lane: int


def round_shape(betting: BettingTree, kept: Kept, node: Node) -> object:
    """Return a key that two nodes share if the same betting can follow them within their round."""
    below = []
    for action in kept[node.number]:
        child = betting.after(node, action)
        below.append((action, child.round == node.round and round_shape(betting, kept, child)))
    return node.seat, tuple(node.after), tuple(below)


def _lanes(values: Sequence[float], empty: float = 0, first: int = 0) -> list[float]:
    return [*[empty] * first, *values, *[empty] * (WIDTH - first - len(values))]


class _Batch:
    """One round's betting, below each of some lines."""

    def __init__(
        self, betting: BettingTree, kept: Kept, number: int, lines: Sequence[_Line]
    ) -> None:
        self._betting, self._kept, self._number = betting, kept, number
        self.round = lines[0].node.round
        self.sequences = [1, 1]
        self.decisions: tuple[list[Any], list[Any]] = [], []
        self.endings: list[Any] = []
        self.links: list[Any] = []
        self.next_lines: list[_Line] = []
        self._visit([line.node for line in lines], (0, 0))
        runs = itertools.groupby(enumerate(lines), lambda at: (*at[1][1:3], at[1].lane - at[0]))
        for (batch, last, shift), run in runs if self.round else ():
            lanes = [lane for lane, _ in run]
            masks = [_lanes([1] * len(lanes), first=lanes[0] + by) for by in (0, shift)]
            stakes = [betting.in_units(lines[lane].node.won(1)) for lane in lanes]
            self.links.append(
                ((batch, *last, shift), [*masks, _lanes(stakes, first=lanes[0] + shift)])
            )

    def _visit(self, nodes: Sequence[Node], last: Sequences) -> None:
        betting, model, seat = self._betting, nodes[0], nodes[0].seat
        if model.round > self.round:
            self.next_lines += [_Line(at, self._number, last, k) for k, at in enumerate(nodes)]
        elif seat == END:
            amounts = [betting.in_units(node.won(1)) for node in nodes]
            self.endings.append(((*last, model.is_showdown), _lanes(amounts)))
        else:
            first, actions = self.sequences[seat], self._kept[model.number]
            width = len(actions)
            self.sequences[seat] += width
            numbers = _lanes([node.number for node in nodes], empty=-1)
            walked = sum(1 << k for k, action in enumerate(model.after) if action in actions)
            row = first, width, last[seat], last[1 - seat], walked
            self.decisions[seat].append((row, numbers))
            for sequence, action in enumerate(actions, first):
                children = [betting.after(node, action) for node in nodes]
                self._visit(children, (last[0], sequence) if seat else (sequence, last[1]))


def _joined(lists: Sequence[list[Any]]) -> tuple[Ints, Ints, Any]:
    """Join lists of pairs. Return the first items, where each list starts, and the second items."""
    rows, lanes = zip(*itertools.chain(*lists), strict=True)
    return np.array(rows, np.int64), np.cumsum([0, *map(len, lists)]), np.array(lanes)


def _vectors(values: Any) -> Any:
    vectors = aligned_zeros(*values.shape)
    vectors[:] = values
    return vectors


@functools.lru_cache(maxsize=4)
def pack(betting: BettingTree, repertoire: Repertoire | None, seat: int) -> Batches:
    """Pack the betting that can come up when `seat` keeps to a repertoire."""
    kept, batches = kept_actions(betting, repertoire, seat), list[_Batch]()
    lines = [_Line(betting.root, 0, (0, 0), 0)]
    while lines:
        alike: dict[object, list[_Line]] = defaultdict(list)
        for line in lines:
            alike[round_shape(betting, kept, line.node)].append(line)
        lines = []
        for group in alike.values():
            for first in range(0, len(group), WIDTH):
                batches.append(_Batch(betting, kept, len(batches), group[first : first + WIDTH]))
                lines += batches[-1].next_lines
    decisions, decision_starts, nodes = _joined([own for b in batches for own in b.decisions])
    endings, ending_starts, amounts = _joined([batch.endings for batch in batches])
    links, link_starts, link_lanes = _joined([batch.links for batch in batches])
    return Batches(
        round=np.array([batch.round for batch in batches]),
        sequences=np.array([batch.sequences for batch in batches]),
        decisions=decisions[:, :-1].copy(),
        decision_starts=decision_starts,
        nodes=nodes,
        walked=decisions[:, -1].copy(),
        endings=endings,
        ending_starts=ending_starts,
        amounts=_vectors(amounts),
        links=links,
        link_starts=link_starts,
        link_lanes=_vectors(link_lanes),
    )
