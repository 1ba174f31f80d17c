"""Playing many hands at once between two strategies in buckets, and estimating them by AIVAT.

A finished hand is stored as a row of numbers: its last node, and then its cards. That row is what
`Game.leaf` gives in hold'em. AIVAT (Burch, Schmid, Moravčík, Morrill and Bowling, 2018) estimates
a payoff with less noise, by taking the luck out of each hand.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ....common.arrays import Floats, Ints, Keys
from ..buckets.layout import BucketLayout
from . import hand_kernels as kernels
from .hand_kernels import DeckArrays, SeatArrays

#: Each round's cards are dealt again this often, and the mean value stands for the expectation.
_REDEALS = 16
#: How many random numbers each of those deals may use.
_DRAWS = 256
#: The run-outs of an all-in use the random numbers from here on, which no such deal comes to.
_ALL_IN_DRAW = 2**20
_LATER_BETS = 0.7  # a guess at how many bets each later round adds to a stake


class Matchup:
    """Two strategies in their seats. Each sees the real cards through its own card map."""

    def __init__(self, layouts: Sequence[BucketLayout], behaviours: Sequence[Floats]) -> None:
        deck = layouts[0].deal.deck
        self.tree = layouts[0].betting.arrays
        self.deck = DeckArrays(np.array(deck.cards), np.array(deck.dealt))
        first, second = (
            SeatArrays(
                np.array(layout.first_sequence),
                layout.row_steps,
                np.require(behaviour, float, ["C", "W"]),
            )
            for layout, behaviour in zip(layouts, behaviours, strict=True)
        )
        self.seats = first, second
        self._card_maps = [layout.card_map for layout in layouts]

    def look_at_cards(self, round_: int, cards: Ints, buckets: Ints) -> None:
        first, second = self._card_maps
        first.advance_both(second, round_, cards, buckets)

    def pay(self, nodes: Ints, cards: Ints) -> Floats:
        won = np.empty(len(nodes))
        kernels.pay(self.tree, self.deck, nodes, cards, won)
        return won

    def play(self, deals: Keys, plays: Keys) -> tuple[Ints, Floats]:
        """Play a hand for each key of the cards and of the actions. Return leaves and payoffs."""
        nodes, buckets = np.zeros(len(deals), np.int32), np.zeros((len(deals), 2), np.int32)
        cards = np.zeros((len(deals), self.deck.dealt[-1]), np.int32)
        for round_ in range(len(self.deck.dealt)):
            kernels.deal_round(self.tree, self.deck, round_, deals, 0, nodes, cards)
            self.look_at_cards(round_, cards, buckets)
            kernels.bet_round(self.tree, *self.seats, round_, plays, buckets, nodes)
        won = self.pay(nodes, cards)
        return np.column_stack((nodes, cards)), np.stack((won, 0.0 - won), axis=1)


class DealEstimator:
    """AIVAT for a game with too many leaves for a table: each hand is corrected as it comes.

    The estimate is the payoff without the luck in each round's cards, and in each action of a known
    seat. Luck is the value after such an event, minus the value expected before it. Its mean is 0
    however poor the values are, and stays 0 when random redeals stand for the expectation. A hand
    that is all-in with cards to come is scored by its equity, and not by the cards that came.
    """

    extremes = None

    def __init__(
        self,
        make_matchup: Callable[[], Matchup],
        seat: int,
        known: tuple[bool, bool],
        bets: Sequence[float],
    ) -> None:
        """The matchup is made on first use, so that it need not be sent to a worker. `bets` has the
        usual size of a bet in each round, in units."""
        self._make_matchup, self._seat, self._known, self._bets = make_matchup, seat, known, bets

    @functools.cached_property
    def _matchup(self) -> Matchup:
        return self._make_matchup()

    def estimates(self, leaves: Ints, random: np.random.Generator) -> Floats:
        matchup = self._matchup
        leaves = leaves.reshape(-1, 1 + matchup.deck.dealt[-1])
        endings, cards = (np.array(part, np.int32) for part in (leaves[:, 0], leaves[:, 1:]))
        keys = random.bit_generator.random_raw(len(leaves))
        estimates, buckets = matchup.pay(endings, cards), np.zeros((len(leaves), 2), np.int32)
        tree, draw = matchup.tree, 0
        all_in = np.flatnonzero(tree.dealt_round[endings] > tree.round[endings])
        all_in_edges, shown = np.empty(len(all_in)), (endings[all_in], cards[all_in])
        if len(all_in):
            kernels.all_in_edges(
                tree, matchup.deck, keys[all_in], _ALL_IN_DRAW, *shown, all_in_edges
            )
        estimates[all_in] = tree.at_stake[endings[all_in]] * all_in_edges
        for round_ in range(len(matchup.deck.dealt)):
            buckets[tree.round[endings] < round_] = -1
            for _ in range(_REDEALS):
                draw += _DRAWS
                redealt = cards.copy()
                kernels.deal_round(tree, matchup.deck, round_, keys, draw, endings, redealt)
                edges = self._guess_edges(round_, redealt, buckets, keys, draw)
                hands = endings, redealt, buckets.copy()
                estimates += self._value(round_, *hands, edges, (False, False)) / _REDEALS
            draw += _DRAWS
            edges = self._guess_edges(round_, cards, buckets, keys, draw)
            # With whole stacks at stake, a guess would put back much of the noise of the board.
            ended = tree.round[endings[all_in]] == round_
            edges[all_in[ended]] = all_in_edges[ended]
            estimates -= self._value(round_, endings, cards, buckets, edges, self._known)
        return -estimates if self._seat else estimates

    def _guess_edges(
        self, round_: int, cards: Ints, buckets: Ints, keys: Keys, draw: int
    ) -> Floats:
        edges, deck = np.empty(len(cards)), self._matchup.deck
        kernels.guess_edges(deck, round_, keys, draw + cards.shape[1], buckets, cards, edges)
        return edges

    def _value(
        self,
        round_: int,
        endings: Ints,
        cards: Ints,
        buckets: Ints,
        edges: Floats,
        known: tuple[bool, bool],
    ) -> Floats:
        """Move `buckets` on to this round, and return what `value_round` finds."""
        matchup, found = self._matchup, np.empty(len(cards))
        matchup.look_at_cards(round_, cards, buckets)
        growth, room = _LATER_BETS * sum(self._bets[round_ + 1 :]), np.empty(len(matchup.tree.seat))
        kernels.value_round(
            matchup.tree, matchup.seats, known, round_, growth, endings, buckets, edges, room, found
        )
        return found
