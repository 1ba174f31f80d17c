"""From a spec, a file or an object to a player."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common.errors import QrarenaError, unknown
from ..common.files import PathLike
from ..common.registry import Entry
from ..common.specs import spec_name
from ..games.catalogue import GameSource, load_game
from ..games.core.game import Game
from ..strategies.blueprint import load_blueprint
from ..strategies.strategy import Strategy, translate
from ..strategies.tables import import_mapping, import_table
from .core.player import Loading, Player, Probing
from .external.calling.finding import is_agent
from .external.player import load_live
from .openspiel import is_policy, policy_game, policy_strategy
from .table import ADAPTING, BUILT_IN, IMPLIED_GAMES, PLAYERS

#: A spec, a path, a strategy, a table as a dict, an agent, an OpenSpiel policy or a `Player`.
PlayerSource = Any
Kinds = Mapping[str, Entry]


def _kind(source: PlayerSource, kinds: Kinds) -> Entry | None:
    named = {spec_name(usage): kind for usage, kind in kinds.items()}
    return named.get(spec_name(source)) if isinstance(source, str) else None


def is_built_in(source: PlayerSource) -> bool:
    """Tell whether it is a spec that loads without a user's file or anybody's code."""
    return _kind(source, BUILT_IN) is not None


def is_adapting(source: PlayerSource) -> bool:
    """Tell whether it is the spec of a player that adapts, without the cost of loading it."""
    return isinstance(source, str) and spec_name(source) in ADAPTING


def _read_file(
    source: PathLike, game: Game | None, beside: PathLike | None, kinds: Kinds
) -> Strategy:
    path = os.path.join(beside or "", os.path.expanduser(source))
    if isinstance(source, str):
        name = spec_name(source)
        if name.endswith(".py") and (":" in source or os.path.isfile(path)):
            target = "" if ":" in source else ":OBJECT"
            raise QrarenaError(f"to seat a bot, write py:{source}{target}")
        if not (os.path.lexists(path) or os.path.dirname(source) or Path(name).suffix):
            raise unknown("player or blueprint file", name, map(spec_name, kinds))
    read = import_table if Path(path).suffix.lower() in (".json", ".csv") else load_blueprint
    return read(path, game)


def _read_strategy(
    source: PlayerSource, game: Game | None, beside: PathLike | None, kinds: Kinds
) -> Player | None:
    """Load a source that holds a strategy, and so may name its game. Any other gives None."""
    if isinstance(source, Strategy):
        source.check_game(game or source.game)
        name, strategy = getattr(source, "solver", "strategy"), source
    elif isinstance(source, str | os.PathLike):
        name, strategy = os.fspath(source), _read_file(source, game, beside, kinds)
    elif isinstance(source, Mapping | list):
        name, strategy = "table", import_mapping(source, game)
    elif is_policy(source) and (game := game or policy_game(source)):
        name, strategy = type(source).__name__, policy_strategy(source, game)
    else:
        return None
    game = game or strategy.game
    # Where the real game can be listed, a strategy in buckets is spelled out for it. The other way
    # round it would lose what it sees, so only a solver that aims at it does that.
    return Player(name, game, translate(strategy, game) if game.is_listed else strategy)


def _read_player(source: PlayerSource, loading: Loading, kinds: Kinds) -> Player:
    # Styles, models and copies of bots all need a form, and a blueprint brings its own layout.
    loading = loading._replace(game=(game := loading.game.with_form()))
    if isinstance(source, Player):
        if source.game.fingerprint != game.fingerprint:
            raise QrarenaError(f"{source.name} was loaded for {source.game.spec}, not {game.spec}")
        return source
    if kind := _kind(source, kinds):
        player: Player = kind.load()(source, loading)
        return player
    if fixed := _read_strategy(source, game, loading.beside, kinds):
        return fixed
    if is_agent(source):
        return load_live(source, loading)
    raise QrarenaError(f"a player is a name, a path, a strategy or an agent, not {source!r:.60}")


def load_player(
    source: PlayerSource,
    game: Game,
    name: str | None = None,
    *,
    kinds: Kinds = PLAYERS,
    **loading: Any,
) -> Player:
    """Load the player that `source` stands for. A spec wins over a file's name.

    The other arguments are those of `Loading`.
    """
    player = _read_player(source, Loading(game, **loading), kinds)
    return player if name is None else replace(player, name=name)


def implied_game(source: PlayerSource) -> GameSource | None:
    """Return the game of a loaded player, or the one that a spec implies."""
    if isinstance(source, Player):
        return source.game
    spec = source.lower() if _kind(source, PLAYERS) else ""
    return next((game for start, game in IMPLIED_GAMES.items() if spec.startswith(start)), None)


def load_fixed(
    source: PlayerSource,
    game: GameSource | None,
    advice: str = "",
    *,
    sampled: bool = True,
    **loading: Any,
) -> tuple[Player, Strategy]:
    """Load a player with its one fixed strategy, which may be an estimate only if `sampled`.

    Any other player is refused, with `advice` at the end of the message.
    `game` may be left out if the source names its own. The rest is as in `Loading`.
    """
    if is_adapting(source):
        raise QrarenaError(f"{source} has no fixed, known strategy{advice}")
    player = None
    game = implied_game(source) if game is None else game
    if game is not None:
        game = load_game(game)
        _ = game.rules  # refuses a game with no tree
        player = load_player(source, game, sample=sampled, probing=Probing.ALWAYS, **loading)
        player = player.read_out("this")
    elif not _kind(source, PLAYERS):
        player = _read_strategy(source, None, None, PLAYERS)
    if player is None:
        label = source if isinstance(source, str) else "this player"
        raise QrarenaError(f"{label} does not name its game; give it, as in --game leduc")
    if player.strategy is None or (player.estimated and not sampled):
        raise QrarenaError(f"{player.name} has no fixed, known strategy{advice}")
    return player, player.strategy
