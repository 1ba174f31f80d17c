"""The log of an ACPC dealer: `STATE:number:betting:cards:payoffs:names` for each hand."""

import re

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...games.poker.limit import LimitPoker
from .cells import read_betting
from .dealt import Records, dealt_hand

_NUMBER = r"([+-]?\d+(?:\.\d*)?)"
_HAND = re.compile(
    rf"STATE:\d+:([^:]*):([^:|/]*)\|([^:|/]*)([^:|]*):{_NUMBER}\|{_NUMBER}:([^|]*)\|([^|]*)",
    re.IGNORECASE,
)


def is_acpc_log(start: str) -> bool:
    return bool(re.search(r"^\s*STATE:\d+:", start, re.MULTILINE | re.IGNORECASE))


def read_acpc_log(text: str, path: PathLike, rules: LimitPoker, records: Records) -> None:
    order = 1 - 2 * rules.structure.first_position
    for number, written in enumerate(map(str.strip, text.split("\n")), 1):
        if not written or written.upper().startswith(("#", "SCORE:")):
            continue
        with records.reading(f"{path}, line {number}"):
            if not (found := _HAND.fullmatch(written)):
                raise QrarenaError("it is not a whole hand between two players")
            betting, first, second, board, won, lost, *names = found.groups()
            if re.search(r"\d", betting):
                raise QrarenaError("its raises have sizes, so it is no-limit")
            line = read_betting(rules, betting.lower())
            hand = dealt_hand(rules, names[::order], line, (first, second)[::order], board)
            ending, paid = rules.lines[line], float((won, lost)[::order][0])
            # Who paid, and how much, shows whether the log is of this game.
            if ending.folded is None:
                agrees = abs(paid) in (0, ending.stakes[0])
            else:
                agrees = paid == ending.stakes[ending.folded] * (2 * ending.folded - 1)
            if not agrees:
                raise QrarenaError(f"it pays {won} and {lost}, which this game's betting does not")
            records.hands.append(hand)
