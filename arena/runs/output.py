"""What the bots of a run print, each in a file of its own."""

import hashlib
import re
from pathlib import Path

from ...common.files import check_writable, explained
from ..folder import OUTPUT

_MOST_BYTES = 200_000
_CUT = b"\n[cut: the rest is not kept]\n"


def output_name(player: str) -> str:
    """Where in the run's folder it is. A name that might not suit a file gains a digest."""
    safe = re.sub(r"[^a-z0-9_-]", "_", player.lower())[:40]
    tag = "" if safe == player else "-" + hashlib.sha256(ascii(player).encode()).hexdigest()[:6]
    return f"{OUTPUT}/{safe}{tag}.txt"


def keep_output(folder: Path, player: str, text: str) -> None:
    path = folder / output_name(player)
    check_writable(path)
    with explained("write", path), path.open("ab") as file:
        data, room = text.encode(), _MOST_BYTES - file.tell()
        if room > 0:
            file.write(data if len(data) < room else data[:room] + _CUT)
