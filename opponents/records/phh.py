"""Poker Hand History files: one hand in a `.phh`, and several in a `.phhs`."""

import contextlib
import math
import warnings
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, one_line
from ...common.files import PathLike
from ...games.poker.limit import LimitPoker
from ...games.rules import END
from .cells import read_action
from .dealt import DealtHand, Records, dealt_hand

SUFFIXES = (".phh", ".phhs")
#: Between two players, the first has the big blind.
_SEATS = {"p2": 0, "p1": 1}
_MOVES = {"f": "f", "cc": "c", "cbr": "r"}


def _chip(history: Any, rules: LimitPoker) -> float:
    """What one of the game's chips is worth in this hand, if it has the game's stakes."""
    if history.variant != "FT":
        raise QrarenaError(f"its variant is {history.variant!r:.20}, and not limit hold'em, FT")
    if len(history.starting_stacks) != 2:
        raise QrarenaError(f"it has {len(history.starting_stacks)} players")
    theirs = [*history.blinds_or_straddles, *[history.small_bet] * 2, *[history.big_bet] * 2]
    ours = [*rules.structure.blinds, *rules.structure.bets]
    chip = float(theirs[-1]) / ours[-1]
    if any(history.antes) or not all(map(math.isclose, theirs, (chip * each for each in ours))):
        raise QrarenaError("its antes, blinds or bets are not in this game's proportions")
    return chip


def _hand(history: Any, rules: LimitPoker) -> DealtHand:
    chip, line, holes, board = _chip(history, rules), "", ["", ""], ""
    for action in history.actions:
        match action.partition("#")[0].split():
            case ["d", "db", cards]:
                board += cards
            case ["d", "dh", player, cards] | [player, "sm", cards] if player in _SEATS:
                if cards.strip("?-"):
                    holes[_SEATS[player]] = cards
            case [player, move, *_] if player in _SEATS and move in _MOVES:
                if rules.lines[line].seat not in (END, _SEATS[player]):
                    raise QrarenaError(f"{player} acts out of turn after {line!r}")
                line = read_action(rules, line, _MOVES[move])
            case [] | [_, "sm"]:
                pass
            case _:
                raise QrarenaError(f"{action!r:.40} is not an action of hold'em")
    if rules.lines[line].seat != END:
        raise QrarenaError(f"betting stops at {line!r}, before the hand is over")
    if float(min(history.starting_stacks)) <= chip * max(rules.lines[line].stakes):
        raise QrarenaError("a player is all in")
    names = [str(name) for name in history.players or ("big blind", "small blind")]
    return dealt_hand(rules, names[::-1], line, holes, board)


def read_phh(text: str, path: PathLike, rules: LimitPoker, records: Records) -> None:
    try:
        from pokerkit import HandHistory
    except ImportError:
        raise QrarenaError(f"{path} needs pokerkit; install qrarena's extra `phh`") from None

    several, histories = Path(path).suffix.lower() == ".phhs", []
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings(action="ignore"))  # of fields that it lacks
        # A file of one hand may be one of thousands, and is skipped as any broken hand is.
        stack.enter_context(contextlib.nullcontext() if several else records.reading(str(path)))
        try:
            histories = list(HandHistory.loads_all(text)) if several else [HandHistory.loads(text)]
        except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
            raise QrarenaError(f"{path} is not valid PHH ({one_line(error)})") from None
    for number, history in enumerate(histories, 1):
        with records.reading(f"{path}, hand {number}" if several else str(path)):
            try:
                records.hands.append(_hand(history, rules))
            except (TypeError, AttributeError, LookupError) as error:
                raise QrarenaError(f"a field is missing or wrong ({one_line(error)})") from None
