"""A guest at the table: loading it, showing it its seat's view, and checking its actions."""

import hashlib
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, check_number, check_positive
from ...common.files import PathLike, explained
from ...common.machine import format_bytes
from ...engines.agent import Agent, BotError
from ...engines.dealer import Decision
from ...games.envs.stock import STOCK_ACTIONS, STOCK_GAME
from ...games.game import Game
from .bot import DEFAULT_TIME_LIMIT, ExternalBot, read_bot_spec
from .process import BotProcess, borrow

_MOST_BYTES = 1_000_000_000
#: Is told of each decision, the move that was made, and any probabilities that were stated.
Witness = Callable[[Decision, str, Any], None]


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


class ExternalAgent(Agent):
    """Plays for a bot in another process. Each of the bot's faults is a `BotError`."""

    def __init__(self, bot: ExternalBot, seed: int, witness: Witness | None = None) -> None:
        self.bot, self._seed, self._witness = bot, seed, witness
        self._process: BotProcess | None = None
        self._loaded, self._new_hand = False, True

    def close(self, clean: bool) -> None:
        if self._process is not None:
            (self._process.release if clean else self._process.close)()
        self._process = None

    def begin(self) -> None:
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

    def act(self, decision: Decision) -> str:
        shown = decision.show(decision.seat, self.bot.protocol)
        new_hand, self._new_hand = self._new_hand, False
        try:
            process = self._ready()
            reply = process.decide(shown, new_hand, self._witness is not None)
        except BotError as error:
            if error.fatal:
                self.close(clean=False)
            raise
        action, legal = reply.get("action"), {n: move for move, n in decision.legal.items()}
        if not isinstance(action, int) or action not in legal:
            names = ", ".join(f"{number} ({self.bot.actions[number]})" for number in sorted(legal))
            said = process.tidy(str(reply.get("said")))
            raise BotError("illegal", f"played {said}; the legal actions were {names}")
        if self._witness is not None:
            self._witness(decision, legal[action], reply.get("probs"))
        return legal[action]
