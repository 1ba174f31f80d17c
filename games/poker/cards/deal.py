"""How a hand's cards are dealt, written down and compared at a showdown.

The cards of a hand are listed in the order of the deal: seat 0's holding, seat 1's, and the board.

>>> deal = HoldemDeal(FULL_DECK)
>>> cards = "As Kd 7h 7c Ah 9s 2d".split()
>>> deal.write(deal.visible(cards, 0))
'AsKd/Ah9s2d'
>>> deal.showdown([*cards, "7s", "3c"])  # three sevens beat two aces
-1
"""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence

from .deck import FULL_DECK, NAMES, Deck, mask_of
from .evaluator import showdown_value
from .hand_names import holdem_name, one_card_name


class Deal(ABC):
    """Chance deals one card at a time. Here a card is its name."""

    def __init__(self, deck: Deck, names: Sequence[str]) -> None:
        """`names` has one for each card, by rank and then suit. Where suits play no part, as in
        Leduc, the cards of a rank share a name."""
        self.deck, self.names, self.dealt = deck, tuple(names), deck.dealt
        #: The rank of each distinct name, from the lowest up.
        self.rank = {name: place // deck.suits for place, name in enumerate(names)}
        #: The position of each distinct name among them all.
        self.position = {name: position for position, name in enumerate(self.rank)}
        self._spans = list(itertools.pairwise([0, *(deck.hole + size for size in deck.shown)]))
        #: How many cards have each name.
        self.copies = len(names) // len(self.rank)

    @abstractmethod
    def showdown(self, cards: Sequence[str]) -> int:
        """Return 1 if seat 0 has the better holding, -1 if seat 1 has, and 0 for a tie."""

    @abstractmethod
    def write(self, visible: Sequence[str]) -> str:
        """Write a holding and the board, as the first part of an information set's name."""

    @abstractmethod
    def read(self, text: str, round_: int) -> list[str]:
        """Return the holding and then the board, from what `write` gave in this round."""

    @abstractmethod
    def hand_name(self, visible: Sequence[str]) -> str:
        """Say what a holding and the whole board make, such as `a pair of kings`."""

    def left(self, cards: Sequence[str]) -> list[str]:
        """List the distinct cards that can come after `cards`."""
        gone = {card for card in cards if cards.count(card) == self.copies}
        return [card for card in self.rank if card not in gone]

    def chances(self, cards: Sequence[str]) -> list[float]:
        """List the probability that each of those comes next."""
        total = len(self.names) - len(cards)
        return [(self.copies - cards.count(card)) / total for card in self.left(cards)]

    def holding(self, cards: Sequence[str], seat: int) -> Sequence[str]:
        return cards[seat * self.deck.hole : (seat + 1) * self.deck.hole]

    def board(self, cards: Sequence[str]) -> Sequence[str]:
        return cards[2 * self.deck.hole :]

    def visible(self, cards: Sequence[str], seat: int) -> list[str]:
        """List the cards that `seat` sees: its holding, and then the board."""
        hole = self.deck.hole
        return [*cards[seat * hole : (seat + 1) * hole], *cards[2 * hole :]]

    def by_round(self, visible: Sequence[str]) -> list[Sequence[str]]:
        """Split a holding and the board into the cards that each round showed."""
        return [visible[start:end] for start, end in self._spans if start < len(visible)]

    @functools.cached_property
    def _numbers(self) -> dict[str, list[int]]:
        numbered = list(zip(self.names, self.deck.cards, strict=True))
        return {card: [n for name, n in numbered if name == card] for card in self.rank}

    def numbers(self, cards: Sequence[str]) -> list[int]:
        """Return the cards as `deck` numbers them. Raises LookupError if it has no such cards.

        A name that comes again stands for the next card of that name, such as Leduc's other king.
        """
        return [self._numbers[card][cards[:at].count(card)] for at, card in enumerate(cards)]


class OneCardDeal(Deal):
    """Each seat gets one card. A second round, if there is one, turns a board card to pair."""

    def __init__(self, ranks: Sequence[str], suits: Sequence[str], rounds: int) -> None:
        """`suits` has a suffix for each copy of a rank. All names must be equally long in a game
        of two rounds."""
        deck = Deck(len(ranks), len(suits), 1, (0, 1)[:rounds])
        super().__init__(deck, [rank + suit for rank in ranks for suit in suits])

    def showdown(self, cards: Sequence[str]) -> int:
        """A pair with the board wins, and otherwise the higher rank."""
        board = self.rank[cards[2]] if len(cards) > 2 else None
        first, second = ((self.rank[card] == board, self.rank[card]) for card in cards[:2])
        return (first > second) - (first < second)

    def write(self, visible: Sequence[str]) -> str:
        """The holding and then any board card, as in `KQ`."""
        return "".join(visible)

    def read(self, text: str, round_: int) -> list[str]:
        half = len(text) // 2
        return [text[:half], text[half:]] if round_ else [text]

    def hand_name(self, visible: Sequence[str]) -> str:
        rank = visible[0].rstrip("cdhs")
        is_pair = len(visible) > 1 and self.rank[visible[0]] == self.rank[visible[1]]
        return one_card_name(rank, is_pair)


class HoldemDeal(Deal):
    """Each seat gets two cards, and the board three, one and one. The best five of seven win."""

    def __init__(self, deck: Deck = FULL_DECK) -> None:
        super().__init__(deck, [NAMES[card] for card in deck.cards])

    def showdown(self, cards: Sequence[str]) -> int:
        numbers = self.numbers(cards)
        board = mask_of(numbers[4:])
        first, second = (showdown_value(board | mask_of(numbers[at : at + 2])) for at in (0, 2))
        return (first > second) - (first < second)

    def write(self, visible: Sequence[str]) -> str:
        """Each round's cards from high to low, as in `AsKd/Qh7c2d/9s`."""
        position = self.position.__getitem__
        rounds = (sorted(new, key=position, reverse=True) for new in self.by_round(visible))
        return "/".join(map("".join, rounds))

    def read(self, text: str, round_: int) -> list[str]:
        text = text.replace("/", "")
        return [text[at : at + 2] for at in range(0, len(text), 2)]

    def hand_name(self, visible: Sequence[str]) -> str:
        return holdem_name(showdown_value(mask_of(self.numbers(visible))))
