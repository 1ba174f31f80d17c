"""A slow bot's moves, saved after every hand, so that a match that resumes need not ask again.

A match's journal knows only of whole blocks. When a block is played again, the dealer and the other
player do as they did before, so the saved moves fit until they run out.
"""

import contextlib
import json
import pickle
from collections.abc import Callable
from pathlib import Path

from ...common.errors import QrarenaError
from ...common.files import check_stamp, stamp, write_json
from ...common.text import read_text
from ...engines.agent import Agent
from ...engines.dealer import Dealer, Decision
from ...games.core.layout import digest
from ...games.core.rules import Hand
from .agent import ProgramAgent
from .timing import DecisionTimes

VERSION = 1
#: A bot that takes less over a decision plays a block again in a few seconds, and so saves nothing.
_SLOW_SECONDS = 0.005

#: Each of the bot's decisions in a hand: a name for what it knew, and its move.
_Moves = list[list[str]]


def _read(path: Path) -> list[_Moves]:
    """Read the saved hands. Those of a missing or damaged file are played again."""
    with contextlib.suppress(QrarenaError, ValueError, LookupError, TypeError, RecursionError):
        hands = check_stamp(json.loads(read_text(path)), "moves", VERSION, path)["hands"]
        return [[[str(knew), str(move)] for knew, move in hand] for hand in hands]
    return []


def _knowledge(decision: Decision) -> str:
    """An outside environment names no information sets, so its observation stands in."""
    return decision.infoset or digest(pickle.dumps(decision.show(decision.seat, "pettingzoo")))


class ResumingAgent(Agent):
    """Plays one block for a bot. It repeats the moves in `path`, and then asks the bot."""

    def __init__(self, make: Callable[[int], ProgramAgent], seed: int, path: Path) -> None:
        self._path, self._saved, self._hands = path, _read(path), list[_Moves]()
        # With its old seed, the bot would draw the random numbers of the saved hands again.
        self._agent, self._times = make(seed + len(self._saved)), DecisionTimes()
        self._agent.on_call = lambda seconds, _: self._times.add(seconds)

    def begin(self) -> None:
        self._hands.append([])
        self._agent.begin()

    def _saved_move(self, knew: str) -> str | None:
        """Return the move that was made at this point before, if the hand has gone the same way."""
        number, made = len(self._hands) - 1, len(self._hands[-1])
        saved = self._saved[number][made:] if number < len(self._saved) else []
        return saved[0][1] if saved and saved[0][0] == knew else None

    def act(self, decision: Decision) -> str:
        knew = _knowledge(decision)
        move = self._saved_move(knew)
        if move is None or move not in decision.legal:
            move = self._agent.act(decision)
        self._hands[-1].append([knew, move])
        return move

    def observe(self, seat: int, hand: Hand, dealer: Dealer) -> None:
        # On another machine of a cluster the match's folder is missing, and nothing is saved.
        if self._times.usual > _SLOW_SECONDS and self._path.parents[1].is_dir():
            hands = self._hands + self._saved[len(self._hands) :]
            write_json(self._path, stamp("moves", VERSION) | {"hands": hands})

    def printed(self) -> str:
        return self._agent.printed()

    def forget(self) -> None:
        self._agent.forget()

    def close(self, clean: bool) -> None:
        self._agent.close(clean)
