"""The blueprints that come with the package. The how-to pages say how they were made."""

from pathlib import Path

from ..common.errors import QrarenaError
from ..common.wording import and_list
from ..games.catalogue import GameSource, is_no_limit, load_game
from .blueprint import Blueprint, load_blueprint

PRETRAINED_GAMES = ("holdem", "holdem-rlcard", "nolimit", "nolimit-rlcard")
FOLDER = Path(__file__).with_name("pretrained")
_loaded: dict[str, Blueprint] = {}


def is_shipped(blueprint: Blueprint) -> bool:
    return blueprint in _loaded.values()


def shipped_blueprint(game: GameSource) -> Blueprint:
    """Return the blueprint for a game's rules, whatever the game is called."""
    game = load_game(game)
    # A no-limit game takes seconds to build, so it is built only to compare with one of its kind.
    for name in (name for name in PRETRAINED_GAMES if is_no_limit(name) == is_no_limit(game)):
        if game.has_tree and load_game(name).fingerprint == game.fingerprint:
            if name not in _loaded:
                _loaded[name] = load_blueprint(FOLDER / f"{name}.qrb")
            return _loaded[name]
    raise QrarenaError(f"pretrained plays only {and_list([*PRETRAINED_GAMES])}, not {game.spec}")
