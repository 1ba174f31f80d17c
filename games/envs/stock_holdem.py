"""Finding the information set in the stock limit hold'em of RLCard and PettingZoo."""

import contextlib
import functools
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ...common.errors import QrarenaError
from ..catalogue import load_game
from ..core.rules import END
from ..poker.holdem import Holdem
from .stock import LETTERS, STOCK_HOLDEM

#: The 72 numbers mark the cards that a player sees, and then each round's raises, one-hot in five.
_CARDS = [rank + suit for suit in "shdc" for rank in "A23456789TJQK"]
_OBSERVATION_SIZE = 72


@functools.cache
def _rules() -> Holdem:
    return cast(Holdem, load_game(STOCK_HOLDEM).rules)


def _located(cards: list[str], line: str) -> tuple[int, str]:
    """`cards` are the player's, and then the board's as they were dealt."""
    rules = _rules()
    return rules.lines[line].seat, rules.infoset(((*cards[:2], *cards), line))


def _sees(line: str, cards: int) -> bool:
    """Whether it is a decision at which a player sees so many cards."""
    rules = _rules()
    return rules.lines[line].seat != END and rules.dealt[line.count("/")] == 2 + cards


def read_rlcard_state(state: Mapping[str, Any]) -> tuple[int, str]:
    """The seat to move (0 is the small blind) and its information set, from RLCard's state."""
    with contextlib.suppress(LookupError, TypeError, ValueError):
        seen, lines, line = state["raw_obs"], _rules().lines, ""
        for _, action in state["action_record"]:
            line = lines[line].after[LETTERS[action]]
        cards = [rank + suit.lower() for suit, rank in (*seen["hand"], *seen["public_cards"])]
        if _sees(line, len(cards)) and sorted(seen["all_chips"]) == sorted(lines[line].stakes):
            return _located(cards, line)
    raise QrarenaError(
        "this state is not a pending decision of RLCard's two-player limit-holdem; "
        "after each env.step_back(), call env.action_recorder.pop()"
    )


class StockHistory:
    """One player's view of a hand of PettingZoo's hold'em, whose observations mix the player's
    cards with the board's, and only count the raises.

    Turns alternate, so between two of the player's decisions the other has acted once.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._line, self._cards = "", list[str]()

    def locate(self, observation: Any, legal: list[str]) -> tuple[int, str]:
        """The seat and information set of the player's next decision, from its 72 numbers."""
        vector, lines = np.asarray(observation), _rules().lines
        if vector.shape != (_OBSERVATION_SIZE,):
            raise QrarenaError("this observation is not from the stock limit hold'em")
        ones = vector.nonzero()[0].tolist()
        cards = [_CARDS[one] for one in ones if one < 52]
        raises = [(one - 52) % 5 for one in ones if one >= 52]
        going_on = self._cards and set(self._cards) <= set(cards)
        ways = [(self._cards, line) for line in lines[self._line].after.values() if going_on]
        for known, line in (*ways, ([], ""), ([], "c"), ([], "r")):
            counts = [part.count("r") for part in line.split("/")]
            if (
                _sees(line, len(cards))
                and counts == raises[: len(counts)]
                and lines[line].owes == ("call" in legal)
            ):
                self._line, self._cards = line, list(dict.fromkeys([*known, *cards]))
                return _located(self._cards, line)
        raise QrarenaError(
            "this observation does not follow from the agent's last action: give each player its "
            "own agent, and pass it every one of that player's turns"
        )

    def record(self, action: str) -> None:
        """Note what the player did at the decision last located."""
        self._line = _rules().lines[self._line].after[action]
