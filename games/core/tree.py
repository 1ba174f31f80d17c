"""Walk a game's rules once, checking them, into flat arrays of all its histories."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import QrarenaError
from ...common.progress import ambient
from .rules import CHANCE, END, Rules
from .treeplex import Treeplex, make_treeplex

MAX_DEPTH = 500
MAX_NODES = 3_000_000
MAX_PAYOFF = 1e12
REPORT_EVERY = 10_000  # nodes, so that a small game loads without a word


@dataclass(frozen=True, eq=False)
class Tree:
    """Node 0 is the root. A node's children are adjacent, and come after it.

    Leaves are also numbered among themselves, depth first. That number names a whole hand.
    """

    turn: Ints
    parent: Ints  # -1 at the root
    child: Ints  # the first child, or a leaf's number
    width: Ints  # the number of children
    move: Ints  # the move into the node, as an index of `labels`
    infoset: Ints  # the information set of the seat to move, or -1
    sequence: Ints  # (2, nodes): each seat's last sequence
    chance: Floats  # the probability of the move into the node if chance made it, else 1
    reach: Floats  # the product of `chance` from the root
    leaves: Ints  # the node of each leaf
    payoffs: Floats  # (leaves, 2)
    labels: list[str]
    seats: tuple[Treeplex, Treeplex]
    names: tuple[list[str], list[str]]  # of each seat's information sets
    actions: tuple[list[tuple[str, ...]], list[tuple[str, ...]]]

    @cached_property
    def levels(self) -> list[Ints]:
        """The nodes at each depth."""
        levels: list[Ints] = [np.zeros(1, np.int64)]
        while len(inner := levels[-1][self.width[levels[-1]] > 0]):
            widths = self.width[inner]
            before = np.cumsum(widths) - widths
            levels.append(np.repeat(self.child[inner] - before, widths) + np.arange(widths.sum()))
        return levels

    def edge_probabilities(self, behaviours: Sequence[Floats]) -> Floats:
        """The probability of the move into each node, when the seats play `behaviours`."""
        probability = self.chance.copy()
        mover = np.where(self.parent >= 0, self.turn[self.parent], CHANCE)
        for seat, behaviour in enumerate(behaviours):
            own = mover == seat
            probability[own] = behaviour[self.sequence[seat, own]]
        return probability


class Sets:
    """One seat's information sets, numbered as they are met."""

    def __init__(self) -> None:
        self.number: dict[str, int] = {}
        self.actions: list[tuple[str, ...]] = []
        self.parent: list[int] = []
        self.first = [1]
        self.depth = [0]  # for each sequence, the number of actions in it

    def meet(self, name: str, actions: tuple[str, ...], parent: int) -> int:
        index = self.number.setdefault(name, len(self.number))
        if index == len(self.parent):
            self.actions.append(actions)
            self.parent.append(parent)
            self.first.append(self.first[-1] + len(actions))
            self.depth += [self.depth[parent] + 1] * len(actions)
        elif self.parent[index] != parent:
            raise QrarenaError(f"imperfect recall: information set {name!r} forgets a move")
        elif self.actions[index] != actions:
            raise QrarenaError(f"information set {name!r} has different actions at two nodes")
        return index

    def by_depth(self) -> Ints:
        """An order with runs of equal width, which the processor predicts well."""
        return np.lexsort((np.diff(self.first), np.array(self.depth)[self.parent]))

    def renumber(self, order: Ints) -> tuple[Treeplex, Ints, Ints]:
        """The treeplex with the sets in `order`, and the new number of each set and sequence."""
        widths = np.diff(self.first)
        new_set = np.argsort(order)
        new_first = (1 + np.cumsum(widths[order]) - widths[order])[new_set]
        shift = np.repeat(new_first - np.array(self.first[:-1], np.int64), widths)
        new_sequence = np.arange(self.first[-1]) + np.concatenate(([0], shift))
        parent = new_sequence[np.array(self.parent, np.int64)[order]]
        return make_treeplex(widths[order], parent), new_set, new_sequence


def order_sets(
    sets: Sequence[Sets],
    turns: Ints,
    infosets: Ints,
    sequence: Ints,
    number: Callable[[int, str], int] | None = None,
) -> dict[str, Any]:
    """A `Tree`'s `seats`, `names` and `actions`. It renumbers `infosets` and `sequence` to fit."""
    seats, set_names, actions = [], [], []
    for seat, met in enumerate(sets):
        found = list(met.number)
        order = np.argsort([number(seat, name) for name in found]) if number else met.by_depth()
        treeplex, new_set, new_sequence = met.renumber(order)
        infosets[turns == seat] = new_set[infosets[turns == seat]]
        sequence[seat] = new_sequence[sequence[seat]]
        seats.append(treeplex)
        set_names.append([found[index] for index in order])
        actions.append([met.actions[index] for index in order])
    return {"seats": tuple(seats), "names": tuple(set_names), "actions": tuple(actions)}


