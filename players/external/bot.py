"""An external bot: a user's own code, with the files that let any machine run it."""

import functools
import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from ...common.errors import QrarenaError, check_choice
from ...common.files import PathLike
from ...common.specs import spec_name
from ...games.core.game import Game
from ...games.poker.stock.environments import STOCK_GAMES

#: Seconds for a decision.
DEFAULT_TIME_LIMIT = 5.0
#: Seconds for imports and weights, on top of a decision's.
DEFAULT_LOAD_LIMIT = 60.0
#: In place of an object's name: whichever in the file is the bot.
ANY = "*"


@dataclass(frozen=True)
class ExternalBot:
    """Plain data, which can be sent to a worker. Paths are absolute, as the user has them."""

    #: A file's path, a module's name, or "" for one of RLCard's models.
    source: str
    #: The object in it, or the model's name.
    target: str
    #: The bot's working folder.
    home: str
    #: Where its own modules are looked for.
    folder: str
    #: Its game, pickled, so that it is rebuilt only for a bot that asks for an environment.
    game: bytes = field(repr=False)
    #: The names of the actions, by their numbers in the environment.
    actions: tuple[str, ...]
    time_limit: float
    load_limit: float
    #: `view`, `rlcard` or `pettingzoo`, once it has been loaded.
    protocol: str = ""
    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    #: A digest of its module, if that is installed and so is not among `files`.
    installed: str = ""
    #: Whether it has an `observe` method.
    learns: bool = False
    #: Whether what it prints is kept, and not passed to standard error.
    capture: bool = False

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the bot's code and data, which stays the same when its folder is moved."""
        named = sorted(
            (os.path.relpath(path, self.folder), hashlib.sha256(data).hexdigest())
            for path, data in self.files.items()
        )
        text = ascii((os.path.basename(self.source), self.target, self.installed, named))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def is_in_place(self) -> bool:
        """Tell whether this machine has every file, unchanged, where the user had it."""
        try:
            same = all(Path(path).read_bytes() == data for path, data in self.files.items())
        except OSError:
            return False
        return same and os.path.isdir(self.home)

    def unpack(self, root: str) -> None:
        """Copy the files to the same paths below `root`."""
        os.makedirs(root + self.home, exist_ok=True)
        for path, data in self.files.items():
            os.makedirs(os.path.dirname(root + path), exist_ok=True)
            Path(root + path).write_bytes(data)


def action_names(game: Game) -> tuple[str, ...]:
    """Name the actions that a bot is offered, in the order of their numbers."""
    return STOCK_GAMES[game.spec].actions if game.spec in STOCK_GAMES else game.actions


def read_bot_spec(spec: str, home: PathLike) -> tuple[str, str]:
    """Split `py:file.py:Object`, `py:module:Object` or `rlcard:model` into source and target."""
    rest = spec.partition(":")[2].strip()
    if spec_name(spec) == "rlcard":
        from .rlcard_models import RLCARD_MODELS

        return "", check_choice("RLCard model", rest, RLCARD_MODELS)
    source, _, target = (part.strip() for part in rest.rpartition(":"))
    if not source or not (target == ANY or all(map(str.isidentifier, target.split(".")))):
        raise QrarenaError(f"{spec!r}: expected py:FILE.py:OBJECT or py:MODULE:OBJECT")
    if not source.endswith(".py") and all(map(str.isidentifier, source.split("."))):
        return source, target
    path = os.path.abspath(os.path.join(home, os.path.expanduser(source)))
    if not os.path.isfile(path):
        raise QrarenaError(f"cannot load {spec}: there is no file {path}")
    return path, target
