"""Finding the information set in the stock Leduc of RLCard and PettingZoo."""

import functools
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from ...common.errors import QrarenaError
from ..catalogue import load_game
from ..core.rules import END
from ..poker.betting.limit import Betting
from ..poker.rules import Poker, infoset_name
from .stock import LETTERS, STOCK_GAME

_RANKS = "JQK"
# The 36 numbers are one-hot: own card, board card (if any), own chips, the other's chips.
_OBSERVATION_SIZE, _BOARD, _OWN_CHIPS, _OTHER_CHIPS = 36, 3, 6, 21
#: What a state shows of the betting: the seat to move, the chips, and whether the board is dealt.
_Sight = tuple[int, tuple[int, int], bool]


@functools.cache
def stock_lines() -> dict[str, Betting]:
    """Where each line of betting stands in the stock game."""
    return cast(Poker, load_game(STOCK_GAME).rules).lines


def _stakes(betting: Betting) -> tuple[int, int]:
    """The chips put in by the seat to move, and by the other."""
    return betting.stakes[betting.seat], betting.stakes[1 - betting.seat]


@functools.lru_cache(maxsize=256)
def _lines_behind(record: tuple[tuple[int, str], ...]) -> dict[_Sight, list[str]]:
    """The decisions that a hand with this `action_record` may have come to, by how each looks.

    `env.step_back()` leaves the actions that it undoes in the record. So each action may have
    been played at any decision before it that was that player's and that allowed it.
    """
    lines, reached = stock_lines(), {""}
    for player, action in record:
        seat, letter = int(player != record[0][0]), LETTERS[action]
        for betting in [lines[line] for line in reached if lines[line].seat == seat]:
            misnamed = action == ("check" if betting.owes else "call")
            if letter in betting.after and not misnamed:
                reached.add(betting.after[letter])
    found: dict[_Sight, list[str]] = {}
    for line in reached:
        if (betting := lines[line]).seat != END:
            found.setdefault((betting.seat, _stakes(betting), "/" in line), []).append(line)
    return found


def read_rlcard_state(state: Mapping[str, Any]) -> tuple[int, str]:
    """The seat to move (0 is the small blind) and its information set, from RLCard's state."""
    try:
        seen, record = state["raw_obs"], tuple(map(tuple, state["action_record"]))
        card, board = seen["hand"][1], (seen["public_card"] or "")[1:]
        first, second = seen["all_chips"]
        chips = seen["my_chips"], first + second - seen["my_chips"]
        seat = int(bool(record) and seen["current_player"] != record[0][0])
        line, *others = _lines_behind(record)[seat, chips, bool(board)]
    except (LookupError, TypeError, ValueError):
        raise QrarenaError(
            "this state is not a pending decision of RLCard's two-player leduc-holdem"
        ) from None
    if others:
        raise QrarenaError(
            "this state's action_record holds undone actions, and no longer tells the betting: "
            "call env.action_recorder.pop() after each env.step_back()"
        )
    return seat, infoset_name(card, board, line)


class StockHistory:
    """One player's view of a hand of PettingZoo's Leduc, whose observations omit the betting.

    Turns alternate, so between two of the player's decisions the other has acted once, and the
    chips tell a call from a raise.
    """

    def __init__(self) -> None:
        self._lines = stock_lines()
        self.reset()

    def reset(self) -> None:
        self._line = ""
        self._card: str | None = None  # None between hands

    def locate(self, observation: Any, legal: list[str]) -> tuple[int, str]:
        """The seat and information set of the player's next decision, from its 36 numbers."""
        card, board, chips = _read_observation(observation)
        candidates = list(self._lines[self._line].after.values())
        if self._card is None:
            candidates.append("")
        for line in candidates if self._card in (None, card) else ():
            betting = self._lines[line]
            if betting.seat != END and _stakes(betting) == chips and ("/" in line) == bool(board):
                self._line, self._card = line, card
                return betting.seat, infoset_name(card, board, line)
        raise QrarenaError(
            "this observation does not follow from the agent's last action: give each player its "
            "own agent, and call reset() between hands or pass act() the final observation"
        )

    def record(self, action: str) -> None:
        """Note what the player did at the decision last located."""
        self._line = self._lines[self._line].after[action]
        if self._lines[self._line].seat == END:
            self.reset()


def _read_observation(observation: Any) -> tuple[str, str, tuple[int, int]]:
    """The own card, the board card or "", and both players' chips."""
    vector = np.asarray(observation)
    if vector.shape == (_OBSERVATION_SIZE,):
        ones = vector.nonzero()[0].tolist()
        if len(ones) in (3, 4):
            card, *board, own, other = ones
            on_board = not board or _BOARD <= board[0] < _OWN_CHIPS
            if card < _BOARD and on_board and _OWN_CHIPS <= own < _OTHER_CHIPS <= other:
                shown = _RANKS[board[0] - _BOARD] if board else ""
                return _RANKS[card], shown, (own - _OWN_CHIPS, other - _OTHER_CHIPS)
    raise QrarenaError("this observation is from neither a qrarena environment nor stock Leduc")
