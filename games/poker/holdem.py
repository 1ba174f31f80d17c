"""The rules of heads-up limit Texas hold'em."""

from collections.abc import Sequence

from .betting.limit import Structure
from .cards.deck import NAMES, RANKS, Deck, mask_of
from .cards.evaluator import hand_value
from .limit import LimitPoker

FULL_DECK = Deck(13, 4, 2, (0, 3, 1, 1))


class Holdem(LimitPoker):
    """An information set is named like `AsKd/Qh7c2d/9s:rc/cc/r`, each round's cards high to low."""

    def __init__(self, structure: Structure, deck: Deck = FULL_DECK) -> None:
        super().__init__(structure, deck, [NAMES[card] for card in deck.cards])

    def name(self, seen: Sequence[Sequence[str]], line: str) -> str:
        rounds = (sorted(new, key=self._position.__getitem__, reverse=True) for new in seen)
        return f"{'/'.join(map(''.join, rounds))}:{line}"

    def read(self, infoset: str) -> tuple[list[str], str]:
        cards, _, line = infoset.partition(":")
        cards = cards.replace("/", "")
        return [cards[at : at + 2] for at in range(0, len(cards), 2)], line

    def showdown(self, cards: Sequence[str]) -> int:
        numbers = self.numbers(cards)
        first, second = (hand_value(mask_of(numbers[at : at + 2] + numbers[4:])) for at in (0, 2))
        return (first > second) - (first < second)

    def instructions(self) -> str:
        structure, deck = self.structure, self.pack
        blinds, bets = self._amounts(structure.blinds), self._amounts(structure.bets)
        return (
            f"The deck has {len(deck)} cards, from {deck[0]} to {deck[-1]}. You each get two, and "
            "the board gets three, then one, then one. The best five of your seven win. Seat 0 "
            f"puts in {blinds[0]} and acts first; seat 1 puts in {blinds[1]}. In the four rounds a "
            f"bet is {', '.join(bets)}, with {', '.join(map(str, structure.raises))} bets or "
            "raises at most."
        )

    def starting_hands(self) -> list[list[tuple[str, str]]]:
        """The usual chart, high ranks first: each hand's name, and its first information set's
        cards. Pairs are on the diagonal, and suited hands above it. A short deck may lack some."""
        ranks = RANKS[::-1][: self.deck.ranks]

        def hand(row: int, column: int) -> tuple[str, str]:
            high, low = ranks[min(row, column)], ranks[max(row, column)]
            kind, suit = ("s", "s") if row < column else ("o" * (row > column), "h")
            return high + low + kind, f"{high}s{low}{suit}" if low + suit in self.rank else ""

        return [[hand(row, column) for column in range(len(ranks))] for row in range(len(ranks))]
