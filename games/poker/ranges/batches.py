"""A betting tree, packed so that compiled code can walk sixteen lines of betting at once.

Many lines reach a later round, and the betting in that round is much the same for all of them, but
for the stakes. Up to sixteen such lines form a *batch*, in which each has a *lane* of a vector. A
batch covers all the betting that any of its lines allows in one round, and says in which lanes each
action is legal: in no-limit, a line with higher stakes has room for fewer raises. Within a batch,
each seat numbers its sequences from 1, and 0 stands for no action yet in this round.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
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
#: One place in a batch's betting: the node of each lane that has one there.
_ByLane = dict[int, Node]


class Batches(NamedTuple):
    """The batches, round by round. In each `*_starts`, entries k and k + 1 bound item k's rows."""

    round: Ints
    #: (batches, seats): the number of sequences, with the empty one.
    sequences: Ints
    #: A row for each decision: its first sequence, its number of actions, the last sequence of its
    #: own seat and of the other, and its first action's row in `places` and `legal`. They go by
    #: batch and then seat, parents first.
    decisions: Ints
    decision_starts: Ints
    #: (decisions, lanes): the number of each line's node; -1 in a lane that has none.
    nodes: Ints
    #: (actions, lanes): the action's place among those of its node; -1 where it is not walked.
    places: Ints
    #: (actions, lanes): 0 where the action is not walked, and else 1. A lane without a node has
    #: nothing at stake, so it may take any action.
    legal: Any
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


def _nodes_below(betting: BettingTree, kept: Kept) -> list[int]:
    """For each node, count it and the nodes that can follow it."""
    counts = [1] * len(betting.nodes)
    for node in reversed(betting.nodes):
        counts[node.number] += sum(counts[node.after[action]] for action in kept[node.number])
    return counts


def _lanes(values: Mapping[int, float], empty: float = 0) -> list[float]:
    return [values.get(lane, empty) for lane in range(WIDTH)]


class _Batch:
    """One round's betting, below each of some lines."""

    def __init__(
        self, betting: BettingTree, kept: Kept, number: int, lines: Sequence[_Line]
    ) -> None:
        self._betting, self._kept, self._number = betting, kept, number
        self.round = lines[0].node.round
        self.sequences = [1, 1]
        self.decisions: tuple[list[Any], list[Any]] = [], []
        self.places: tuple[list[Any], list[Any]] = [], []
        self.endings: list[Any] = []
        self.links: list[Any] = []
        self.next_lines: list[_Line] = []
        self._visit(dict(enumerate(line.node for line in lines)), (0, 0))
        runs = itertools.groupby(enumerate(lines), lambda at: (*at[1][1:3], at[1].lane - at[0]))
        for (batch, last, shift), run in runs if self.round else ():
            stakes = {line.lane: betting.in_units(line.node.won(1)) for _, line in run}
            masks = [_lanes({lane - by: 1 for lane in stakes}) for by in (shift, 0)]
            self.links.append(((batch, *last, shift), [*masks, _lanes(stakes)]))

    def _branches(self, nodes: _ByLane) -> list[_ByLane]:
        """Group some decisions' children by their action. An action that ends the hand in some
        lanes, as a call does when it is for a whole stack, is a separate branch in those."""
        betting, branches = self._betting, defaultdict[tuple[int, bool], _ByLane](dict)
        for lane, node in nodes.items():
            for action in self._kept[node.number]:
                child = betting.after(node, action)
                branches[betting.structure.actions.index(action), child.seat == END][lane] = child
        return [branches[key] for key in sorted(branches)]

    def _visit(self, nodes: _ByLane, last: Sequences) -> None:
        model = next(iter(nodes.values()))
        if model.round > self.round:
            self.next_lines += [_Line(at, self._number, last, lane) for lane, at in nodes.items()]
        elif model.seat == END:
            amounts = {lane: self._betting.in_units(node.won(1)) for lane, node in nodes.items()}
            self.endings.append(((*last, model.is_showdown), _lanes(amounts)))
        else:
            seat, branches = model.seat, self._branches(nodes)
            first = self.sequences[seat]
            self.sequences[seat] += len(branches)
            numbers = _lanes({lane: node.number for lane, node in nodes.items()}, -1)
            row = first, len(branches), last[seat], last[1 - seat]
            self.decisions[seat].append((row, numbers))
            for branch in branches:
                places = {k: list(nodes[k].after).index(at.action) for k, at in branch.items()}
                self.places[seat].append(_lanes(places, -1))
            for sequence, branch in enumerate(branches, first):
                self._visit(branch, (last[0], sequence) if seat else (sequence, last[1]))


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
    below, lines = _nodes_below(betting, kept), [_Line(betting.root, 0, (0, 0), 0)]
    while lines:
        by_opener: dict[int, list[_Line]] = defaultdict(list)
        # Lines with about as many nodes below them allow like betting, and so waste fewest lanes.
        for line in sorted(lines, key=lambda line: -below[line.node.number]):
            by_opener[line.node.seat].append(line)
        lines = []
        for group in by_opener.values():
            for first in range(0, len(group), WIDTH):
                batches.append(_Batch(betting, kept, len(batches), group[first : first + WIDTH]))
                lines += batches[-1].next_lines
    decisions, decision_starts, nodes = _joined([own for b in batches for own in b.decisions])
    endings, ending_starts, amounts = _joined([batch.endings for batch in batches])
    links, link_starts, link_lanes = _joined([batch.links for batch in batches])
    places = np.array([row for b in batches for own in b.places for row in own])
    widths = decisions[:, 1]
    return Batches(
        round=np.array([batch.round for batch in batches]),
        sequences=np.array([batch.sequences for batch in batches]),
        decisions=np.column_stack((decisions, widths.cumsum() - widths)),
        decision_starts=decision_starts,
        nodes=nodes,
        places=places,
        legal=_vectors((places >= 0) | (nodes < 0).repeat(widths, axis=0)),
        endings=endings,
        ending_starts=ending_starts,
        amounts=_vectors(amounts),
        links=links,
        link_starts=link_starts,
        link_lanes=_vectors(link_lanes),
    )
