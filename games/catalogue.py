"""From a spec to a game."""

import copyreg
import functools
import os
from collections.abc import Mapping
from typing import Any

from ..common.errors import QrarenaError, check_choice
from ..common.files import PathLike
from ..common.specs import read_options, spec_name, write_spec
from .core.game import Game, ListedGame
from .core.rules import Rules
from .loaders.python_rules import python_game
from .loaders.stored import StoredGame, rebuild
from .outside.game import restore
from .poker.bucketed import REPERTOIRE, BucketedGame, in_buckets
from .poker.buckets.nested import Buckets
from .poker.buckets.table import CARD_MAPS
from .poker.build import defined_game
from .poker.game import ListedPoker
from .table import DOMAINS, GAMES, NO_LIMIT, SOURCES

GameSource = PathLike | Game | Rules
_NAMED = GAMES | DOMAINS
_PREFIXED = {spec_name(usage): entry for usage, entry in SOURCES.items()}


@functools.lru_cache(maxsize=8)
def _build(spec: str) -> Game:
    entry = _NAMED[spec_name(spec)]
    options = read_options(spec, entry.options)
    if spec_name(spec) in DOMAINS:  # stored, since numpy may one day draw otherwise from a seed
        return StoredGame(spec, entry.load()(**options))
    game: Game = entry.load()(spec, **options)
    return game


def is_built_in(spec: str) -> bool:
    return spec_name(spec) in _NAMED


def is_no_limit(source: object) -> bool:
    """Tell whether a game, or a spec, is one of our no-limit games. Nothing is loaded."""
    spec = source.spec if isinstance(source, Game) else source
    return isinstance(spec, str) and spec_name(spec) in NO_LIMIT


def built_in_game(spec: str) -> Game:
    """The game of a spec that names no file and no code."""
    name = check_choice("game", spec_name(spec), _NAMED)
    defaults = _NAMED[name].options
    return _build(write_spec(name, read_options(spec, defaults), defaults))


def load_game(
    source: GameSource, *, beside: PathLike | None = None, buckets: Buckets | None = None
) -> Game:
    """The game that a spec or a file names, or that some `Rules` define.

    A spec is a built-in game's, such as `goofspiel:cards=4`, or `openspiel:GAME`, or
    `py:FILE.py:NAME`. A file is a `.efg`, `.nfg`, `.csv` or `.game`; a relative path starts from
    `beside`. A matrix may have options, as in `game.csv:labels=both,commas=decimal`.
    `buckets` is a poker game's card abstraction: a count for all rounds, or one for each.
    """
    if buckets is not None:
        return in_buckets(load_game(source, beside=beside), buckets, solving=True)
    if isinstance(source, Game):
        return source
    if isinstance(source, Rules):
        return python_game(source)
    if not isinstance(source, str | os.PathLike):
        raise QrarenaError(f"a game is a spec, a path or Rules, not {source!r:.60}")
    spec, folder = os.fspath(source), os.fspath(beside or "")
    if entry := _PREFIXED.get(spec_name(spec)):
        game: Game = entry.load()(spec, folder)
        return game
    path = os.path.join(folder, os.path.expanduser(spec))
    if not is_built_in(spec):
        from .loaders.files import read_game, split_options

        file, options = (path, "") if os.path.isfile(path) else split_options(path)
        if "." in spec_name(spec) or os.path.isfile(file):
            return read_game(spec, file, options)
    return built_in_game(spec)


def source_keys() -> tuple[str, ...]:
    """List the keys by which a record can say more of a poker game than its spec does."""
    return "definition", *CARD_MAPS, REPERTOIRE


def restore_game(record: Mapping[str, Any]) -> Game:
    """The game whose `record` this is. It reads no other file, and runs no code of anyone's."""
    spec, fingerprint = str(record.get("game")), str(record.get("fingerprint"))
    if "environment" in record:
        return restore(spec, fingerprint, record["environment"])
    if "tree" in record:
        game: Game = rebuild(spec, fingerprint, record["tree"])
    elif "definition" in record:
        game = defined_game(spec, str(record["definition"]))
    else:
        game = built_in_game(spec)
    if game.fingerprint != fingerprint:
        raise QrarenaError(f"it was made under other rules of {game.spec} than these")
    for kind in CARD_MAPS.keys() & record.keys():
        game = in_buckets(game, record[kind], kind, caps=record.get(REPERTOIRE))
    return game


# A worker process rebuilds a game from its record, once, rather than receive its arrays.
for kind in (ListedGame, StoredGame, ListedPoker, BucketedGame):
    copyreg.pickle(kind, lambda game: (restore_game, (game.record,)))
