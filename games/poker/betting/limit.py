"""Limit betting: each round has one size of bet, and a cap on how many may be made."""

import math
from dataclasses import dataclass

from .tree import CALL, FOLD, Stakes, Structure

RAISE = "r"


@dataclass(frozen=True, kw_only=True)
class Limit(Structure):
    #: The size of a bet in each round.
    bets: tuple[int, ...]
    #: The most bets and raises in each round.
    caps: tuple[int, ...]

    @property
    def rounds(self) -> int:
        return len(self.bets)

    @property
    def actions(self) -> tuple[str, ...]:
        return FOLD, CALL, RAISE

    @property
    def signature(self) -> tuple[object, ...]:
        amounts = [chips / self.chips_per_unit for chips in (*self.blinds, *self.bets)]
        return amounts, self.caps, self.openers, self.free_fold

    @property
    def usual_bets(self) -> tuple[int, ...]:
        return self.bets

    @property
    def showdowns(self) -> int:
        """How many lines of betting reach a showdown."""
        return math.prod(2 * cap + 1 for cap in self.caps)

    def legal_raises(self, round_: int, raises: int, stakes: Stakes, seat: int) -> dict[str, int]:
        return {RAISE: max(stakes) + self.bets[round_]} if raises < self.caps[round_] else {}


ONE_CARD = Limit(blinds=(1, 1), bets=(1,), caps=(1,), openers=(0,))
LEDUC = Limit(blinds=(1, 1), bets=(2, 4), caps=(2, 2), openers=(0, 0))
LEDUC_RLCARD = Limit(
    blinds=(1, 2), bets=(2, 4), caps=(2, 2), openers=(), free_fold=True, chips_per_unit=2
)
#: In the chips of ACPC's holdem.limit.2p.reverse_blinds.
HOLDEM = Limit(
    blinds=(5, 10),
    bets=(10, 10, 20, 20),
    caps=(3, 4, 4, 4),
    openers=(0, 1, 1, 1),
    chips_per_unit=10,
    first_position=1,
)
HOLDEM_RLCARD = Limit(
    blinds=(1, 2), bets=(2, 2, 4, 4), caps=(4,) * 4, openers=(), free_fold=True, chips_per_unit=2
)
