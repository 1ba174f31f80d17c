"""What a poker player goes by at each information set: the betting, and the holding's strength.

A holding's *equity* is its share of the pot against a random holding, if all cards were dealt. Its
*strength* is its percentile by equity among all the holdings of its round, so that it means the
same with any deck. Holdings of equal equity share a range of percentiles. In buckets, the card map
gives each bucket a range that stands for its holdings.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from .betting.tree import ROUNDS, ActionType, BettingTree, Node
from .cards.deal import Deal


class Situations:
    """The situations of one seat. Each array has an entry for each of its information sets."""

    def __init__(
        self, betting: BettingTree, nodes: Sequence[Node], numbers: Ints, strength: Floats
    ) -> None:
        """`nodes` are those at which the seat acts, and `numbers` has that of each set's node."""
        places = np.zeros(len(betting.nodes), int)
        places[[each.number for each in nodes]] = range(len(nodes))
        node = places[numbers]
        #: Those nodes, and each set's place among them.
        self.nodes, self.node = nodes, node
        #: The holding's strength runs from `low` to `high`.
        self.low, self.high = strength.T
        #: The round, the bets and raises in it so far, and whether a call costs anything.
        self.round, self.raises, self.owes = np.array(
            [(each.round, each.raises, each.owes) for each in nodes], int
        ).reshape(-1, 3)[node].T  # fmt: skip
        #: The `ActionType` of each of the game's actions.
        self.types = np.minimum(np.arange(len(betting.structure.actions)), ActionType.RAISE)
        column = {action: place for place, action in enumerate(betting.structure.actions)}
        chips = np.full((len(nodes), len(column)), np.inf)
        for place, each in enumerate(nodes):
            for child in betting.children(each):
                chips[place, column[child.action]] = child.amount
        #: (sets, actions): whether each action is legal; and (sets, 3), whether any of a type is.
        self.allowed = np.isfinite(chips)[node]
        self.legal = np.logical_or.reduceat(np.isfinite(chips), list(ActionType), axis=1)[node]
        self._faced = np.array([faced_raise(betting, each) for each in nodes], int)[node]
        #: The share of its usual holdings with which a player goes on, given the size of the bet.
        self.nerve = np.array([_nerve(betting, each) for each in nodes])[node]
        # Raises share their type's weight in inverse proportion to their chips.
        thrift = 1 / chips[:, ActionType.RAISE :]
        self._within_type = np.ones(chips.shape)
        self._within_type[:, ActionType.RAISE :] = thrift / np.maximum(
            thrift.sum(axis=1, keepdims=True), 1e-30
        )

    def by_sequence(self, by_action: Any) -> Any:
        """Turn an entry for each set and each of the game's actions into one for each sequence.

        Illegal actions are dropped, and the empty sequence gets no entry.
        """
        return by_action[self.allowed]

    def _in_proportion(self, weights: Floats) -> Floats:
        weights = weights * self.allowed
        return np.append(1.0, self.by_sequence(weights / weights.sum(axis=1, keepdims=True)))

    def behaviour(self, weights: Floats) -> Floats:
        """Return the behaviour that folds, calls and raises in proportion to (sets, 3) `weights`.

        Where several raises are legal, one that costs twice as much is made half as often.
        """
        return self._in_proportion(weights[..., self.types] * self._within_type[self.node])

    def band(self, bands: int) -> Ints:
        """Cut strength into so many equal bands, and give each set's, from 0 for the weakest."""
        return np.asarray(np.minimum(bands / 2 * (self.low + self.high), bands - 1), int)

    def smoothed(self, counts: Floats, bands: Sequence[int] = (5,)) -> Floats:
        """Estimate a behaviour from how often each sequence was played.

        A set that was seldom seen plays like the sets of the same round, bets and band of
        strength. Where those too were seldom seen, they play like all sets with the same bets.
        `bands` has the number of bands, or several such numbers from the fewest up.
        """
        seen, actions = np.zeros(self.allowed.shape), len(self.types)
        seen[self.allowed] = counts[1:]
        shares = np.ones(seen.shape) / actions
        bets = actions * self.raises + self._faced
        alike = ((len(ROUNDS) * bets + self.round) * count + self.band(count) for count in bands)
        # From the widest groups to single sets, each estimate counts as two hands in the next.
        for group in bets, *alike, np.arange(len(seen)):
            pooled = np.stack([np.bincount(group, action)[group] for action in seen.T], axis=1)
            shares = (pooled + 2 * shares) / (pooled.sum(axis=1, keepdims=True) + 2)
        return self._in_proportion(shares)


def faced_raise(betting: BettingTree, node: Node) -> int:
    """Tell which of the game's raises the seat to act faces, counting from 1; or 0 if it owes
    nothing. A blind counts as the first."""
    if node.type != ActionType.RAISE:
        return int(node.owes)
    return betting.structure.actions.index(node.action) - 1


def _nerve(betting: BettingTree, node: Node) -> float:
    """In no-limit, a bet of more than the pot is met with fewer holdings: twice the share of the
    pot that was there before it. So a bet of three pots is met with half as many."""
    if betting.structure.stack is None:
        return 1.0
    return min(1.0, 4 * min(node.stakes) / sum(node.stakes))


def percentiles(equity: Sequence[float], chance: Sequence[float]) -> Floats:
    """(holdings, 2): the range of each holding's strength."""
    _, place = np.unique(np.round(equity, 12), return_inverse=True)
    edges = np.append(0.0, np.cumsum(np.bincount(place, chance)))
    return np.asarray(np.stack((edges[place], edges[place + 1]), axis=1) / edges[-1])


@functools.lru_cache(maxsize=4)
def strengths(deal: Deal) -> dict[tuple[str, ...], Floats]:
    """In poker with one private card, map it, with any board card, to its range of strength."""
    rounds = len(deal.dealt)
    # For each round and what seat 0 sees in it: its wins minus its losses, and the deals in all.
    totals: list[dict[tuple[str, ...], list[float]]] = [
        defaultdict(lambda: [0.0, 0.0]) for _ in range(rounds)
    ]
    for cards in itertools.product(deal.rank, repeat=1 + rounds):
        ways = 1
        for at, card in enumerate(cards):
            ways *= deal.copies - cards[:at].count(card)
        for round_ in range(rounds if ways else 0):
            total = totals[round_][cards[0], *cards[2 : 2 + round_]]
            total[0] += ways * deal.showdown(cards)
            total[1] += ways
    found: dict[tuple[str, ...], Floats] = {}
    for seen in totals:
        equity = [won / ways for won, ways in seen.values()]
        found |= zip(seen, percentiles(equity, [ways for _, ways in seen.values()]), strict=True)
    return found
