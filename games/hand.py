"""A finished hand."""

from typing import NamedTuple

from .rules import Moves


class Hand(NamedTuple):
    #: Empty if the hand was forfeited.
    moves: Moves
    #: By seat.
    payoffs: tuple[float, float]
    #: The seat that forfeited, if one did.
    forfeit: int | None = None
