"""From a game's file to the game."""

import os
import re
from collections.abc import Callable

from ...common.errors import QrarenaError, check_choice, located
from ...common.files import PathLike
from ...common.specs import read_options
from ...common.text import SPREADSHEETS, read_text, spreadsheet_refusal
from ..core.game import Game
from ..core.rules import Rules
from ..poker.betting.definition import read_definition, write_definition
from ..poker.build import defined_game
from .gambit_efg import read_efg
from .gambit_nfg import read_nfg
from .matrix_csv import COMMAS, LABELS, SLASHES, read_matrix
from .stored import StoredGame

MAX_BYTES = 50_000_000
_MATRIX_OPTIONS = {"labels": LABELS, "commas": COMMAS, "slashes": SLASHES}
_READERS: dict[str, Callable[..., Rules]] = {
    ".efg": read_efg,
    ".nfg": read_nfg,
    ".csv": read_matrix,
    ".tsv": read_matrix,
}


def split_options(spec: str) -> tuple[str, str]:
    """The file's name and the options in a spec such as `game.csv:labels=both`."""
    found = re.fullmatch(r"(.*\.\w+):([^:/\\]*)", spec)
    return (found[1], found[2]) if found else (spec, "")


def read_game(spec: str, path: PathLike, options: str = "") -> Game:
    if os.path.splitext(path)[1].lower() != ".game":
        return StoredGame(spec, read_rules(path, options))
    read_options(f"*.game:{options}", {})
    text = read_text(path, 100_000)
    with located(path):
        return defined_game(spec, write_definition(*read_definition(text)))


def read_rules(path: PathLike, options: str = "") -> Rules:
    """The rules in a file, whose extension says what kind it is. Only a matrix has options."""
    name = os.fspath(path)
    kind = os.path.splitext(name)[1].lower()
    reader = _READERS.get(kind)
    if kind in SPREADSHEETS:
        raise spreadsheet_refusal(name)
    if reader is None:
        raise QrarenaError(
            f"{name} is not a game's file: its name must end in one of {', '.join(_READERS)}, "
            ".game (Python rules are named as py:FILE.py:NAME)"
        )
    known = _MATRIX_OPTIONS if reader is read_matrix else {}
    given = read_options(f"*{kind}:{options}", dict.fromkeys(known, ""))
    chosen = {
        key: check_choice(f"value of {key}", given[key], known[key]) for key in known if given[key]
    }
    return reader(read_text(name, MAX_BYTES), name, **chosen)
