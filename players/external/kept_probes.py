"""What probes found, kept in the cache for as long as a bot's files are unchanged."""

import ast
import contextlib
import functools
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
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
_VERSION = 2


def _name(bot: ExternalBot, game: Game, sample: bool) -> str:
    """A bot's code is not part of the name, so a new version of a bot replaces the old one."""
    played = game.spec, game.fingerprint, game.has_tree and game.layout.identity
    return f"probe-{digest(ascii((_VERSION, bot.source, bot.target, bot.home, played, sample)))}"


def _strings(bot: ExternalBot) -> set[str]:
    """Collect the strings in a bot's code. Some name environment variables, or files that it looks
    for or has a compiled library open, which cannot be watched."""
    nodes: list[ast.AST] = []
    for path, data in bot.files.items():
        with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            nodes += ast.walk(ast.parse(data)) if path.endswith(".py") else ()
    constants = (node.value for node in nodes if isinstance(node, ast.Constant))
    return {value for value in constants if isinstance(value, str)}


def _stamps(path: str) -> list[tuple[str, int, int]]:
    """Give the size and time of a file, or of each entry of a folder; nothing if it is absent."""
    with contextlib.suppress(OSError, ValueError):
        paths = sorted(Path(path).iterdir()) if os.path.isdir(path) else [Path(path)]
        return [(str(each), each.stat().st_size, each.stat().st_mtime_ns) for each in paths]
    return []


def _state(bot: ExternalBot, used: Mapping[str, list[str]] | None) -> str:
    """Hash all that is known to decide how a bot plays: its own files, any others that it has read
    or that its code names, and the environment variables that its code names. Until it has been
    probed, it is not known which files it `used`, and only its own count."""
    if used is None:
        return bot.digest
    strings = _strings(bot)
    named = {
        os.path.normpath(os.path.join(folder, name))
        for folder in (bot.home, bot.folder)
        for name in strings
        if name.strip("./")  # the folders around a bot are full of things that it does not use
    }
    others = sorted({*named, *used["read"]} - {*bot.files, *used["written"]})
    variables = sorted(item for item in os.environ.items() if item[0] in strings)
    return digest(ascii((bot.digest, variables, [*map(_stamps, others)])))


def _recall(bot: ExternalBot, game: Game, sample: bool) -> Probed | None:
    if (arrays := recall(_name(bot, game, sample))) is None:
        return None
    about = json.loads(arrays["about"].tobytes())
    if about["state"] != _state(bot, about["files"]):
        return None
    strategy = Strategy(game, (arrays["seat0"], arrays["seat1"])) if "seat0" in arrays else None
    return Probed(strategy, *about["found"])


def _files_used(bot: ExternalBot) -> dict[str, Any]:
    """Ask the bot's idle process, which is the one that was probed, for its `files_used`."""
    process = borrow(bot)
    try:
        files = process.ask("files")
    except BaseException:
        process.close()
        raise
    process.release()
    return files


def _keep(bot: ExternalBot, game: Game, sample: bool, found: Probed) -> None:
    files = None if found.skipped else _files_used(bot)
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
            with contextlib.suppress(BotError):
                _keep(bot, game, sample, found)
    return found
