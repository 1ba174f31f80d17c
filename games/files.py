"""From a game's file to its rules."""

import os

from ..common.errors import QrarenaError
from ..common.files import PathLike
from ..common.text import read_text
from .gambit_efg import read_efg
from .gambit_nfg import read_nfg
from .matrix_csv import read_matrix
from .rules import Rules

MAX_BYTES = 50_000_000
_READERS = {".efg": read_efg, ".nfg": read_nfg, ".csv": read_matrix, ".tsv": read_matrix}


def read_rules(path: PathLike) -> Rules:
    """The rules in a file, whose extension says what kind it is."""
    name = os.fspath(path)
    reader = _READERS.get(os.path.splitext(name)[1].lower())
    if reader is None:
        raise QrarenaError(
            f"{name} is not a game's file: its name must end in one of {', '.join(_READERS)} "
            "(Python rules are named as py:FILE.py:NAME)"
        )
    return reader(read_text(name, MAX_BYTES), name)
