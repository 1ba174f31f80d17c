"""Cards as numbers: 4 × rank + suit, from 0 for the two of clubs to 51 for the ace of spades."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....common.arrays import Ints

RANKS, SUITS = "23456789TJQKA", "cdhs"
NAMES = tuple(rank + suit for rank in RANKS for suit in SUITS)
#: A set of cards is a *mask*, with 16 bits for each suit. This is each card's bit. The table is
#: there twice, because a holding of one card c is stored as the pair (c, c + 52). Code for two
#: cards then serves one as well. We call c + 52 the *twin* of c.
BITS = np.array([1 << (16 * (card % 4) + card // 4) for card in range(52)] * 2)


def mask_of(cards: Iterable[int]) -> int:
    return sum(int(BITS[card]) for card in cards)


class Deck(NamedTuple):
    """The cards of a game, and how many are dealt.

    A short deck has the highest ranks and the last suits, as at an ACPC dealer.
    """

    ranks: int
    suits: int
    hole: int  # cards in a holding
    board: tuple[int, ...]  # cards added to the board before each round

    @property
    def label(self) -> str:
        return f"{self.ranks}x{self.suits}-{self.hole}-{''.join(map(str, self.board))}"

    @property
    def cards(self) -> list[int]:
        return [c for c in range(52) if c // 4 >= 13 - self.ranks and c % 4 >= 4 - self.suits]

    @property
    def holdings(self) -> Ints:
        """(holdings, 2): every holding. A single card comes with its twin; see `BITS`."""
        if self.hole == 1:
            return np.array([(card, card + 52) for card in self.cards])
        return np.array(list(itertools.combinations(self.cards, 2)))

    @property
    def shown(self) -> list[int]:
        """The size of the board in each round."""
        return list(itertools.accumulate(self.board))

    @property
    def dealt(self) -> list[int]:
        """How many cards are out in each round: both holdings and the board."""
        return [2 * self.hole + shown for shown in self.shown]

    def board_masks(self, board: Sequence[int]) -> list[int]:
        """The mask of a board as it stood in each round so far."""
        return [mask_of(board[:size]) for size in self.shown if size <= len(board)]

    def new_boards(self, round_: int) -> Ints:
        """The mask of each set of cards that could be added to the board before this round."""
        return np.array(list(map(mask_of, itertools.combinations(self.cards, self.board[round_]))))


FULL_DECK = Deck(13, 4, 2, (0, 3, 1, 1))
