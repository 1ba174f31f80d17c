"""From a spec, a file or a strategy to a player."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..common.errors import QrarenaError, unknown
from ..common.files import PathLike
from ..common.registry import Entry
from ..common.specs import spec_name
from ..games.game import Game
from ..strategies.blueprint import load_blueprint
from ..strategies.importing import import_table
from ..strategies.strategy import Strategy
from .player import Loading, Player
from .table import PLAYERS

PlayerSource = PathLike | Strategy | Player
Kinds = Mapping[str, Entry]


def _read_player(source: PlayerSource, loading: Loading, kinds: Kinds) -> Player:
    game = loading.game
    if isinstance(source, Player):
        if source.game.fingerprint != game.fingerprint:
            raise QrarenaError(f"{source.name} was loaded for {source.game.spec}, not {game.spec}")
        return source
    if isinstance(source, Strategy):
        source.check_game(game)
        return Player(getattr(source, "solver", "strategy"), game, source)
    if not isinstance(source, str | os.PathLike):
        raise QrarenaError(f"a player is a name, a path or a Blueprint, not {source!r}")
    path = os.path.join(loading.beside or "", os.path.expanduser(source))
    if isinstance(source, str):
        name, named = spec_name(source), {spec_name(usage): kind for usage, kind in kinds.items()}
        if name in named:
            player: Player = named[name].load()(source, loading)
            return player
        if name.endswith(".py") and (":" in source or os.path.isfile(path)):
            target = "" if ":" in source else ":OBJECT"
            raise QrarenaError(f"to seat a bot, write py:{source}{target}")
        if not (os.path.lexists(path) or os.path.dirname(source) or Path(name).suffix):
            raise unknown("player or blueprint file", name, named)
    read = import_table if Path(path).suffix.lower() in (".json", ".csv") else load_blueprint
    return Player(os.fspath(source), game, read(path, game))


def load_player(
    source: PlayerSource,
    game: Game,
    name: str | None = None,
    *,
    time_limit: float | None = None,
    beside: PathLike | None = None,
    kinds: Kinds = PLAYERS,
) -> Player:
    """The player that a spec, a path or a strategy stands for. A spec wins over a file's name.

    Relative paths start from `beside`. A bot has `time_limit` seconds for each decision.
    """
    player = _read_player(source, Loading(game, beside, time_limit), kinds)
    return player if name is None else replace(player, name=name)


def load_fixed(
    source: PlayerSource, game: Game, advice: str, *, sampled: bool
) -> tuple[Player, Strategy]:
    """A player with one known strategy, which may be a `sampled` one, and that strategy."""
    name = source
    if not (isinstance(source, str) and spec_name(source) == "adaptive"):
        player = _read_player(source, Loading(game, sample=sampled), PLAYERS)
        if player.strategy is not None and (sampled or not player.estimated):
            return player, player.strategy
        name = player.name
    raise QrarenaError(f"{name} has no fixed, known strategy{advice}")
