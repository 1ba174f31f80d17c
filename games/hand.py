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
    #: The seed with which an outside environment dealt it, since its moves leave chance's out.
    deal: int | None = None
