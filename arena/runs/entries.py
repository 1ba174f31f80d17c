"""A folder as a list of entries: a player for each file or subfolder, named after it."""

import os
from collections import Counter
from pathlib import Path

from ...bots.table import SEATED
from ...common.errors import QrarenaError
from ...common.files import explained
from ...common.specs import spec_name
from ...players.external.bot import ANY

_SPECS = set(map(spec_name, SEATED))
_KINDS = (".py", ".qrb", ".json", ".csv")
_MAIN_FILES = ("bot", "agent", "main", "__init__")


def entry_folder(source: object, beside: Path | None = None) -> Path | None:
    """Find the folder that a player's source names, if any. A spec wins over a folder's name."""
    if not isinstance(source, str | os.PathLike) or spec_name(os.fspath(source)) in _SPECS:
        return None
    folder = Path(beside or "", os.path.expanduser(source))
    return folder if os.fspath(source) and os.path.isdir(folder) else None


def _candidates(folder: Path) -> list[Path]:
    with explained("read", folder):
        shown = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "_")))
    return [path for path in shown if path.is_dir() or path.suffix.lower() in _KINDS]


def list_entries(folder: Path) -> dict[str, Path]:
    """Name each entry after its file. Files that differ only in their extension keep it."""
    paths = _candidates(folder)
    stems = [path.name if path.is_dir() else path.stem for path in paths]
    uses = Counter(stems)
    return {
        stem if uses[stem] == 1 else path.name: path
        for stem, path in zip(stems, paths, strict=True)
    }


def entry_spec(path: Path) -> str:
    """Write the spec of the player in a file, or in a subfolder's main file."""
    if path.is_dir():
        files = [file for file in _candidates(path) if file.is_file()]
        named = (path / f"{name}.py" for name in (*_MAIN_FILES, path.name))
        choices = [[file for file in named if file.is_file()][:1]]
        choices += [[file for file in files if file.suffix.lower() == kind] for kind in _KINDS]
        if len(found := next(filter(None, choices), [])) != 1:
            raise QrarenaError(f"{path} has {'several files' if found else 'no bot'}; add a bot.py")
        [path] = found
    return f"py:{path}:{ANY}" if path.suffix == ".py" else os.path.join(".", path)
