"""Boards and hands that differ only in the names of their suits."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....common.arrays import Ints
from .deck import BITS, Deck

Renaming = tuple[int, ...]


def _renamed(cards: Any, renaming: Renaming) -> Any:
    return sum((cards >> 16 * old & 8191) << 16 * new for old, new in enumerate(renaming))


class Symmetry:
    def __init__(self, deck: Deck) -> None:
        absent = tuple(range(4 - deck.suits))
        self._all = [absent + suits for suits in itertools.permutations(range(len(absent), 4))]
        self._deals = functools.cache(deck.deals)
        held = np.bitwise_or(*BITS[deck.hands].T)
        order = np.argsort(held)
        self._hands = {
            renaming: order[np.searchsorted(held[order], _renamed(held, renaming))]
            for renaming in self._all
        }

    def _keeping(self, boards: Sequence[int]) -> list[Renaming]:
        return [r for r in self._all if all(_renamed(board, r) == board for board in boards)]

    def next_boards(self, boards: Sequence[int]) -> Ints:
        """After each round's board so far: for every way to deal the next, the first like it."""
        deals = self._deals(len(boards))
        dealt = deals[deals & boards[-1] == 0] | boards[-1]
        return np.asarray(np.min([_renamed(dealt, r) for r in self._keeping(boards)], axis=0))

    def alike_hands(self, boards: Sequence[int]) -> Ints:
        """(renamings, hands): what each hand becomes under each that keeps these boards."""
        return np.array([self._hands[renaming] for renaming in self._keeping(boards)])
