"""A user's own bot as a player: loading it once, to refuse a broken one and to get to know it."""

import contextlib
import copy
import functools
import logging
import os
import pickle
import uuid
from collections.abc import Callable, Mapping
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
from ..core.player import Loading, Needs, Player, Probing
from .agent import ExternalAgent, LiveAgent
from .bot import (
    ANY,
    DEFAULT_LOAD_LIMIT,
    DEFAULT_TIME_LIMIT,
    ExternalBot,
    action_names,
    read_bot_spec,
)
from .calling.finding import make_bot
from .calling.protocols import LoadedBot
from .kept_probes import probe_once
from .probing import Probed, probe
from .process import BotProcess
from .resuming import ResumingAgent
from .rlcard_models import check_model_plays

_MOST_BYTES = 1_000_000_000
_log = logging.getLogger("qrarena")


@dataclass(frozen=True, eq=False)
class _Program(Player):
    """Its `strategy` is what was extracted or estimated, or None if neither could be."""

    bot: ExternalBot | LoadedBot = field(kw_only=True)
    is_program = True
    #: It has a state that no seed reaches, so every new start would play alike.
    repeats: bool = field(kw_only=True, default=False)
    #: Its probe takes minutes, so one run of a match may have its strategy and the next not.
    slow: bool = field(kw_only=True, default=False)
    #: Loads it again with a full probe, if that was put off and is not forbidden.
    in_full: Callable[[], Player] | None = field(kw_only=True, default=None, repr=False)

    def read_out(self, need: str) -> Player:
        if not self.unprobed:
            return self
        if self.in_full is None:
            raise QrarenaError(f"{need} needs the strategy of {self.name}; drop --no-probe")
        return replace(self.in_full(), name=self.name)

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
    #: Where its moves are saved if it is slow.
    moves_folder: Path | None = field(kw_only=True, default=None)

    @property
    def needs(self) -> Needs:
        return Needs.MEMORY if self.bot.learns or self.repeats else Needs.NOTHING

    @property
    def digest(self) -> str:
        always_known = not (self.estimated or self.slow)
        stated = self.strategy.behaviours if self.strategy and always_known else ()
        return digest((self.bot.digest, self.bot.time_limit), *stated)

    def agent(self, seed: int) -> Agent:
        make = functools.partial(ExternalAgent, self.bot)
        if self.moves_folder is None or self.remembers:
            return make(seed)
        return ResumingAgent(make, seed, self.moves_folder / f"{self.bot.digest}-{seed}.json")

    def saving_moves(self, folder: Path) -> Player:
        return replace(self, moves_folder=folder.absolute())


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


def _seconds(name: str, given: float | None, default: float) -> float:
    return default if given is None else check_number(name, check_positive(name, given), high=1e6)


def load_bot(
    spec: str,
    game: Game,
    *,
    time_limit: float | None = None,
    load_limit: float | None = None,
    beside: PathLike | None = None,
    capture: bool = False,
) -> ExternalBot:
    """Load a bot to work in the folder `beside`, or in its own if it fails to load from there."""
    home = os.path.realpath(beside or ".")
    source, target = read_bot_spec(spec, home)
    if not source:
        check_model_plays(target, game)
    folder = os.path.dirname(source) or home
    bot = ExternalBot(
        source,
        target,
        folder,
        folder,
        pickle.dumps(game),
        action_names(game),
        _seconds("time limit", time_limit, DEFAULT_TIME_LIMIT),
        _seconds("load limit", load_limit, DEFAULT_LOAD_LIMIT),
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


def _probed(player: _Program, loading: Loading, run: Callable[[Loading], Probed]) -> Player:
    """Return the player with what `run` finds out about it, unless its probe is skipped."""
    name, has_strategy = player.name, loading.game.has_tree
    if loading.probing is Probing.NEVER:
        return replace(player, unprobed="--no-probe was given" if has_strategy else "")
    found = run(loading)
    player = replace(player, slow=bool(found.slow))
    if found.skipped and has_strategy:
        reason = f"that would take {found.slow}"
        _log.warning(
            "%s is slow, so its strategy is not read unless it is needed: %s", name, reason
        )
        needed = loading._replace(probing=Probing.ALWAYS)
        return replace(
            player, unprobed=reason, in_full=functools.partial(_probed, player, needed, run)
        )
    if found.warning:
        _log.warning("the strategy of %s %s", name, found.warning)
    return replace(
        player, strategy=found.strategy, estimated=found.estimated, repeats=found.repeats
    )


def load(spec: str, loading: Loading) -> Player:
    bot = load_bot(
        spec,
        loading.game,
        time_limit=loading.time_limit,
        load_limit=loading.load_limit,
        beside=loading.beside,
        capture=loading.capture,
    )
    player = ExternalPlayer(spec, loading.game, bot=bot)
    return _probed(player, loading, functools.partial(probe_once, spec, bot))


def _probe_live(name: str, bot: LoadedBot, loading: Loading) -> Probed:
    if bot.learns:  # it must not remember the hands in which its strategy is read
        with contextlib.suppress(Exception):
            bot = copy.deepcopy(bot)
    return probe(name, lambda _, witness: LiveAgent(bot, witness), loading, restarts=False)


def load_live(source: Any, loading: Loading) -> Player:
    """Load an object as a player. `source` is anything that a `py:` spec may name."""
    game, name = loading.game, getattr(source, "__name__", type(source).__name__)

    def no_env(_: object) -> Any:
        raise QrarenaError(f"{name} needs an environment; give an instance of it")

    bot = make_bot(source, name, action_names(game), no_env)
    _check_protocol(game, bot.traits())
    player = LivePlayer(name, game, bot=bot)
    return _probed(player, loading, functools.partial(_probe_live, name, bot))
