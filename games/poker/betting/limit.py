"""Limit betting, apart from the cards."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ...core.rules import END


class Betting(NamedTuple):
    """Where a line of betting stands. It does not depend on the cards."""

    seat: int  # to move next, or END
    stakes: tuple[int, int]  # what each seat has put in
    after: dict[str, str]  # the line that each legal action leads to
    folded: int | None

    @property
    def owes(self) -> bool:
        """Whether a call costs the seat to move anything."""
        return self.stakes[self.seat] < max(self.stakes)


@dataclass(frozen=True)
class Structure:
    """What tells one limit game's betting from another's."""

    blinds: tuple[int, int]
    bets: tuple[int, ...]  # the size of a bet in each round
    raises: tuple[int, ...]  # bets and raises allowed in each round
    #: The seat that opens each round; or none, if it is whoever did not close the last one.
    openers: tuple[int, ...]
    free_fold: bool = False  # a seat may fold when it could check
    chips_per_unit: int = 1
    #: The number that an ACPC dealer gives seat 0.
    first_position: int = field(default=0, compare=False)

    @property
    def showdowns(self) -> int:
        """How many lines of betting reach a showdown."""
        return math.prod(2 * most + 1 for most in self.raises)

    @property
    def in_units(self) -> tuple[object, ...]:
        """All that decides the game, whatever the size of a chip."""
        amounts = [chips / self.chips_per_unit for chips in (*self.blinds, *self.bets)]
        return amounts, self.raises, self.openers, self.free_fold


ONE_CARD = Structure(blinds=(1, 1), bets=(1,), raises=(1,), openers=(0,))
LEDUC = Structure(blinds=(1, 1), bets=(2, 4), raises=(2, 2), openers=(0, 0))
LEDUC_RLCARD = Structure((1, 2), (2, 4), (2, 2), openers=(), free_fold=True, chips_per_unit=2)
#: In the chips of ACPC's holdem.limit.2p.reverse_blinds.
HOLDEM = Structure(
    (5, 10), (10, 10, 20, 20), (3, 4, 4, 4), (0, 1, 1, 1), chips_per_unit=10, first_position=1
)
HOLDEM_RLCARD = Structure((1, 2), (2, 2, 4, 4), (4,) * 4, (), free_fold=True, chips_per_unit=2)


def betting_lines(structure: Structure) -> dict[str, Betting]:
    """Every line of betting, written with f, c and r, and with / where a round has ended."""
    lines: dict[str, Betting] = {}

    def visit(line: str, seat: int, stakes: tuple[int, int]) -> str:
        stage, this_round = line.count("/"), line.rpartition("/")[2]
        most, after = max(stakes), {}

        def paid(chips: int) -> tuple[int, int]:
            return (stakes[0], chips) if seat else (chips, stakes[1])

        if structure.free_fold or stakes[seat] < most:
            after["f"] = line + "f"
            lines[line + "f"] = Betting(END, stakes, {}, seat)
        if not this_round:
            after["c"] = visit(line + "c", 1 - seat, paid(most))
        elif stage + 1 < len(structure.bets):
            opener = structure.openers[stage + 1] if structure.openers else 1 - seat
            after["c"] = visit(line + "c/", opener, paid(most))
        else:
            after["c"] = line + "c"
            lines[line + "c"] = Betting(END, paid(most), {}, None)
        if this_round.count("r") < structure.raises[stage]:
            after["r"] = visit(line + "r", 1 - seat, paid(most + structure.bets[stage]))
        lines[line] = Betting(seat, stakes, after, None)
        return line

    visit("", 0, structure.blinds)
    return lines
