"""Walking ranges over a betting tree, on sampled boards. It is the engine of `solve --real`.

Two *sides* meet, one in each seat, and each sees the cards through a card map of its own. A side is
fixed, or learns by regret matching, or keeps its actions' mean values so that a quantal rule can be
applied to them. One that learns may also best-respond in the last round, once all cards are out.
"""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.compiled.vector_kernels import WIDTH, aligned_zeros
from ....common.files import Arrays
from ...core.game import Game
from ..buckets.card_kernels import entries
from ..buckets.card_map import CardMap
from ..buckets.layout import bucket_layout
from ..buckets.lookups import TOP_SCORE
from ..buckets.scores import load_scores
from ..cards.deck import BITS, Deck
from .batches import Batches, pack
from .walk_kernels import NOTHING, REGRETS, VALUES, Conduct, Tables, Walker, WalkRoom, walk_boards

#: A learner trembles, so that both sides meet every line. And in forgetful buckets, the holdings
#: that come to a bucket most often should have most say in it; but those that never come still
#: count a little, so that they learn what to do.
_LEARNER: dict[str, Any] = {"tremble": 0.0005, "by_reach": 1.0, "regardless": 0.05}


def deal_boards(deck: Deck, count: int, random: np.random.Generator) -> Ints:
    """(boards, rounds): some random boards, each as its mask in every round."""
    shuffled = np.argsort(random.random((count, len(deck.cards))), axis=1)
    cards = BITS[np.array(deck.cards)[shuffled[:, : deck.shown[-1]]]]
    return np.pad(cards.cumsum(axis=1), ((0, 0), (1, 0)))[:, deck.shown]


def board_weights(first: int, count: int) -> Floats:
    """How much each of some boards counts in averages. Early play is poor, so the t-th counts t².

    Regrets count all boards alike: they are noisy, and so need every board that they can get.
    """
    return (np.arange(first + 1, first + count + 1) / 1000) ** 2


def walked_tree(game: Game, seat: int) -> Batches:
    """Return the betting that can come up when `seat` plays a strategy in this game's layout."""
    layout = bucket_layout(game)
    return pack(layout.betting, layout.repertoire, seat if layout.repertoire else 0)


def _table_sizes(tree: Batches, card_map: CardMap, seat: int, responds: bool) -> Ints:
    """Count the numbers that one of a side's tables has for each batch."""
    buckets = np.array(card_map.sizes)
    if responds:
        buckets[-1] = 0
    return np.asarray(buckets[tree.round] * (tree.sequences[:, seat] - 1) * WIDTH)


def table_bytes(tree: Batches, game: Game, seat: int, responds: bool) -> int:
    return 4 * int(_table_sizes(tree, bucket_layout(game).card_map, seat, responds).sum())


def _room(tree: Batches, card_map: CardMap, responds: bool) -> WalkRoom:
    rounds, holdings = len(card_map.sizes), len(card_map.holdings)
    # A link may read a few lanes before a slot or after it. So there is an empty slot before the
    # first batch's, and each has one vector to spare.
    slots = 2 + int(np.sum(tree.round < rounds - 1))
    buckets = holdings if responds else min(holdings, max(card_map.sizes))
    by_cell = functools.partial(aligned_zeros, slots, (holdings + 1) * WIDTH)
    by_sequence = functools.partial(
        aligned_zeros, slots, (buckets * tree.sequences.max() + 1) * WIDTH
    )
    return WalkRoom(
        counts=np.zeros((rounds, 2), np.int64),
        numbers=np.zeros((rounds, 5, holdings), np.int32),
        luck=np.zeros((rounds, holdings)),
        reach=by_cell(), weight=by_cell(), value=by_cell(),
        policy=by_sequence(), plan=by_sequence(), worth=by_sequence(),
        mass=by_cell(), heft=by_cell(), folded=by_cell(),
    )  # fmt: skip


