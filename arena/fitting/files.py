"""Which of the files that `fit` was given hold hands, and of what kind."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ...common.csv_tables import TOP, has_columns
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.text import SPREADSHEETS, open_text
from ...common.wording import and_list
from ...games.handlog import LoggedMatch
from ...opponents.records import phh
from ...opponents.records.acpc_log import is_acpc_log

#: A file or a folder, or a log that has been read.
HandSource = PathLike | LoggedMatch
#: A `log` is one of ours. A `site` is a poker site's hand history, which is known but not read.
FileKind = Literal["log", "table", "counts", "acpc", "phh", "site"]
#: Files that qrarena keeps beside hands, such as an altered log that `play` set aside. In a folder
#: they are passed over without a word.
_OUR_OTHER_FILES = re.compile(r"\.(state|json|lock|qrb|checkpoint|game|html|png|changed-\w{8})")
_SITE_HISTORY = re.compile(r"\*\*\* (HOLE|POCKET) CARDS|posts (the )?small blind", re.IGNORECASE)


def suffix(source: object) -> str:
    return Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else ""


def _top(path: PathLike) -> str:
    with open_text(path) as file:
        return file.read(TOP)


def kind_of(path: PathLike) -> FileKind | None:
    """Tell a file's kind from how it begins. None is a file that shows no sign of hands."""
    top = _top(path)
    if suffix(path) in phh.SUFFIXES:
        return "phh"
    if top.lstrip().startswith("{"):
        return "log" if "qrarena-hands" in top else None
    if is_acpc_log(top):
        return "acpc"
    if has_columns(top, ["infoset"]):  # a strategy table
        return None
    if has_columns(top, ["action", "count"]):
        return "counts"
    if any(has_columns(top, [column]) for column in ("betting", "player_bids", "bot_bids")):
        return "table"
    like_counts = any(has_columns(top, ["seat", column]) for column in ("action", "count"))
    if like_counts and "card" not in top.lower():
        return "counts"  # whose reader says which column is missing
    return "site" if _SITE_HISTORY.search(top) else None


def holds_hands(argument: str) -> bool:
    """Tell whether a command's last argument is more hands, and not the strategy that was faced."""
    path = os.path.expanduser(argument)
    if suffix(path) in (".log", *phh.SUFFIXES, *SPREADSHEETS) or os.path.isdir(path):
        return True
    if suffix(path) in (".json", ".qrb", ".py") or not os.path.isfile(path):
        return False
    try:
        top = _top(path)
    except QrarenaError:  # it is no text, so it may be a blueprint
        return False
    # A table whose header is misspelt has no kind, but its reader can say what is wrong with it.
    words = top.lower()
    like_hands = re.search(r"betting|bids?\b|count", words) and not re.search("info.?set", words)
    return bool(kind_of(path) or like_hands)


def _is_readable(path: Path) -> bool:
    try:
        return kind_of(path) not in (None, "site")
    except QrarenaError:  # it is no text
        return False


def _in_folder(folder: Path, strategy: object) -> tuple[list[Path], list[str]]:
    """Return the files of hands in a folder at any depth, and the names of its other files."""
    faced = os.path.realpath(strategy) if isinstance(strategy, str | os.PathLike) else None
    files, others = [], []
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in name.parts)
        ours = _OUR_OTHER_FILES.fullmatch(suffix(path))
        if hidden or ours or os.path.realpath(path) == faced:
            continue
        if path.is_file() and _is_readable(path):
            files.append(path)
        elif not path.is_dir():
            others.append(str(name))
    return files, others


def list_files(hands: Sequence[HandSource], strategy: object) -> tuple[list[HandSource], list[str]]:
    """Put each folder's files of hands in its place. Also return notes on what was left out."""
    misplaced = suffix(strategy) == ".log" or isinstance(strategy, LoggedMatch)
    if misplaced or ".qrb" in map(suffix, hands):
        raise QrarenaError("give the hands first, and then the strategy: fit LOG STRATEGY")
    files: list[HandSource] = []
    notes = []
    for source in hands:
        if isinstance(source, LoggedMatch) or not (folder := Path(source).expanduser()).is_dir():
            files.append(source)
            continue
        found, others = _in_folder(folder, strategy)
        if not found:
            advice = f" in {and_list(others)}; give one by name to see why" if others else ""
            raise QrarenaError(f"the folder {source} holds no hands{advice}")
        files += found
        if others:
            notes.append(f"No hands were found in {and_list(others)}; give one by name to see why.")
    paths = [os.path.realpath(file) for file in files if not isinstance(file, LoggedMatch)]
    if len(set(paths)) < len(paths):
        raise QrarenaError(f"{max(paths, key=paths.count)} is given twice")
    if not files:
        raise QrarenaError("there are no hands to fit")
    return files, notes
