"""A guest at the table: loading it, showing it its seat's view, and checking its actions."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.errors import QrarenaError, check_number, check_positive
from ...common.files import PathLike, explained
from ...common.machine import format_bytes
from ...games.envs.stock import STOCK_ACTIONS, STOCK_GAME
from ...games.game import Game
from .bot import DEFAULT_TIME_LIMIT, ExternalBot, read_bot_spec
from .process import BotError, BotProcess, borrow

_MOST_BYTES = 1_000_000_000
#: RLCard's state in the stock game, and our environment's observation in any other.
View = Mapping[str, Any]
#: Is told of each decision: the view, the action's number, and any stated probabilities.
Witness = Callable[[View, int, Any], None]


def check_time_limit(seconds: float | None) -> float:
    if seconds is None:
        return DEFAULT_TIME_LIMIT
    return check_number("time limit", check_positive("time limit", seconds), high=1e6)


def load_bot(
    spec: str, game: Game, *, time_limit: float | None = None, beside: PathLike | None = None
) -> ExternalBot:
    """Load a bot once, to refuse a broken one now and to learn which files it needs."""
    home = os.path.realpath(beside or ".")
    source, target = read_bot_spec(spec, home)
    folder = os.path.dirname(source) or home
    actions = STOCK_ACTIONS if game.spec == STOCK_GAME else game.actions
    bot = ExternalBot(
        source, target, home, folder, game.record, actions, check_time_limit(time_limit)
    )
    process = BotProcess(bot)
    try:
        process.bot = _describe(bot, process.load(0))
    except (BotError, QrarenaError) as error:
        process.close()
        raise QrarenaError(f"cannot load {spec}: {error}") from None
    except BaseException:
        process.close()
        raise
    process.release()
    return process.bot


def _describe(bot: ExternalBot, reply: Mapping[str, Any]) -> ExternalBot:
    if reply["protocol"] == "rlcard" and bot.game != STOCK_GAME:
        raise QrarenaError(
            f"an RLCard agent plays only {STOCK_GAME}, and {bot.game} is a different game"
        )
    with explained("read", "its files"):
        if sum(map(os.path.getsize, reply["files"])) > _MOST_BYTES:
            raise QrarenaError(f"its files are larger than {format_bytes(_MOST_BYTES)} in all")
        files = {path: Path(path).read_bytes() for path in reply["files"]}
    return replace(
        bot,
        protocol=reply["protocol"],
        folder=reply["folder"],
        installed=reply["installed"],
        files=files,
    )


class ExternalAgent:
    """Plays for a guest. Each of its faults is a `BotError`. Use it in a `with` statement."""

    def __init__(self, bot: ExternalBot, seed: int, witness: Witness | None = None) -> None:
        self.bot, self._seed, self._witness = bot, seed, witness
        self._process: BotProcess | None = None
        self._loaded, self._new_hand = False, True

    def __enter__(self) -> "ExternalAgent":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._process is not None and kind is None:
            self._process.release()
        elif self._process is not None:  # it may be in the middle of a decision
            self._process.close()
        self._process = None

    def reset(self) -> None:
        """A new hand begins."""
        self._new_hand = True

    def forget(self) -> None:
        """Execute the bot afresh before its next decision."""
        self._loaded = False

    def _ready(self) -> BotProcess:
        if self._process is None:
            self._process, self._loaded = borrow(self.bot), False
        if not self._loaded:
            # Hashed, so that the bot's seed does not lead back to the dealer's.
            self._seed = int(hashlib.sha256(str(self._seed).encode()).hexdigest()[:16], 16)
            self._process.load(self._seed)
            self._loaded = True
        return self._process

    def _show(self, view: View) -> tuple[View, list[int]]:
        """What the bot's protocol expects, and the numbers of the legal actions."""
        if self.bot.game != STOCK_GAME:
            return view, np.flatnonzero(view["action_mask"]).tolist()
        legal = list(view["legal_actions"])
        if self.bot.protocol == "rlcard":
            return view, legal
        mask = np.array([number in legal for number in range(len(STOCK_ACTIONS))], np.int8)
        return {"observation": view["obs"].astype(np.float32), "action_mask": mask}, legal

    def act(self, view: View) -> int:
        """The number of a legal action."""
        shown, legal = self._show(view)
        new_hand, self._new_hand = self._new_hand, False
        try:
            process = self._ready()
            reply = process.decide(shown, new_hand, self._witness is not None)
        except BotError as error:
            if error.fatal and self._process is not None:
                self._process.close()
                self._process = None
            raise
        action = reply.get("action")
        if not isinstance(action, int) or action not in legal:
            names = ", ".join(f"{number} ({self.bot.actions[number]})" for number in legal)
            said = process.tidy(str(reply.get("said")))
            raise BotError("illegal", f"played {said}; the legal actions were {names}")
        if self._witness is not None:
            self._witness(view, action, reply.get("probs"))
        return action
