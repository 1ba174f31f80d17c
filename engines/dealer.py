"""A dealer deals a hand, and says after each move who decides next or how the hand ended."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..games.envs.positions import Position, start
from ..games.game import Game
from ..games.hand import Hand
from ..games.rules import CHANCE, END, Moves


class Decision(NamedTuple):
    seat: int
    #: Each legal move, and its number in the environment's action space.
    legal: Mapping[str, int]
    infoset: str
    #: The dealer's `show`.
    show: Callable[[int, str], Any]


class Dealer(ABC):
    @abstractmethod
    def reset(self, deal: int | None) -> Decision | Hand:
        """Begin a hand. Equal `deal`s give the same cards; with None, the last stream runs on."""

    @abstractmethod
    def step(self, move: str) -> Decision | Hand:
        """Play one of the last decision's legal moves."""

    @abstractmethod
    def show(self, seat: int, protocol: str) -> Any:
        """What `seat` observes now, as an `rlcard` or a `pettingzoo` bot expects it."""

    @abstractmethod
    def rig(self, moves: Moves) -> Decision | Hand:
        """Begin a hand that has had these moves, chance's included."""


class RulesDealer(Dealer):
    """Deals by the rules alone."""

    def __init__(self, game: Game, seed: int | None = None) -> None:
        self.random = random.Random(seed)
        self._start = self.position = start(game)
        self.moves: list[str] = []

    def _advance(self, position: Position) -> Decision | Hand:
        while position.turn == CHANCE:
            self.moves.append(position.draw(self.random.random()))
            position = position.after(self.moves[-1])
        self.position = position
        if position.turn == END:
            first, second = position.payoffs
            return Hand(tuple(self.moves), (float(first), float(second)))
        return Decision(position.turn, position.legal, position.infoset, self.show)

    def reset(self, deal: int | None) -> Decision | Hand:
        if deal is not None:
            self.random.seed(deal)
        return self.rig(())

    def step(self, move: str) -> Decision | Hand:
        self.moves.append(move)
        return self._advance(self.position.after(move))

    def show(self, seat: int, protocol: str) -> Any:
        return self.position.observe(seat)

    def rig(self, moves: Moves) -> Decision | Hand:
        position, self.moves = self._start, list(moves)
        for move in moves:
            position = position.after(move)
        return self._advance(position)
