"""The sequence form of poker in nested buckets."""

import bisect
import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats
from ....common.errors import QrarenaError
from ...core.form import Operator, PayoffScale, Rescale, SequenceForm, Weight
from ...core.tree import Tree
from ...core.treeplex import Treeplex, make_treeplex
from ..betting.tree import BettingTree, Node
from ..cards.deal import Deal
from .layout import BucketLayout
from .nested import NestedBuckets

_SPARSE_SIZE = 200_000  # up to so many leaves, the operator is the plain one in double precision


class ActionSequences(NamedTuple):
    """Where the sequences of one action at one node are. There is one for each bucket."""

    first: int
    step: int
    buckets: int
    leads: bool  # whether it is the node's first action

    def sequence(self, bucket: Any, buckets: int) -> Any:
        """Return the sequence that a holding played here, given its bucket (or an array of them).

        The bucket may be a later round's, which has `buckets` in all. Since buckets are nested, a
        division finds the one that the holding was in here.
        """
        return self.first + self.step * (bucket // (buckets // self.buckets))


class _Matrix(NamedTuple):
    """Names a matrix over both seats' buckets of a round. A showdown has one for a round before the
    last if it follows an all-in."""

    #: Whether it has the chance of each pair of buckets, or else the wins minus the losses.
    is_chances: bool
    round: int


class _Term(NamedTuple):
    """What one ending adds to an operator: a matrix over both seats' buckets, times a stake."""

    node: Node
    matrix: _Matrix
    stake: float


class BucketedForm(BucketLayout, SequenceForm):
    """A leaf is an ending of the betting together with a bucket for each seat."""

    card_map: NestedBuckets
    seats: tuple[Treeplex, Treeplex]
    constant = 0.0
    costly = True
    learns_first = 1  # hold'em converges faster if the big blind learns first

    def __init__(
        self, spec: str, units: str, deal: Deal, betting: BettingTree, card_map: NestedBuckets
    ) -> None:
        super().__init__(spec, deal, betting, card_map)
        self.units, self.bounds = units, betting.bounds
        self.scales = (PayoffScale(0.0, float(np.ptp(self.bounds[0]))),) * 2
        self.size = sum(self.buckets_at(node) ** 2 for node in self.endings)
        #: For each node, the sequences of each seat's last action. At first, the empty one.
        self.last = [(ActionSequences(0, 0, 1, False),) * 2] * len(betting.nodes)
        for node in betting.nodes:
            for k, child in enumerate(node.after.values()):
                first = self.first_sequence[node.number] + k
                own = ActionSequences(first, len(node.after), self.buckets_at(node), k == 0)
                other = self.last[node.number][1 - node.seat]
                self.last[child] = (other, own) if node.seat else (own, other)
        self.seats = self._treeplex(0), self._treeplex(1)
        self._operators: dict[tuple[int, Weight], Operator] = {}

    def last_sequences(self, seat: int, node: Node) -> Any:
        """Return, for each bucket at a node, the last sequence that `seat` played to get there."""
        buckets = self.buckets_at(node)
        return self.last[node.number][seat].sequence(np.arange(buckets), buckets)

    def _part_starts(self, seat: int) -> list[Node]:
        """List the seat's first node in each part below the trunk."""
        parts = itertools.groupby(self.decisions[seat], lambda node: self.part[node.number])
        return [next(nodes) for part, nodes in parts if part]

    def _treeplex(self, seat: int) -> Treeplex:
        parent = np.concatenate([self.last_sequences(seat, node) for node in self.decisions[seat]])
        cuts = [*(self.first_set[node.number] for node in self._part_starts(seat)), len(parent)]
        shared = np.array(cuts) if self.size > _SPARSE_SIZE else None
        return make_treeplex(self.widths(seat), parent, shared)

    @property
    def tree(self) -> Tree:
        raise QrarenaError(f"this needs every history, and {self.spec} in buckets lists none")

    def _terms(self, seat: int, weight: Weight) -> Iterator[_Term]:
        """Yield the terms of an operator whose rows are `seat`'s."""
        by_round = [(_Matrix(True, r), _Matrix(False, r)) for r in range(len(self.card_map.sizes))]
        for node in self.endings:
            chances, wins = by_round[node.round]
            if weight == "reach":
                yield _Term(node, chances, 1.0)
                continue
            stake = self.betting.in_units(node.won(1))
            if node.is_showdown:  # the matrix counts a win for `seat` as 1, and a loss as -1
                yield _Term(node, wins, stake if weight == seat else -stake)
            else:
                yield _Term(node, chances, stake if weight == 0 else -stake)

    def _matrix(self, which: _Matrix) -> Floats:
        if which.is_chances:
            return self.card_map.chances(which.round)
        wins, buckets = self.card_map.wins(), self.card_map.sizes[which.round]
        parts = len(wins) // buckets
        return np.asarray(wins.reshape(buckets, parts, buckets, parts).sum(axis=(1, 3)))

    def matrix(self, seat: int, weight: Weight, rescale: Rescale = np.asarray) -> Any:
        from scipy.sparse import csr_array

        matrix, entries = functools.cache(self._matrix), []
        for node, which, stake in self._terms(seat, weight):
            chances = matrix(_Matrix(True, node.round))
            mean = np.divide(matrix(which), chances, out=np.zeros_like(chances), where=chances > 0)
            ours, theirs = self.last_sequences(seat, node), self.last_sequences(1 - seat, node)
            rows, columns = np.meshgrid(ours, theirs, indexing="ij")
            values = chances * rescale(stake * mean)
            entries.append((values.ravel(), rows.ravel(), columns.ravel()))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        shape = self.seats[seat].sequences, self.seats[1 - seat].sequences
        return csr_array((values, (rows, columns)), shape=shape)

    @functools.cached_property
    def _panels(self) -> tuple[Any, dict[_Matrix, int]]:
        """The matrices as `Endings` holds them, and where each begins."""
        from ....common.compiled.vector_kernels import WIDTH, aligned_zeros

        pieces: list[Floats] = []
        starts = {}
        rounds = range(len(self.card_map.sizes))
        for which in itertools.starmap(_Matrix, itertools.product((False, True), rounds)):
            matrix = self._matrix(which)
            padded = np.pad(matrix, ((0, -len(matrix) % WIDTH), (0, 0)))
            starts[which] = sum(map(len, pieces))
            pieces.append(padded.reshape(-1, WIDTH, len(matrix)).transpose(0, 2, 1).ravel())
        return np.concatenate(pieces, out=aligned_zeros(sum(map(len, pieces)))), starts

    def _dense_operator(self, seat: int, weight: Weight) -> Operator:
        from .operator_kernels import Endings

        def batch_of(term: _Term) -> tuple[str, _Matrix]:
            return self.part[term.node.number], term.matrix

        def place(side: int, node: Node) -> tuple[int, int, int]:
            last = self.last[node.number][side]
            return last.first, last.step, self.buckets_at(node) // last.buckets

        terms = sorted(self._terms(seat, weight), key=batch_of)
        if weight == "reach":  # it is needed only for each set's first action
            terms = [term for term in terms if self.last[term.node.number][seat].leads]
        matrices, starts = self._panels
        batches, parts, done = [], [], 0
        for (part, which), batch in itertools.groupby(terms, batch_of):
            end = done + len(list(batch))
            batches.append((done, end, self.buckets_at(terms[done].node), starts[which]))
            parts.append(part)
            done = end
        jobs = [
            (bisect.bisect_left(parts, self.part[node.number]), self.first_sequence[node.number])
            for node in self._part_starts(seat)
        ]
        return Endings(
            jobs=np.array([(0, 0), *jobs, (len(batches), self.seats[seat].sequences)]),
            batches=np.array(batches),
            theirs=np.array([place(1 - seat, term.node) for term in terms]),
            ours=np.array([place(seat, term.node) for term in terms]),
            stakes=np.array([term.stake for term in terms]),
            matrices=matrices,
        )

    def operator(self, seat: int, weight: Weight) -> Operator:
        from ...core.kernels import sparse_operator

        if (seat, weight) not in self._operators:
            self._operators[seat, weight] = (
                sparse_operator(self.matrix(seat, weight))
                if self.size <= _SPARSE_SIZE
                else self._dense_operator(seat, weight)
            )
        return self._operators[seat, weight]
