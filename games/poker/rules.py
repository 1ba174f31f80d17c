"""The rules of limit poker with one private card: one-card poker and both kinds of Leduc."""

from collections.abc import Sequence

from .betting.limit import Structure
from .cards.deck import Deck
from .limit import LimitPoker


class Poker(LimitPoker):
    """Each seat gets one card. A second round, if there is one, has a board card to pair."""

    def __init__(self, structure: Structure, ranks: list[str], suits: tuple[str, ...]) -> None:
        """`suits` has a suffix for each copy of a rank; copies with equal suffixes look alike."""
        deck = Deck(len(ranks), len(suits), 1, (0, 1)[: len(structure.bets)])
        super().__init__(structure, deck, [name + suit for name in ranks for suit in suits])

    def name(self, seen: Sequence[Sequence[str]], line: str) -> str:
        return infoset_name(seen[0][0], seen[1][0] if len(seen) > 1 else "", line)

    def read(self, infoset: str) -> tuple[list[str], str]:
        *cards, line = infoset_parts(infoset)
        return [card for card in cards if card], line

    def showdown(self, cards: Sequence[str]) -> int:
        board = self.rank[cards[2]] if len(cards) > 2 else None
        first, second = ((self.rank[card] == board, self.rank[card]) for card in cards[:2])
        return (first > second) - (first < second)

    def instructions(self) -> str:
        structure, deck = self.structure, list(self.rank)
        blinds, bets = self._amounts(structure.blinds), self._amounts(structure.bets)
        cards = " ".join(deck if len(deck) <= 13 else [*deck[:3], "...", deck[-1]])
        copies = {1: "", 2: ", two of each"}.get(self.copies, f", {self.copies} of each")
        text = f"The deck, low to high, is {cards}{copies}. You each get one card. "
        text += f"Seat 0 puts in {blinds[0]} and acts first; seat 1 puts in {blinds[1]}. "
        if structure.raises == (1,):
            return text + f"A bet is {bets[0]}, and cannot be raised. The higher card wins."
        most = " and then ".join(map(str, dict.fromkeys(structure.raises)))
        if len(bets) == 1:
            return text + f"A bet is {bets[0]}, with {most} at most. The higher card wins."
        return text + (
            f"A bet is {bets[0]} before the board card and {bets[1]} after it, with {most} bets "
            "or raises a round at most. A pair with the board wins, or else the higher rank."
        )


def infoset_name(card: str, board: str, line: str) -> str:
    return f"{card}{board}:{line}"


def infoset_parts(infoset: str) -> tuple[str, str, str]:
    """The own card, the board card and the betting. All cards' names have the same length."""
    cards, _, line = infoset.partition(":")
    cut = len(cards) // 2 if "/" in line else len(cards)
    return cards[:cut], cards[cut:], line