class RangeSide:
    """One seat's player in a walk. Make one with `fixed`, `learning`, `adversary` or `valuing`,
    from a game that is in the buckets that it is to see.

    Two sides that meet must have the same `tree`. By default a side has its own `walked_tree`.
    """

    def __init__(self, game: Game, conduct: Conduct, tree: Batches | None) -> None:
        self.layout, self.seat = bucket_layout(game), conduct.seat
        self.tree, card_map = tree or walked_tree(game, self.seat), self.layout.card_map
        sizes = _table_sizes(self.tree, card_map, conduct.seat, conduct.responds)
        self.play = self.gains = aligned_zeros(sizes.sum())
        if conduct.records == VALUES:
            self.gains = aligned_zeros(sizes.sum())
        has_visits = conduct.records != NOTHING and not conduct.responds
        self.visits = aligned_zeros(sizes.sum() if has_visits else 0)
        tables = Tables(self.play, self.gains, self.visits, np.cumsum(sizes) - sizes)
        self.walker = Walker(tables, conduct, _room(self.tree, card_map, conduct.responds))
        self.buckets(np.zeros((0, len(card_map.sizes)), np.int64))  # builds any card tables now

    @classmethod
    def fixed(
        cls, game: Game, seat: int, behaviour: Floats, tree: Batches | None = None
    ) -> "RangeSide":
        side = cls(game, Conduct(seat, NOTHING), tree)
        side.play_as(behaviour)
        return side

    @classmethod
    def learning(cls, game: Game, seat: int, tree: Batches | None = None) -> "RangeSide":
        """Its `visits` sum its plans, so they give the average strategy."""
        return cls(game, Conduct(seat, REGRETS, **_LEARNER), tree)

    @classmethod
    def adversary(cls, game: Game, seat: int, tree: Batches | None = None) -> "RangeSide":
        """It best-responds in the last round. Before that it would see the cards to come if it did,
        so it learns, by regret matching+, which follows a moving opponent quickly."""
        return cls(game, Conduct(seat, REGRETS, responds=True, least_regret=0.0, **_LEARNER), tree)

    @classmethod
    def valuing(cls, game: Game, seat: int, tree: Batches | None = None) -> "RangeSide":
        """It plays what `play_as` last gave it, at first uniformly. Its `gains` sum each action's
        counterfactual value, and its `visits` each set's reach."""
        return cls(game, Conduct(seat, VALUES), tree)

    def _by_decision(self, table: Any) -> Iterator[tuple[Any, Ints, Ints]]:
        """Yield each decision's part of a table, as a view that is (buckets, actions, lanes), with
        its rows of the tree's `nodes` and `places`."""
        tree, sizes = self.tree, self.layout.card_map.sizes
        for batch, flat in enumerate(np.split(table, self.walker.tables.starts[1:])):
            own, rows = 2 * batch + self.seat, flat.reshape(sizes[tree.round[batch]], -1, WIDTH)
            for decision in range(tree.decision_starts[own], tree.decision_starts[own + 1]):
                first, width, _, _, action = tree.decisions[decision]
                part = rows[:, first - 1 : first - 1 + width]
                yield part, tree.nodes[decision], tree.places[action : action + width]

    def _in_behaviour(self, table: Any) -> Iterator[tuple[Any, Any, Ints]]:
        """Yield each decision's part of a table, a mask of its actions and lanes that are walked,
        and the place that each of those numbers has in a behaviour."""
        layout, first_sequence = self.layout, np.array(self.layout.first_sequence)
        for part, by_lane, places in self._by_decision(table):
            walked = places >= 0
            nodes = by_lane[walked.nonzero()[1]]
            rows = np.arange(len(part))[:, None] * layout.row_steps[nodes]
            yield part, walked, rows + (first_sequence[nodes] + places[walked])

    def play_as(self, behaviour: Floats) -> None:
        for part, walked, places in self._in_behaviour(self.play):
            part[:, walked] = behaviour[places]

    def by_sequence(self, table: Any, total: float = 1.0) -> Any:
        """Put one of its tables in the order of a behaviour, and divide it by `total`.

        The result is in single precision, since it may be large. The empty sequence gets 0.
        """
        ordered = np.zeros(self.layout.seats[self.seat].sequences, np.float32)
        for part, walked, places in self._in_behaviour(table):
            ordered[places] = part[:, walked]
        ordered /= total
        return ordered

    def regret(self) -> float:
        """Sum the largest regret of each of a learner's sets, where it is positive."""
        largest = (
            part.max(axis=1, initial=0, where=places >= 0)
            for part, _, places in self._by_decision(self.play)
        )
        return float(sum(regrets.sum(dtype=float) for regrets in largest))

    @property
    def state(self) -> Arrays:
        """The tables that walks change."""
        records = self.walker.conduct.records
        tables = {"play": self.play, "visits": self.visits} if records != NOTHING else {}
        return tables | ({"gains": self.gains} if records == VALUES else {})

    def buckets(self, boards: Ints) -> Ints:
        """(boards, rounds, holdings): each holding's bucket in every round."""
        card_map, rounds = self.layout.card_map, range(1, boards.shape[1] + 1)
        return np.stack([card_map.on_boards(boards[:, :shown]) for shown in rounds], axis=1)

    def compile(self) -> None:
        walk(self, self, np.zeros((0, len(self.layout.card_map.sizes)), np.int64), np.zeros(0))


def _luck(card_map: CardMap, boards: Ints) -> Floats:
    """(boards, rounds, holdings): how far each holding's score on the whole board is above its
    score in that round. A score is the mean of the later ones, so the mean luck is 0."""
    scores, by_round = load_scores(card_map.deck), []
    for round_, masks in enumerate(boards.T.copy()):
        by_round.append(
            scores.values[entries(scores, card_map.holdings, round_, masks)] / TOP_SCORE
        )
    return np.asarray(by_round[-1][:, None] - np.stack(by_round, axis=1))


def walk(first: RangeSide, second: RangeSide, boards: Ints, weights: Floats) -> float:
    """Walk some boards from `deal_boards`, and return the sum of what `second` wins on them.

    `weights` are from `board_weights`. Only `second` may be an adversary.
    """
    assert np.array_equal(first.tree.nodes, second.tree.nodes), "the kernel checks no bounds"
    holdings = first.layout.card_map.holdings
    return walk_boards(
        first.tree,
        (first.walker, second.walker),
        holdings,
        np.ascontiguousarray(boards[:, -1]),
        (first.buckets(boards), second.buckets(boards)),
        _luck(first.layout.card_map, boards),
        weights,
        aligned_zeros(len(holdings) * WIDTH),
    )
