"""What a `decide` bot is shown when it is to act, and how its reply is read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class PastAction(NamedTuple):
    """One action of a poker hand so far."""

    #: `preflop`, `flop`, `turn` or `river`.
    round: str
    #: `you` or `opponent`.
    player: str
    #: As in `View.legal`.
    name: str
    #: What it put in the pot.
    amount: float


def _plain(name: str) -> str:
    """Drop what makes no difference to a name, so that `"All in."` reads as `all-in`."""
    name = re.sub(r" \([^()]*\)\W*$", "", name)  # as in `call (costs 2)`, which the text offers
    return re.sub(r"[\s_]+", "-", name.strip(" \t\r\n'\"`*.!").lower())


@dataclass(eq=False, repr=False)
class View(dict[str, Any]):
    """All that a seat knows, by name. `str(view)` says the same in English.

    It is also the seat's PettingZoo observation, as a dict. So you can pass a view to any function
    that expects an observation.
    """

    seat: int
    #: The names of the legal actions; none once the hand is over.
    legal: list[str]
    _text: str
    #: Each name that a reply may give, with its action's number in the environment.
    _numbers: Mapping[str, int]

    # The rest is for poker. Amounts are in the game's units, which in hold'em are big blinds.
    hand: list[str] = field(default_factory=list)
    board: list[str] = field(default_factory=list)
    history: list[PastAction] = field(default_factory=list)
    round: str = ""
    pot: float = 0.0
    to_call: float = 0.0
    #: What the seat has left to bet; None in a game without stacks.
    stack: float | None = None

    @property
    def can_raise(self) -> bool:
        """Whether `raise` is a legal reply."""
        return "raise" in self._numbers

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if name[0] != "_")
        return f"View({', '.join(shown)})"


def action_number(view: View, reply: str) -> int | None:
    """Return the number of the legal action that a reply names, or None if it names none."""
    if reply in view._numbers:
        return view._numbers[reply]
    found = {number for name, number in view._numbers.items() if _plain(name) == _plain(reply)}
    return found.pop() if len(found) == 1 else None


def request(choices: list[str]) -> str:
    """Word the last line of a view's text."""
    return f"Answer with one of these names: {', '.join(choices)}." if choices else "It is over."


def plain_view(seat: int, situation: str, legal: Mapping[str, int]) -> View:
    """Make the view of a game whose moves are their own names."""
    return View(seat, list(legal), f"{situation}\n{request(list(legal))}", dict(legal))
