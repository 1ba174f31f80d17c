"""What every poker game provides, and the games that are small enough to list every hand."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.errors import QrarenaError
from ..core.game import Game, ListedGame
from .betting.tree import Node
from .cards.reading import matching_cards
from .lines import matching_lines
from .rules import Poker
from .situations import Situations, strengths


class PokerSet(NamedTuple):
    """An information set, taken apart for a reader."""

    node: Node
    #: The seat's card, or its bucket's name; and any board card that the set's name has.
    holding: str
    board: str
    #: Sorts one node's sets, the weakest first.
    order: tuple[object, ...]


class PokerGame(Game):
    """Get one from `as_poker` or `require_poker`."""

    rules: Poker

    @abstractmethod
    def situations(self, seat: int) -> Situations: ...

    @abstractmethod
    def set_nodes(self, seat: int) -> Ints:
        """Return the number of the node of each of a seat's sets."""

    @abstractmethod
    def read_set(self, seat: int, name: str) -> PokerSet: ...

    @abstractmethod
    def _sets_with(self, seat: int, card: str | None, board: str | None) -> Ints:
        """Tell, for each set, whether it has these cards. None stands for any, and an empty
        board for the first round."""

    def select_sets(self, seat: int, card: str | None, board: str | None, line: str | None) -> Ints:
        if board is not None and board.lower() == "none":
            board = ""
        betting = self.rules.betting
        fits = np.zeros(len(betting.nodes), bool)
        fits[[node.number for node in matching_lines(betting, line)]] = True
        return np.flatnonzero(fits[self.set_nodes(seat)] & self._sets_with(seat, card, board))

    def reading_order(self, seat: int, name: str) -> tuple[object, ...]:
        found = self.read_set(seat, name)
        return found.node.reading_order, found.order


class ListedPoker(PokerGame, ListedGame):
    """Poker with one private card, whose every information set has a row of its own."""

    def _read_sets(self, seat: int) -> list[tuple[list[str], Node]]:
        return [self.rules.read_infoset(name) for name in self.form.tree.names[seat]]

    def situations(self, seat: int) -> Situations:
        betting, strength = self.rules.betting, strengths(self.rules.deal)
        by_set = np.array([strength[tuple(cards)] for cards, _ in self._read_sets(seat)])
        return Situations(betting, betting.decisions(seat), self.set_nodes(seat), by_set)

    def set_nodes(self, seat: int) -> Ints:
        return np.array([node.number for _, node in self._read_sets(seat)], int)

    def read_set(self, seat: int, name: str) -> PokerSet:
        (card, *board), node = self.rules.read_infoset(name)
        order = [(self.rules.deal.rank[each], each) for each in (*board, card)]
        return PokerSet(node, card, "".join(board), tuple(order))

    def _meanings(self, typed: str) -> list[str]:
        """List the cards that someone may mean: one card, or every suit of a rank."""
        names = self.rules.deal.names
        cards = matching_cards(names, typed)
        if len(cards) != 1 or not cards[0]:
            raise QrarenaError(f"give one card, such as {names[-1]}, and not {typed!r:.40}")
        return cards[0]

    def _sets_with(self, seat: int, card: str | None, board: str | None) -> Ints:
        holdings = None if card is None else self._meanings(card)
        boards = None
        if board is not None:
            boards = self._meanings(board) if board else [""]
        return np.array(
            [
                (holdings is None or held in holdings)
                and (boards is None or "".join(shown) in boards)
                for (held, *shown), _ in self._read_sets(seat)
            ]
        )


def as_poker(game: Game) -> PokerGame | None:
    """Return the game with all that poker provides, or None if it is not poker."""
    return game if isinstance(game, PokerGame) else None


def require_poker(game: Game, refusal: str) -> PokerGame:
    """As `as_poker`, but any other game is refused."""
    if not isinstance(game, PokerGame):
        _ = game.rules  # a game without rules has a refusal of its own
        raise QrarenaError(refusal)
    return game
