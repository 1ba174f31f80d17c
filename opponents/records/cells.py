"""The cells of people's tables: their plain text, and poker's betting."""

import functools
import re
import unicodedata
from collections.abc import Iterator

from ...common.errors import QrarenaError
from ...games.core.rules import END
from ...games.poker.limit import LimitPoker

# `k` stands for a check, which unlike `c` cannot answer a bet.
_ACTIONS = {"fold": "f", "check": "k", "call": "c", "limp": "c", "bet": "r", "raise": "r"}
_ACTIONS |= {"b": "r", "x": "k"}


@functools.lru_cache(4096)
def plain(cell: str) -> str:
    """In lower case, and without a spreadsheet's decoration of a whole number."""
    text = unicodedata.normalize("NFKC", cell).lower().lstrip("'")
    return re.sub(r"^(\d+)([.,]0+)?(e\+?0+)?$", r"\1", text)


def _actions(cell: str) -> Iterator[str]:
    for token in re.findall(r"[/|]|[^\s/|,;.>→–—-]+", cell):
        if word := re.fullmatch(r"(fold|check|call|limp|bet)(?:s|ed)?|(?:re)?(raise)[sd]?", token):
            yield _ACTIONS[word[1] or word[2]]
        elif token in "/|":
            yield "/"
        elif re.fullmatch("[fcrkxb]+", token):
            yield from (_ACTIONS.get(letter, letter) for letter in token)
        elif token != "re":
            raise QrarenaError(
                f"betting has {token!r:.40}; write fold, check, call, bet and raise, or f, c and r"
            )


def read_action(rules: LimitPoker, line: str, action: str) -> str:
    """The line after an action, which is refused if it breaks the rules."""
    betting = rules.lines[line]
    if betting.seat == END:
        raise QrarenaError(f"betting goes on after {line!r}, which ends the hand")
    move = "c" if action == "k" and not betting.owes else action
    if move not in betting.after:
        reason = {
            "k": "a check, but there is a bet to call",
            "f": "a fold, but there is no bet to fold to",
            "r": "a raise, but the round allows no more",
        }[action]
        raise QrarenaError(f"{f'after {line!r}' if line else 'first'} comes {reason}")
    return betting.after[move]


@functools.lru_cache(4096)
def read_betting(rules: LimitPoker, cell: str) -> str:
    line = ""
    for action in _actions(cell):
        if action != "/":
            line = read_action(rules, line, action)
        elif rules.lines[line].seat != END and not line.endswith("/"):
            raise QrarenaError(f"betting starts a round after {line!r}, before one has ended")
    if rules.lines[line].seat != END:
        raise QrarenaError(f"betting stops at {line!r}, before the hand is over")
    return line
