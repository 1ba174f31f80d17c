"""The hands of a block, once they are played."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..games.game import Game
from ..games.hand import Hand
from .blocks import Block
from .faults import RETIRED, Fault


class Hands:
    """Hands with the players in the same seats."""

    def __init__(self, game: Game, hands: Sequence[Hand]) -> None:
        self.game, self._hands = game, hands
        #: (hands, 2), by seat.
        self.payoffs: Floats = np.reshape([hand.payoffs for hand in hands], (-1, 2))

    def __iter__(self) -> Iterator[Hand]:
        return iter(self._hands)

    @property
    def leaves(self) -> Ints:
        """Each hand's leaf in the game's tree, or -1 if it was forfeited."""
        leaf = self.game.leaf
        return np.array([leaf(h.moves) if h.forfeit is None else -1 for h in self], np.int64)


class Played(NamedTuple):
    first: Hands  # the even hands, in which A has seat 0
    second: Hands  # the odd hands, in which B has seat 0
    faults: tuple[Fault, ...] = ()
    retired: int | None = None  # the player who has forfeited the rest of the match
    printed: tuple[str, str] = ("", "")  # by A and by B, where that is captured

    @classmethod
    def of(
        cls,
        game: Game,
        hands: Sequence[Hand],
        faults: tuple[Fault, ...] = (),
        retired: int | None = None,
    ) -> "Played":
        return cls(Hands(game, hands[::2]), Hands(game, hands[1::2]), faults, retired)

    def in_order(self) -> Iterator[Hand]:
        return filter(None, itertools.chain(*itertools.zip_longest(self.first, self.second)))


def forfeit_block(game: Game, block: Block, player: int) -> Played:
    """A block whose every hand is forfeited by a player who has retired."""
    hands = [game.forfeit(player), game.forfeit(1 - player)] * (block.hands // 2 + 1)
    fault = Fault(player, "retired", RETIRED, block.hands, block.start)
    return Played.of(game, hands[: block.hands], (fault,), player)
