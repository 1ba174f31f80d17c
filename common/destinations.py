"""Where a command may write: a file is replaced only by another of its own kind, unless forced."""

import os
import re
import zipfile
from pathlib import Path

from .errors import QrarenaError
from .files import PathLike, check_writable, explained

#: How each kind of file that has a name of the user's choosing begins.
_OPENINGS = {
    "blueprint": rb'\{"format": "qrarena-blueprint"',
    "strategy table": rb'\{\s*"format": ?"qrarena-strategy"|seat\Winfoset\Waction\Wprobability\s',
    "frontier": rb'\{\s*"format": ?"qrarena-frontier"|solver\Wseat\Wp\Wmax_exploitability\W',
    "picture": rb"\x89PNG\r\n",
    "report": rb"(?s)\s*<!(?i:doctype) html>.*<title>[^<]*qrarena",
}
_OPENING_BYTES = 4096


def _opening(path: str) -> bytes:
    """Read the first bytes of a file, or of the header of one of our archives."""
    with explained("read", path), open(path, "rb") as file:
        start = file.read(_OPENING_BYTES)
        try:
            with zipfile.ZipFile(file) as archive, archive.open("header.json") as header:
                return header.read(_OPENING_BYTES)
        except Exception:  # no archive, or a damaged one
            return start.removeprefix(b"\xef\xbb\xbf")


def check_destination(path: PathLike, kind: str, force: bool = False) -> None:
    """Refuse, before any work, a path that cannot be written or that holds another kind of file."""
    if kind == "blueprint" and (suffix := Path(path).suffix.lower()) in (".json", ".csv"):
        raise QrarenaError(
            f"{path}: a blueprint is no {suffix} table; name it .qrb, then export it"
        )
    check_writable(path)
    if force or not os.path.exists(found := os.path.expanduser(path)):
        return
    if (opening := _opening(found)) and not re.match(_OPENINGS[kind], opening):
        raise QrarenaError(
            f"{path} exists and is not a {kind}; choose another name, or replace it with --force"
        )


def check_picture(path: PathLike, force: bool = False) -> None:
    if Path(path).suffix.lower() != ".png":
        raise QrarenaError(f"the picture is a PNG file, so {path} must end in .png")
    check_destination(path, "picture", force)
