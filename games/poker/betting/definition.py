"""The `.game` files of the Annual Computer Poker Competition's dealer."""

import re

from ....common.errors import QrarenaError, check_choice, check_count, located
from ..cards.deck import Deck
from .limit import Limit

KEYS = (
    "numPlayers", "numRounds", "blind", "raiseSize", "firstPlayer", "maxRaises", "numSuits",
    "numRanks", "numHoleCards", "numBoardCards", "stack",
)  # fmt: skip
#: The cards in a holding, and each round's new board cards, in Kuhn poker, Leduc and hold'em.
_DEALS = ((1, (0,)), (1, (0, 1)), (2, (0, 3, 1, 1)))
_MOST_SHOWDOWNS = 50_000


def _fields(text: str) -> dict[str, list[int]]:
    """Read the numbers after each key."""
    fields: dict[str, list[int]] = {}
    ended = False
    for number, written in enumerate(text.splitlines(), 1):
        line = " ".join(written.partition("#")[0].replace("=", " ").split())
        with located(f"line {number}"):
            if line and ended:
                raise QrarenaError("there is more after END GAMEDEF")
            if line.lower() == "nolimit":
                raise QrarenaError(
                    "only limit betting is read from a file; for no-limit, use nolimit"
                )
            ended |= line.lower() == "end gamedef"
            if not ended and line.lower() not in ("", "gamedef", "limit"):
                word, *values = line.split()
                if (key := check_choice("key", word, KEYS)) in fields:
                    raise QrarenaError(f"{key} is given twice")
                if not (values and all(re.fullmatch("[0-9]{1,9}", value) for value in values)):
                    raise QrarenaError(f"{key} needs whole numbers, with spaces between them")
                fields[key] = list(map(int, values))
    if not ended:
        raise QrarenaError("it has no END GAMEDEF, so it is cut short or is no ACPC definition")
    return fields


def read_definition(text: str) -> tuple[Limit, Deck]:
    """Read a `.game` file's betting and deck. Our seat 0 is whoever opens the first round."""
    fields = _fields(text)

    def get(key: str, count: int, low: int, high: int, default: int | None = None) -> list[int]:
        if key not in fields and default is None:
            raise QrarenaError(f"{key} is missing")
        if len(values := fields.get(key, [default] * count)) != count:
            raise QrarenaError(f"{key} has {len(values)} numbers, and needs {count}")
        return [check_count(key, value, low, high) for value in values]

    if (players := get("numPlayers", 1, 0, 10**9)[0]) != 2:
        raise QrarenaError(f"it must have two players, not {players}")
    [rounds], [hole] = get("numRounds", 1, 1, 4), get("numHoleCards", 1, 1, 3)
    board = tuple(get("numBoardCards", rounds, 0, 7, default=0))
    if (hole, board) not in _DEALS:
        raise QrarenaError(
            "its cards must be Kuhn's (1 hole card; board 0), Leduc's (1; 0 1) or hold'em's "
            "(2; 0 3 1 1)"
        )
    deck = Deck(get("numRanks", 1, 2, 13)[0], get("numSuits", 1, 1, 4)[0], hole, board)
    if len(deck.cards) < 2 * hole + sum(board):
        raise QrarenaError(f"a deck of {len(deck.cards)} cards is too small for the deal")
    openers = [player - 1 for player in get("firstPlayer", rounds, 1, 2, default=1)]
    # The dealer's player `first` becomes our seat 0, so `^ first` turns a player into a seat.
    first, blinds = openers[0], get("blind", 2, 0, 10**9)
    structure = Limit(
        blinds=(blinds[first], blinds[1 - first]),
        bets=tuple(get("raiseSize", rounds, 1, 10**9)),
        caps=tuple(get("maxRaises", rounds, 0, 100)),
        openers=tuple(opener ^ first for opener in openers),
        chips_per_unit=1 if blinds[0] == blinds[1] else max(blinds),
        first_position=first,
    )
    most = max(blinds) + sum(a * b for a, b in zip(structure.bets, structure.caps, strict=True))
    if min(get("stack", 2, 0, 10**9, default=10**9)) < min(most, 10**9):
        raise QrarenaError(f"a stack is under the {most} chips that a hand can take")
    if not most:
        raise QrarenaError("nobody ever puts in a chip")
    if structure.showdowns > _MOST_SHOWDOWNS:
        raise QrarenaError(
            f"{structure.showdowns:,} lines of betting reach a showdown, and the limit is "
            f"{_MOST_SHOWDOWNS:,}; lower maxRaises"
        )
    return structure, deck


def write_definition(structure: Limit, deck: Deck) -> str:
    swapped = structure.first_position
    values = (
        [2],
        [len(structure.bets)],
        structure.blinds[::-1] if swapped else structure.blinds,
        structure.bets,
        [1 + (opener ^ swapped) for opener in structure.openers],
        structure.caps,
        [deck.suits],
        [deck.ranks],
        [deck.hole],
        deck.board,
    )
    lines = [f"{key} = {' '.join(map(str, some))}" for key, some in zip(KEYS, values, strict=False)]
    return "\n".join(["GAMEDEF", "limit", *lines, "END GAMEDEF", ""])
