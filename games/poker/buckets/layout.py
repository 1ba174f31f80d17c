"""Where a strategy in buckets keeps its probabilities: a row for each node and bucket."""

import bisect
import functools
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.scope import Scope
from ...core.game import Game
from ...core.layout import Layout, PlainRows, Rows, digest
from ...core.rules import END
from ..betting.repertoire import Repertoire, kept_actions
from ..betting.tree import BettingTree, Node
from ..cards.deal import Deal
from .card_map import CardMap

#: The first rounds are the *trunk*. Below it, the nodes fall into *parts* that threads can share.
_TRUNK_ROUNDS = 2
#: The name of a node's only row, where that serves all its buckets.
_ANY = "any"
Vector = TypeVar("Vector", Floats, Ints)


def identity(card_map: CardMap, repertoire: Repertoire | None) -> str:
    """Return the `identity` of a layout, without the work of making it."""
    return digest((card_map.identity, repertoire.caps)) if repertoire else card_map.identity


def buckets_by_node(
    betting: BettingTree, card_map: CardMap, repertoire: Repertoire | None
) -> list[int]:
    """Count the buckets that a layout tells apart at each node."""
    buckets = [card_map.sizes[node.round] for node in betting.nodes]
    for seat in (0, 1) if repertoire else ():
        kept = kept_actions(betting, repertoire, seat)
        for node in betting.decisions(seat):
            if not kept[node.number]:
                buckets[node.number] = 1
    return buckets


class BucketLayout(Layout):
    """An information set is a bucket and a node, and is named like `#3.1:rc/cr`. The name of a real
    information set, such as `AsKd/Qh7c2d:rc/cr`, finds the set that holds it.

    Sets go node by node, and within a node bucket by bucket. Files depend on that order. With a
    repertoire, a node that its seat's own actions never lead to has one set, for any cards.
    """

    def __init__(
        self,
        spec: str,
        deal: Deal,
        betting: BettingTree,
        card_map: CardMap,
        repertoire: Repertoire | None = None,
    ) -> None:
        self.spec, self.deal, self.betting, self.card_map = spec, deal, betting, card_map
        self.actions, self.identity = betting.structure.actions, identity(card_map, repertoire)
        self.scope, self.repertoire = Scope((card_map.label,)), repertoire
        self._buckets = buckets_by_node(betting, card_map, repertoire)
        #: For each node, the name of the node at which its part begins; empty in the trunk.
        self.part: list[str] = []
        for node in betting.nodes:
            if node.round == _TRUNK_ROUNDS and node.starts_round:
                self.part.append(node.name)
            else:
                self.part.append(self.part[node.parent] if node.round >= _TRUNK_ROUNDS else "")
        nodes = sorted(betting.nodes, key=lambda node: (self.part[node.number], node.name))
        #: Each seat's nodes, and those that end the hand: part by part, and parents first.
        self.decisions = [[node for node in nodes if node.seat == seat] for seat in (0, 1)]
        self.endings = [node for node in nodes if node.seat == END]
        #: For each node, the first set and the first sequence of the seat that acts there.
        self.first_set, self.first_sequence = [0] * len(nodes), [0] * len(nodes)
        #: For each seat, the first set of each of its nodes.
        self._set_starts: list[list[int]] = []
        for own in self.decisions:
            sets, sequences = 0, 1
            for node in own:
                self.first_set[node.number], self.first_sequence[node.number] = sets, sequences
                sets += self.buckets_at(node)
                sequences += self.buckets_at(node) * len(node.after)
            self._set_starts.append([self.first_set[node.number] for node in own])

    def buckets_at(self, node: Node) -> int:
        return self._buckets[node.number]

    def row(self, node: Node, bucket: Any) -> Any:
        """Return the row at a node that serves a bucket, or each of an array of them."""
        return bucket * (self.buckets_at(node) > 1)

    @functools.cached_property
    def row_steps(self) -> Ints:
        """For each node, how far it is from one bucket's sequences to the next bucket's."""
        return np.array([len(node.after) * self.row(node, 1) for node in self.betting.nodes])

    def by_set(self, seat: int, by_node: Sequence[int]) -> Ints:
        """Give each of a seat's sets its node's entry. `by_node` goes as `decisions[seat]` does."""
        return np.repeat(by_node, [self.buckets_at(node) for node in self.decisions[seat]])

    def widths(self, seat: int) -> Ints:
        """Return the number of actions at each of a seat's sets."""
        return self.by_set(seat, [len(node.after) for node in self.decisions[seat]])

    @functools.cached_property
    def seats(self) -> tuple[Rows, Rows]:  # type: ignore[override]
        return PlainRows.of(self.widths(0)), PlainRows.of(self.widths(1))

    def at_node(self, vector: Vector, node: Node) -> Vector:
        """(buckets, actions): a view of a node's part of a behaviour, or of a plan."""
        first, width = self.first_sequence[node.number], len(node.after)
        return vector[first : first + self.buckets_at(node) * width].reshape(-1, width)

    @functools.cached_property
    def fingerprint(self) -> str:
        setting, tables = self.card_map.contents()
        about = self.betting.structure.signature, tuple(self.deal.deck), setting
        return digest((*about, *(self.repertoire or ())), *tables)

    def locate(self, seat: int, index: int) -> tuple[Node, int]:
        """Return a set's node and its bucket."""
        node = self.decisions[seat][bisect.bisect(self._set_starts[seat], index) - 1]
        return node, index - self.first_set[node.number]

    def row_name(self, node: Node, row: int) -> str:
        serves_all = self.buckets_at(node) < self.card_map.sizes[node.round]
        return _ANY if serves_all else self.card_map.name(node.round, row)

    def set_name(self, seat: int, index: int) -> str:
        node, row = self.locate(seat, index)
        return f"#{self.row_name(node, row)}:{node.name}"

    def set_actions(self, seat: int, index: int) -> tuple[str, ...]:
        return tuple(self.locate(seat, index)[0].after)

    def _bucket(self, held: str, round_: int) -> int:
        """Return the bucket that the first part of a set's name stands for."""
        if held.startswith("#"):
            return self.card_map.named(round_, held[1:])
        cards, deck = self.deal.read(held, round_), self.deal.deck
        if len(cards) != deck.hole + deck.shown[round_]:
            raise KeyError(held)
        return self.card_map.bucket(self.deal.numbers(cards))

    def set_index(self, seat: int, name: str) -> int:
        held, _, line = name.partition(":")
        try:
            if (node := self.betting.named(line)).seat == seat:
                is_only_row = held == f"#{_ANY}" and self.row_name(node, 0) == _ANY
                bucket = 0 if is_only_row else self._bucket(held, node.round)
                return self.first_set[node.number] + int(self.row(node, bucket))
        except (LookupError, ValueError):
            pass
        raise KeyError(name)


def bucket_layout(game: Game) -> BucketLayout:
    """Return the layout of a game that is known to be in buckets."""
    assert isinstance(game.layout, BucketLayout)
    return game.layout
