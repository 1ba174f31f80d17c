"""A table of hold'em hands: by the blinds, or by the player and the bot."""

from ...common.files import PathLike
from ...common.text import has_columns, read_columns
from ...games.poker.limit import LimitPoker
from .cells import PARTICIPANT, plain, read_betting, read_participant, read_seat
from .dealt import Records, dealt_hand
from .typed_hands import SIDES

_BLINDS = ("small_blind", "big_blind")
_BY_BLIND = tuple(f"{blind}_cards" for blind in _BLINDS)
_BY_SIDE = ("player_cards", "bot_cards", "seat")


def read_holdem_table(text: str, path: PathLike, rules: LimitPoker, records: Records) -> None:
    by_side = any(has_columns(text, path, ["betting", column]) for column in _BY_SIDE[:2])
    required = ["betting", *(_BY_SIDE if by_side else _BY_BLIND), "board"]
    for number, row in read_columns(text, path, required, PARTICIPANT if by_side else _BLINDS):
        if not any(row[name] for name in required):  # it is only a remark
            continue
        with records.reading(f"{path}, line {number}"):
            line = read_betting(rules, plain(row["betting"]))
            if by_side:
                seat = read_seat(plain(row["seat"]))
                names = (read_participant(row) or SIDES[0], SIDES[1])[:: 1 - 2 * seat]
                holes = [row[column] for column in _BY_SIDE[:2]][:: 1 - 2 * seat]
                hand = dealt_hand(rules, names, line, holes, row["board"])._replace(fitted=(seat,))
            else:
                names = tuple(" ".join(row[x].split()) or x.replace("_", " ") for x in _BLINDS)
                hand = dealt_hand(rules, names, line, [row[x] for x in _BY_BLIND], row["board"])
            records.hands.append(hand)
