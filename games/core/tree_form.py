"""The sequence form of any rules, from a walk of their tree."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from .form import ListedForm, Operator, PayoffScale, Rescale, Sampler, Weight
from .layout import digest
from .rules import CHANCE, Moves, Rules
from .tree import Tree


def _constant_sum(payoffs: Floats, spread: float) -> float | None:
    """What the two payoffs add up to at every leaf, to within that leaf's own rounding error."""
    first, second = payoffs.T
    sums, noise = first + second, 1e-12 * spread + 1e-15 * (abs(first) + abs(second))
    surest = noise.argmin()
    constant = float(sums[surest]) if abs(sums[surest]) > noise[surest] else 0.0
    return constant if np.all(abs(sums - constant) <= 2 * noise) else None


class TreeForm(ListedForm):
    def __init__(self, spec: str, rules: Rules, tree: Tree) -> None:
        self.spec, self.units, self._tree = spec, rules.units, tree
        self.seats = tree.seats
        met = dict.fromkeys(name for seat in tree.actions for names in seat for name in names)
        self.actions = rules.actions or tuple(met)
        self.size = len(tree.leaves)
        self.bounds = np.array([(own.min(), own.max()) for own in tree.payoffs.T])
        self.scales = PayoffScale.of(tree.payoffs[:, 0]), PayoffScale.of(tree.payoffs[:, 1])
        self.constant = _constant_sum(tree.payoffs, min(scale.spread for scale in self.scales))
        self._index = [{name: i for i, name in enumerate(names)} for names in tree.names]
        self._operators: dict[tuple[int, Weight], Operator] = {}

    @property
    def tree(self) -> Tree:
        return self._tree

    @cached_property
    def fingerprint(self) -> str:
        tree = self.tree
        shape = (tree.turn, tree.width, tree.infoset)
        return digest((tree.names, tree.actions), *shape, tree.chance, tree.payoffs)

    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        from scipy.sparse import csr_array

        tree = self.tree
        weights = np.ones(self.size) if weight == "reach" else tree.payoffs[:, weight]
        values = tree.reach[tree.leaves] * rescale(weights)
        rows, columns = tree.sequence[seat, tree.leaves], tree.sequence[1 - seat, tree.leaves]
        shape = (self.seats[seat].sequences, self.seats[1 - seat].sequences)
        matrix = csr_array((values, (rows, columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix

    def operator(self, seat: int, weight: Weight) -> Operator:
        from .kernels import sparse_operator

        if (seat, weight) not in self._operators:
            self._operators[seat, weight] = sparse_operator(self.matrix(seat, weight))
        return self._operators[seat, weight]

    def set_name(self, seat: int, index: int) -> str:
        return self.tree.names[seat][index]

    def set_actions(self, seat: int, index: int) -> tuple[str, ...]:
        return self.tree.actions[seat][index]

    def set_index(self, seat: int, name: str) -> int:
        return self._index[seat][name]

    @cached_property
    def _nodes(self) -> Ints:
        """The table that `sample_tree` walks. The n-th card of any hand takes the n-th draw."""
        tree = self.tree
        depth, dealt = np.zeros((2, len(tree.turn)), np.int64)
        for level in tree.levels[1:]:
            above = tree.parent[level]
            depth[level], dealt[level] = (
                depth[above] + 1,
                dealt[above] + (tree.turn[above] == CHANCE),
            )
        plays, last = tree.turn != CHANCE, np.where(tree.width, tree.child + tree.width - 1, 0)
        columns = (tree.child, last, plays, np.where(plays, depth, dealt))
        return np.stack(columns, axis=1).astype(np.uint32)

    def sampler(self, behaviours: Sequence[Floats]) -> Sampler:
        from .kernels import accumulate_siblings, sample_tree

        tree = self.tree
        thresholds = tree.edge_probabilities(behaviours)
        accumulate_siblings(tree.child, tree.width, thresholds)

        def sample(deals: Keys, plays: Keys) -> tuple[Ints, Floats]:
            leaves = np.empty(len(deals), np.int64)
            sample_tree(self._nodes, thresholds, np.stack((deals, plays)), leaves)
            return leaves, tree.payoffs.take(leaves, axis=0)

        return sample

    @cached_property
    def _children(self) -> dict[tuple[int, str], int]:
        tree = self.tree
        edges = zip(tree.parent.tolist(), tree.move.tolist(), strict=True)
        return {(parent, tree.labels[move]): node for node, (parent, move) in enumerate(edges)}

    def leaf(self, moves: Sequence[str]) -> int:
        node, children = 0, self._children
        for move in moves:
            node = children[node, move]
        return int(self.tree.child[node])

    def leaf_moves(self, leaf: int) -> Moves:
        tree = self.tree
        node, moves = tree.leaves[leaf], []
        while node:
            moves.append(tree.labels[tree.move[node]])
            node = tree.parent[node]
        return tuple(moves[::-1])
