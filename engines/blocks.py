"""Blocks of hands: how a match is cut into them, and the hands and faults that one gives."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..games.core.game import Game
from ..games.core.rules import Hand

_SMALLEST = 128  # hands in a block, unless it is the last
#: A bot forfeits the rest of its match after this many timeouts, exits or failed loads in a block.
STRIKES = 3
RETIRED = f"forfeited the rest of the match after {STRIKES} timeouts, exits or failures to load"
_MESSAGES = 5  # distinct messages that are kept for each player and kind of fault


class Block(NamedTuple):
    """Some hands of a match. Playing it again, anywhere, gives the same hands."""

    seed: int  # the match's
    number: int
    hands: int
    start: int = 0  # the number of its first hand
    duplicate: bool = False  # hands 2k and 2k + 1 get the same deal

    def generator(self) -> np.random.Generator:
        """Make the source of all that is random in this block. No other block shares it."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.number,)))


def cut(hands: int, largest: int, seed: int, duplicate: bool = False) -> Iterator[Block]:
    """Cut a match into blocks. Only the last can be odd, so no pair of hands is split.

    They start small, so that a short match is shared out and shows progress, and grow by an
    eighth of the hands so far, so that a long one spends its time playing. Sizes do not depend
    on the number of workers, nor, but for the last, on `hands`.
    """
    done = number = 0
    while done < hands:
        size = min(max(_SMALLEST, done // 16 * 2), largest, hands - done)
        yield Block(seed, number, size, done, duplicate)
        done += size
        number += 1


@dataclass(frozen=True)
class Fault:
    """Hands that one player forfeited for one reason."""

    #: 0 for A and 1 for B.
    player: int
    #: `error`, `timeout`, `exit`, `illegal` or `retired`.
    kind: str
    message: str
    count: int
    #: The number of the first such hand, from 0.
    hand: int


def merge_faults(earlier: Iterable[Fault], later: Iterable[Fault]) -> tuple[Fault, ...]:
    """Add up like faults. Past a few different messages, the rest are counted together."""
    merged: dict[tuple[int, str, str], Fault] = {}
    for fault in (*earlier, *later):
        key = fault.player, fault.kind, fault.message
        if key not in merged and sum(other[:2] == key[:2] for other in merged) >= _MESSAGES:
            key = fault.player, fault.kind, "other messages"
        known = merged.get(key, replace(fault, message=key[2], count=0))
        merged[key] = replace(
            known, count=known.count + fault.count, hand=min(known.hand, fault.hand)
        )
    return tuple(merged.values())


class Half:
    """Every other hand of a block, so that the players have the same seats in all of them."""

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
    """All that playing a block gives."""

    first: Half  # the even hands, in which A has seat 0
    second: Half  # the odd hands, in which B has seat 0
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
        return cls(Half(game, hands[::2]), Half(game, hands[1::2]), faults, retired)

    def in_order(self) -> Iterator[Hand]:
        return filter(None, itertools.chain(*itertools.zip_longest(self.first, self.second)))


def forfeit_block(game: Game, block: Block, player: int) -> Played:
    """Forfeit every hand of a block for a player who has retired."""
    in_turn = itertools.cycle([game.forfeit(player), game.forfeit(1 - player)])
    hands = list(itertools.islice(in_turn, block.hands))
    fault = Fault(player, "retired", RETIRED, block.hands, block.start)
    return Played.of(game, hands, (fault,), player)
