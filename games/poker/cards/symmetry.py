"""Boards and holdings that differ only in the names of their suits, and so play alike."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....common.arrays import Ints
from .deck import BITS, Deck

#: The suit that each suit becomes.
Renaming = tuple[int, ...]


def _renamed(masks: Any, renaming: Renaming) -> Any:
    return sum((masks >> 16 * old & 8191) << 16 * new for old, new in enumerate(renaming))


class Symmetry:
    """Finds what plays alike in one deck. On A♠K♠Q♠, for example, the 2♥ and the 2♦ do.

    In its methods, `boards` has the mask of the board in each round so far.
    """

    def __init__(self, deck: Deck) -> None:
        absent = tuple(range(4 - deck.suits))
        self._all = [absent + suits for suits in itertools.permutations(range(len(absent), 4))]
        self._new_boards = functools.cache(deck.new_boards)
        held = np.bitwise_or(*BITS[deck.holdings].T)
        order = np.argsort(held)
        self._holdings = {
            renaming: order[np.searchsorted(held[order], _renamed(held, renaming))]
            for renaming in self._all
        }

    def _keeping(self, boards: Sequence[int]) -> list[Renaming]:
        """List the renamings that leave every one of these boards as it is."""
        return [r for r in self._all if all(_renamed(board, r) == board for board in boards)]

    def next_boards(self, boards: Sequence[int]) -> Ints:
        """List every board that the next round can bring.

        Boards that play alike are all replaced by one of them, the one with the least mask.
        """
        new = self._new_boards(len(boards))
        dealt = new[new & boards[-1] == 0] | boards[-1]
        return np.asarray(np.min([_renamed(dealt, r) for r in self._keeping(boards)], axis=0))

    def alike_holdings(self, boards: Sequence[int]) -> Ints:
        """(renamings, holdings): what each holding becomes when suits are renamed in a way that
        leaves these boards as they are."""
        return np.array([self._holdings[renaming] for renaming in self._keeping(boards)])