def _checked_moves(rules: Rules, state: Any, turn: int) -> tuple[tuple[str, ...], Sequence[float]]:
    if turn not in (0, 1, CHANCE):
        raise QrarenaError(f"only two seats can play, but it is the turn of {turn!r}")
    moves = tuple(rules.moves(state))
    if not moves or len(set(moves)) < len(moves) or not all(isinstance(m, str) for m in moves):
        raise QrarenaError(f"moves must be one or more distinct strings, not {moves[:8]}")
    if turn != CHANCE:
        return moves, [1.0] * len(moves)
    chances = [float(p) for p in rules.chances(state)]
    total = math.fsum(chances)
    if len(chances) != len(moves) or min(chances) < 0 or not abs(total - 1) <= 1e-6:
        raise QrarenaError(
            f"bad probabilities: chance needs {len(moves)} that are not negative and sum to 1, "
            f"not {chances[:8]}"
        )
    return moves, chances if abs(total - 1) < 1e-12 else [p / total for p in chances]


def _checked_payoffs(rules: Rules, state: Any) -> Sequence[float]:
    payoffs = rules.payoffs(state)
    if len(payoffs) != 2 or not (abs(payoffs[0]) <= MAX_PAYOFF and abs(payoffs[1]) <= MAX_PAYOFF):
        raise QrarenaError(f"payoffs must be two numbers within ±{MAX_PAYOFF:g}, not {payoffs}")
    return payoffs


def walk(
    rules: Rules, max_nodes: int = MAX_NODES, number: Callable[[int, str], int] | None = None
) -> Tree:
    """Expand `rules`. `number(seat, name)` fixes the order of the information sets if given."""
    sets = (Sets(), Sets())
    labels: dict[str, int] = {"": 0}
    parent, move, chance = array("i", [-1]), array("i", [0]), array("d", [1.0])
    visits, reaches, payoffs = array("i"), array("d"), array("d")
    # A node, its parent's state, both sequences, its reach, its depth, and its share of the work,
    # which is a guess: as large as each of its siblings'.
    stack = [(0, rules.start(), 0, 0, 1.0, 0, 1.0)]
    names, done = [""], 0.0
    while stack:
        node, state, first, second, reach, depth, share = stack.pop()
        if node and not len(reaches) % REPORT_EVERY:
            ambient()("loading the game", done, 1.0, f"{len(reaches):,} nodes")
        try:
            if node:
                state = rules.play(state, names[move[node]])
            turn, infoset = rules.turn(state), -1
            reaches.append(reach)
            if turn == END:
                visits.extend((node, END, len(payoffs) // 2, 0, -1, first, second))
                payoffs.extend(_checked_payoffs(rules, state))
                done += share
                continue
            moves, chances = _checked_moves(rules, state, turn)
            if depth >= MAX_DEPTH:
                raise QrarenaError(f"the game is deeper than the limit of {MAX_DEPTH} moves")
            if len(parent) + len(moves) > max_nodes:
                raise QrarenaError(f"the game is larger than the limit of {max_nodes:,} nodes")
            if turn != CHANCE:
                infoset = sets[turn].meet(str(rules.infoset(state)), moves, (first, second)[turn])
        except QrarenaError as error:
            path = []
            while node > 0:
                path.append(names[move[node]])
                node = parent[node]
            place = f"after {' '.join(map(repr, path[::-1]))[:120]}" if path else "at the start"
            raise QrarenaError(f"{error}, {place}") from None
        child = len(parent)
        visits.extend((node, turn, child, len(moves), infoset, first, second))
        for name in moves:
            if name not in labels:
                labels[name] = len(names)
                names.append(name)
            move.append(labels[name])
        parent.extend([node] * len(moves))
        chance.extend(chances)
        own = 0 if turn == CHANCE else sets[turn].first[infoset]
        share /= len(moves)
        for k in reversed(range(len(moves))):
            after = (own + k if turn == 0 else first, own + k if turn == 1 else second)
            stack.append((child + k, state, *after, reach * chances[k], depth + 1, share))

    table = np.array(visits).reshape(-1, 7)
    by_node = np.argsort(table[:, 0])
    turns, children, widths, infosets = (table[by_node, column] for column in range(1, 5))
    sequence = np.ascontiguousarray(table[by_node, 5:].T)
    return Tree(
        turn=turns,
        parent=np.array(parent),
        child=children,
        width=widths,
        move=np.array(move),
        infoset=infosets,
        sequence=sequence,
        chance=np.array(chance),
        reach=np.array(reaches)[by_node],
        leaves=table[table[:, 1] == END, 0],
        payoffs=np.array(payoffs).reshape(-1, 2),
        labels=names,
        **order_sets(sets, turns, infosets, sequence, number),
    )
