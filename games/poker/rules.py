"""The rules of poker: a deal and a betting tree.

>>> from .betting.limit import LEDUC
>>> from .cards.deal import OneCardDeal
>>> leduc = Poker(LEDUC, OneCardDeal("JQK", ("", ""), rounds=2))
>>> leduc.infoset(leduc.state_after(["K", "Q", "r", "c", "Q", "r"]))
'QQ:rc/r'
>>> leduc.payoffs(leduc.state_after(["K", "Q", "r", "c", "Q", "r", "c"]))
(-7.0, 7.0)
"""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from ...common.errors import QrarenaError
from ..core.rules import CHANCE, Rules
from ..core.view import View
from . import views, words
from .betting.limit import Limit
from .betting.tree import FOLD, BettingTree, Node, Structure
from .bot_view import poker_view
from .cards.deal import Deal

#: The cards dealt so far, in order, and the number of the node that the betting has reached.
State = tuple[tuple[str, ...], int]


class Poker(Rules):
    """A move is a card or an action. An information set is named by what the seat to act has seen
    of the cards and then the betting, as in `KQ:rc/r` or `AsKd/Qh7c2d:rc/r`."""

    fold = FOLD
    keys_are_moves = True

    def __init__(self, structure: Structure, deal: Deal) -> None:
        self.structure, self.deal, self.deck = structure, deal, deal.deck
        self.betting = BettingTree(structure)
        self._nodes, self._dealt = self.betting.nodes, deal.dealt
        self.actions = structure.actions
        self.units = structure.units
        self._observer = views.Observer(deal, self.betting)
        self.observation_size = self._observer.size

    def limit(self, refusal: str) -> Limit:
        """Return the structure, for work that knows only limit betting."""
        if not isinstance(self.structure, Limit):
            raise QrarenaError(refusal)
        return self.structure

    def node(self, state: State) -> Node:
        return self._nodes[state[1]]

    def start(self) -> State:
        return (), 0

    def turn(self, state: State) -> int:
        """A round's cards are all dealt before its betting starts."""
        cards, node = state[0], self._nodes[state[1]]
        return CHANCE if len(cards) < self._dealt[node.dealt_round] else node.seat

    def moves(self, state: State) -> list[str]:
        if self.turn(state) == CHANCE:
            return self.deal.left(state[0])
        return list(self.node(state).after)

    def chances(self, state: State) -> list[float]:
        return self.deal.chances(state[0])

    def play(self, state: State, move: str) -> State:
        cards, number = state
        if move in self.actions:
            return cards, self._nodes[number].after[move]
        return (*cards, move), number

    def payoffs(self, state: State) -> tuple[float, float]:
        node = self.node(state)
        showdown = self.deal.showdown(state[0]) if node.folded is None else 0
        won = self.betting.in_units(node.won(showdown))
        return won, 0.0 - won

    def infoset(self, state: State) -> str:
        node = self.node(state)
        return self.infoset_name(self.deal.visible(state[0], node.seat), node)

    def infoset_name(self, visible: Sequence[str], node: Node) -> str:
        return f"{self.deal.write(visible)}:{node.name}"

    def read_infoset(self, name: str) -> tuple[list[str], Node]:
        """Return an information set's holding followed by its board, and its node."""
        cards, _, line = name.partition(":")
        node = self.betting.named(line)
        return self.deal.read(cards, node.round), node

    def state_after(self, moves: Sequence[Any]) -> State:
        """Play some moves from the start. A card that is not known is given as `None`."""
        return functools.reduce(self.play, moves, self.start())

    def moves_to(self, cards: Sequence[Any], node: Node) -> tuple[Any, ...]:
        """Return the moves that lead to a node, with as many of `cards` as its round needs."""
        moves: list[Any] = []
        start = 0
        for end, actions in zip(self._dealt, node.history, strict=False):
            moves += cards[start:end]
            moves += actions
            start = end
        return (*moves, *cards[start : self._dealt[node.dealt_round]])

    def hidden(self, moves: Sequence[str | None], seat: int | None) -> Sequence[int]:
        hole = self.deck.hole
        if seat is None:  # a spectator sees neither holding
            return range(2 * hole)
        if moves[-1] != FOLD:  # a showdown shows both
            return ()
        other = 1 - seat
        return range(other * hole, (other + 1) * hole)

    def costs(self, state: State) -> dict[str, float]:
        children = self.betting.children(self.node(state))
        return {child.action: self.betting.in_units(child.amount) for child in children}

    # What people and programs are shown is worked out in `views`, `bot_view` and `words`.

    def features(self, state: State, seat: int) -> list[int]:
        return self._observer.features(state[0], self.node(state), seat)

    def read_features(self, ones: Sequence[int]) -> tuple[int, str]:
        visible, node = self._observer.read(ones)
        return node.seat, self.infoset_name(visible, node)

    def word(self, state: State, move: str, names: Sequence[str] = ()) -> str:
        if move in self.actions:
            return words.action_word(self.betting, self.node(state), move)
        seat = len(state[0]) // self.deck.hole
        return f"deals {move} to {names[seat] if seat < 2 else 'the board'}"

    def label(self, state: State, move: str) -> str:
        node = self.node(state)
        return words.choice_label(self.betting, node, self.betting.after(node, move))

    def told(self, state: State, move: str) -> str:
        node = self.node(state)
        return words.told(self.betting, node, self.betting.after(node, move))

    def seat_name(self, seat: int) -> str:
        return words.blind_name(self.structure, seat)

    def describe(self, state: State, seat: int | None) -> str:
        return views.describe(self.deal, self.betting, state[0], self.node(state), seat)

    def bot_view(self, state: State, seat: int, legal: Mapping[str, int]) -> View:
        visible = self.deal.visible(state[0], seat)
        return poker_view(self.deal, self.betting, visible, self.node(state), seat, legal)

    def table_view(self, state: State, seat: int, feedback: bool) -> dict[str, Any]:
        return views.table_view(self.deal, self.betting, state[0], self.node(state), seat)

    def instructions(self) -> str:
        return views.instructions(self.deal, self.structure)
