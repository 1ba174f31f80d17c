"""What a bot can do wrong, and the rule by which it forfeits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..games.game import Game
from .blocks import Block

#: The leaf of a hand that was not played out.
FORFEITED = -1
#: Timeouts and exits in one block of hands at which a bot forfeits the rest of its match.
STRIKES = 3
RETIRED = f"forfeited the rest of the match after {STRIKES} timeouts, exits or failures to load"
_MESSAGES = 5  # kept apart for each player and kind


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


class Hands(NamedTuple):
    """Hands with the players in the same seats."""

    leaves: Ints
    payoffs: Floats  # (hands, 2), by seat


class Played(NamedTuple):
    """How each hand of a block ended."""

    first: Hands  # the even hands, in which A has seat 0
    second: Hands  # the odd ones, in which B has
    faults: tuple[Fault, ...] = ()
    retired: int | None = None  # the player who has forfeited the rest of the match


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


def forfeit_payoffs(game: Game, seat: int) -> tuple[float, float]:
    """By seat: the offender in `seat` gets that seat's worst payoff, and the other its best."""
    return float(game.bounds[0, seat]), float(game.bounds[1, 1 - seat])


def forfeit_block(game: Game, block: Block, player: int) -> Played:
    """A block whose every hand is forfeited by a player who has retired."""
    first, second = (
        Hands(np.full(count, FORFEITED, np.int64), np.tile(forfeit_payoffs(game, seat), (count, 1)))
        for seat, count in ((player, (block.hands + 1) // 2), (1 - player, block.hands // 2))
    )
    fault = Fault(player, "retired", RETIRED, block.hands, block.start)
    return Played(first, second, (fault,), player)
