"""What probes found, kept in the cache for as long as a bot's files are unchanged."""

import functools
import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...common.cache import keep, recall
from ...engines.agent import BotError
from ...games.core.game import Game
from ...games.core.layout import digest
from ...strategies.strategy import Strategy
from ..core.player import Loading, Probing
from .agent import ExternalAgent
from .bot import ExternalBot
from .probing import Probed, probe
from .process import borrow

#: Raise it whenever a probe would find something else, or a bot would be shown something else.
_VERSION = 1


def _name(bot: ExternalBot, game: Game, sample: bool) -> str:
    """A bot's code is not part of the name, so a new version of a bot replaces the old one."""
    played = game.spec, game.fingerprint, game.has_tree and game.layout.identity
    return f"probe-{digest(ascii((_VERSION, bot.source, bot.target, bot.home, played, sample)))}"


def _state(bot: ExternalBot, other_files: Iterable[str]) -> str:
    """Hash all that is known to decide how a bot plays: its own files, any others that it has read,
    and the environment variables that its code names in quotes."""
    code = b"".join(data for path, data in bot.files.items() if path.endswith(".py"))
    quoted = code.replace(b"'", b'"')
    variables = sorted(item for item in os.environb.items() if b'"%s"' % item[0] in quoted)
    found = [os.stat(path) for path in other_files if os.path.isfile(path)]
    return digest(ascii((bot.digest, variables, [(f.st_size, f.st_mtime_ns) for f in found])))


def _recall(bot: ExternalBot, game: Game, sample: bool) -> Probed | None:
    if (arrays := recall(_name(bot, game, sample))) is None:
        return None
    about = json.loads(arrays["about"].tobytes())
    if about["state"] != _state(bot, about["files"]):
        return None
    strategy = Strategy(game, (arrays["seat0"], arrays["seat1"])) if "seat0" in arrays else None
    return Probed(strategy, *about["found"])


def _keep(bot: ExternalBot, game: Game, sample: bool, found: Probed) -> None:
    """Call this straight after the probe, whose process knows which files the bot has read."""
    process = borrow(bot)
    try:
        files = [path for path in process.ask("files")["files"] if path not in bot.files]
    except BotError:
        process.close()
        return
    process.release()
    about = {"state": _state(bot, files), "files": files, "found": found[1:]}
    arrays: dict[str, Any] = {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)}
    if found.strategy:
        arrays["seat0"], arrays["seat1"] = found.strategy.behaviours
    keep(_name(bot, game, sample), arrays, compress=True)


def probe_once(name: str, bot: ExternalBot, loading: Loading) -> Probed:
    """Probe a bot, unless this version of it has been probed before."""
    game, sample, needed = loading.game, loading.sample, loading.probing is Probing.ALWAYS
    found = _recall(bot, game, sample)
    if found is None or (found.skipped and needed):
        found = probe(name, functools.partial(ExternalAgent, bot), loading, restarts=not bot.learns)
        if not found.failed:
            _keep(bot, game, sample, found)
    # A match must not depend on whether some other command has read a slow bot in the meantime.
    return Probed(slow=found.slow, skipped=True) if found.slow and not needed else found
