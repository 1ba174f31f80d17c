"""Limit betting, apart from the cards."""

from dataclasses import dataclass
from typing import NamedTuple

from ..rules import END


class Betting(NamedTuple):
    """Where a line of betting stands. It does not depend on the cards."""

    seat: int  # to move next, or END
    stakes: tuple[int, int]  # what each seat has put in
    after: dict[str, str]  # the line that each legal action leads to
    folded: int | None


@dataclass(frozen=True)
class Structure:
    """What tells one limit game's betting from another's."""

    blinds: tuple[int, int]
    bets: tuple[int, ...]  # the size of a bet in each round
    raises: int  # bets and raises allowed in a round
    free_fold: bool = False  # a seat may fold when it could check
    turns_run_on: bool = False  # a round is opened by whoever did not close the last one
    chips_per_unit: int = 1


ONE_CARD = Structure(blinds=(1, 1), bets=(1,), raises=1)
LEDUC = Structure(blinds=(1, 1), bets=(2, 4), raises=2)
LEDUC_RLCARD = Structure(
    blinds=(1, 2), bets=(2, 4), raises=2, free_fold=True, turns_run_on=True, chips_per_unit=2
)


def betting_lines(structure: Structure) -> dict[str, Betting]:
    """Every line of betting, written with f, c and r, and with / where a round has ended."""
    lines: dict[str, Betting] = {}

    def visit(line: str, seat: int, stakes: tuple[int, int]) -> str:
        stage, this_round = line.count("/"), line.rpartition("/")[2]
        theirs = stakes[1 - seat]
        after = {}
        if structure.free_fold or stakes[seat] < theirs:
            after["f"] = line + "f"
            lines[line + "f"] = Betting(END, stakes, {}, seat)
        if not this_round:
            after["c"] = visit(line + "c", 1 - seat, (theirs, theirs))
        elif stage + 1 < len(structure.bets):
            opener = 1 - seat if structure.turns_run_on else 0
            after["c"] = visit(line + "c/", opener, (theirs, theirs))
        else:
            after["c"] = line + "c"
            lines[line + "c"] = Betting(END, (theirs, theirs), {}, None)
        if this_round.count("r") < structure.raises:
            raised = theirs + structure.bets[stage]
            after["r"] = visit(line + "r", 1 - seat, (theirs, raised) if seat else (raised, theirs))
        lines[line] = Betting(seat, stakes, after, None)
        return line

    visit("", 0, structure.blinds)
    return lines
