"""Following a hand of a stock game from PettingZoo's observations alone."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....common.errors import QrarenaError
from ...core.rules import END
from ..betting.tree import BettingTree, Node
from .readers import StockReader


def _next_turns(betting: BettingTree, node: Node, seat: int) -> Iterator[Node]:
    """Yield each node at which `seat` may next be to act, from this one on.

    The last of the other's actions comes first. So where a sized raise takes the whole stack, which
    looks just like an all-in, it is taken for the all-in.
    """
    if node.seat == seat:
        yield node
    else:
        for child in reversed(betting.children(node)):
            yield from _next_turns(betting, child, seat)


class StockHistory:
    """One player's memory of a hand in PettingZoo, whose observations leave out the betting."""

    def __init__(self, reader: StockReader) -> None:
        self._reader = reader
        self.reset()

    @property
    def _betting(self) -> BettingTree:
        return self._reader.betting

    def reset(self) -> None:
        #: The node after the player's last action, and the cards that it had seen; none at first.
        self._node, self._cards = self._betting.root, list[str]()

    def legal(self, mask: list[int]) -> dict[str, int]:
        """Map the name of each stock action that a mask allows to its number."""
        named = zip(self._reader.stock.actions, mask, strict=False)
        return {name: number for number, (name, allowed) in enumerate(named) if allowed}

    def locate(self, observation: Any, legal: list[str]) -> tuple[int, str]:
        """Return the seat and the information set of the player's next decision."""
        reader, vector = self._reader, np.asarray(observation)
        sight = vector.shape == (reader.size,) and reader.sight(vector, legal)
        if not sight:
            raise QrarenaError(reader.foreign)
        cards, fits = sight
        if self._cards and (ordered := reader.in_order(self._cards, cards)):
            seat = self._betting.nodes[self._node.parent].seat
            for node in _next_turns(self._betting, self._node, seat):
                if reader.fits_cards(node, ordered) and fits(node):
                    return self._arrive(ordered, node)
        if reader.sees_new_hands or not self._cards:
            root = self._betting.root
            for node in root, *_next_turns(self._betting, root, 1):  # either seat's first turn
                if reader.fits_cards(node, cards) and fits(node):
                    return self._arrive(cards, node)
        raise QrarenaError(
            "this observation does not follow from the agent's last action: give each player its "
            f"own agent, and {reader.advice}"
        )

    def _arrive(self, cards: list[str], node: Node) -> tuple[int, str]:
        self._node, self._cards = node, cards
        return self._reader.locate(cards, node)

    def record(self, action: str) -> None:
        """Note what the player did at the decision that was last located."""
        self._node = self._betting.after(self._node, action)
        if self._node.seat == END:
            self.reset()
