"""The hands that a bot has forfeited, and why."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

#: A bot forfeits the rest of its match after this many timeouts, exits or failed loads in a block.
STRIKES = 3
RETIRED = f"forfeited the rest of the match after {STRIKES} timeouts, exits or failures to load"
_MESSAGES = 5  # distinct messages that are kept for each player and kind of fault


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
