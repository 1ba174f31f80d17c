"""Dealing in an environment that has no tree."""

import random
from typing import Any

from ..common.errors import QrarenaError
from ..games.core.rules import Hand
from ..games.outside.game import MOST_MOVES, OutsideGame, blamed_on
from .dealer import Dealer, Decision


class OutsideDealer(Dealer):
    """Every hand has a seed of its own, which its log keeps."""

    game: OutsideGame

    def __init__(self, game: OutsideGame, seed: int) -> None:
        self.game, self._environment, self._random = game, game.open(), random.Random(seed)
        self._numbers = {name: number for number, name in enumerate(game.actions)}

    def _advance(self, action: int | None) -> Decision | Hand:
        environment, names = self._environment, self.game.actions
        try:
            if action is None:
                environment.reset(self._deal)
            else:
                environment.step(action)
            if not environment.legal:
                payoffs = self.game.checked(environment.payoffs())
                return Hand(tuple(self._moves), payoffs, None, self._deal)
            if len(self._moves) >= MOST_MOVES:
                raise QrarenaError(f"a hand has not ended after {MOST_MOVES:,} moves")
        except Exception:
            with blamed_on(self.game.spec):  # entered only now, as it would slow every move
                raise
        return Decision(environment.seat, {names[n]: n for n in environment.legal}, "", self.show)

    def reset(self, deal: int | None) -> Decision | Hand:
        self._deal = self._random.getrandbits(32) if deal is None else deal % 2**32
        self._moves: list[str] = []
        return self._advance(None)

    def step(self, move: str) -> Decision | Hand:
        self._moves.append(move)
        return self._advance(self._numbers[move])

    def show(self, seat: int, protocol: str) -> Any:
        return self._environment.show(seat, protocol)
