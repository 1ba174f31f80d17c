"""A user's own bot as a player: loading it once, to refuse a broken one and to get to know it."""

import contextlib
import copy
import functools
import os
import pickle
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, check_number, check_positive
from ...common.files import PathLike, explained
from ...common.machine import format_bytes
from ...engines.agent import Agent, BotError
from ...games.core.game import Game
from ...games.core.layout import digest
from ...games.poker.stock.environments import STOCK_GAMES
from ...strategies.strategy import Strategy
from ..core.player import Loading, Needs, Player
from .agent import ExternalAgent, LiveAgent
from .bot import ANY, DEFAULT_TIME_LIMIT, ExternalBot, read_bot_spec
from .extraction import extract_strategy, restarts_alike
from .process import BotProcess
from .protocols import LoadedBot, make_bot, protocol_of
from .rlcard_models import check_model_plays

_MOST_BYTES = 1_000_000_000


@dataclass(frozen=True, eq=False)
class _Program(Player):
    """Its `strategy` is what was extracted or estimated, or None if neither could be."""

    bot: ExternalBot | LoadedBot = field(kw_only=True)
    is_program = True

    @property
    def steady_strategy(self) -> Strategy | None:
        return None if self.bot.learns else self.strategy


@dataclass(frozen=True, eq=False)
class LivePlayer(_Program):
    """An agent object of the caller's, which plays in the caller's own process."""

    #: New for each loading: the object may have changed, so no saved result is reused for it.
    identity: str = field(kw_only=True, default_factory=lambda: uuid.uuid4().hex)

    @property
    def needs(self) -> Needs:
        return Needs.NEW_DEALS if self.bot.learns else Needs.THIS_PROCESS

    @property
    def digest(self) -> str:
        if self.strategy is not None and self.is_known:
            return digest("live", *self.strategy.behaviours)
        return digest(self.identity)

    def agent(self, seed: int) -> Agent:
        return LiveAgent(self.bot)


@dataclass(frozen=True, eq=False)
class ExternalPlayer(_Program):
    """A bot that a spec names, which plays in a process of its own."""

    bot: ExternalBot = field(kw_only=True)
    #: It has a state that no seed reaches, so every new start would play alike.
    repeats: bool = field(kw_only=True, default=False)

    @property
    def needs(self) -> Needs:
        return Needs.MEMORY if self.bot.learns or self.repeats else Needs.NOTHING

    @property
    def digest(self) -> str:
        stated = self.strategy.behaviours if self.strategy and not self.estimated else ()
        return digest((self.bot.digest, self.bot.time_limit), *stated)

    def agent(self, seed: int) -> Agent:
        return ExternalAgent(self.bot, seed)


def action_names(game: Game) -> tuple[str, ...]:
    """Name the actions that a bot is offered, in the order of their numbers."""
    return STOCK_GAMES[game.spec].actions if game.spec in STOCK_GAMES else game.actions


def _check_protocol(game: Game, traits: Mapping[str, Any]) -> None:
    ours = game.has_tree and game.spec not in STOCK_GAMES
    if traits["protocol"] == "rlcard" and ours and not traits["wraps"]:
        raise QrarenaError(
            f"an RLCard agent plays only {', '.join(STOCK_GAMES)} and outside environments, and "
            f"{game.spec} is a different game"
        )


def _described(bot: ExternalBot, game: Game) -> ExternalBot:
    """Load a bot once, and return it with its protocol and its files filled in."""
    process = BotProcess(bot)
    try:
        reply = process.load(0)
        _check_protocol(game, reply)
        with explained("read", "its files"):
            if sum(map(os.path.getsize, reply["files"])) > _MOST_BYTES:
                raise QrarenaError(f"its files are larger than {format_bytes(_MOST_BYTES)} in all")
            files = {path: Path(path).read_bytes() for path in reply["files"]}
    except BaseException:
        process.close()
        raise
    known = {key: reply[key] for key in ("protocol", "folder", "installed", "learns")}
    process.bot = replace(bot, files=files, **known)
    process.release()
    return process.bot


def load_bot(
    spec: str,
    game: Game,
    *,
    time_limit: float | None = None,
    beside: PathLike | None = None,
    capture: bool = False,
) -> ExternalBot:
    """Load a bot to work in the folder `beside`, or in its own if it fails to load from there."""
    home = os.path.realpath(beside or ".")
    source, target = read_bot_spec(spec, home)
    if not source:
        check_model_plays(target, game)
    seconds = DEFAULT_TIME_LIMIT if time_limit is None else check_positive("time limit", time_limit)
    seconds, folder = check_number("time limit", seconds, high=1e6), os.path.dirname(source) or home
    bot = ExternalBot(
        source,
        target,
        folder,
        folder,
        pickle.dumps(game),
        action_names(game),
        seconds,
        capture=capture,
    )
    try:
        try:
            return _described(bot if target == ANY else replace(bot, home=home), game)
        except BotError as error:
            if target != ANY and folder != home and error.kind == "error":
                with contextlib.suppress(BotError):
                    return _described(bot, game)
            raise
    except (BotError, QrarenaError) as error:
        raise QrarenaError(f"cannot load {spec}: {error}") from None


def load(spec: str, loading: Loading) -> Player:
    game = loading.game
    bot = load_bot(
        spec, game, time_limit=loading.time_limit, beside=loading.beside, capture=loading.capture
    )
    seat = functools.partial(ExternalAgent, bot)
    strategy, estimated = extract_strategy(game, seat, len(bot.actions), spec, loading.sample)
    unread = game.has_tree and strategy is None
    repeats = not (bot.learns or unread) and restarts_alike(game, seat)
    return ExternalPlayer(spec, game, strategy, estimated, bot=bot, repeats=repeats)


def is_agent(source: object) -> bool:
    return callable(source) or protocol_of(source) is not None


def load_live(source: Any, loading: Loading) -> Player:
    """Load an object as a player. `source` is anything that a `py:` spec may name."""
    game, name = loading.game, getattr(source, "__name__", type(source).__name__)

    def no_env(_: object) -> Any:
        raise QrarenaError(f"{name} needs an environment; give an instance of it")

    bot = read = make_bot(source, name, action_names(game), no_env)
    _check_protocol(game, bot.traits())
    if bot.learns:  # it must not remember the hands in which its strategy is read
        with contextlib.suppress(Exception):
            read = copy.deepcopy(bot)
    strategy, estimated = extract_strategy(
        game, lambda _, witness: LiveAgent(read, witness), len(bot.actions), name, loading.sample
    )
    return LivePlayer(name, game, strategy, estimated, bot=bot)
