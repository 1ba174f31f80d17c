"""How far each match has got, kept in a file so that an interrupted run can carry on."""

import json
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ..common.errors import QrarenaError, one_line
from ..common.files import check_stamp, stamp, write_json
from ..common.text import read_text
from .faults import Fault
from .stats import Score, Tally

VERSION = 1
_SECONDS = 1.0  # between saves: at most this much play is repeated after a crash


@dataclass(frozen=True)
class Position:
    """A match after some blocks. Blocks are seeded, so this is all that it needs to go on."""

    blocks: int = 0
    tally: Tally = field(default_factory=Tally)
    aivat: Score = field(default_factory=Score)
    faults: tuple[Fault, ...] = ()
    retired: int | None = None
    stopped: str | None = None
    log_size: int = 0
    #: An adaptive player's belief, and its hands with each blueprint: A in seat 0, then in seat 1.
    belief: tuple[float, ...] = ()
    uses: tuple[int, ...] = ()

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        parts = {
            "tally": Tally.from_dict(stored["tally"]),
            "aivat": Score.from_dict(stored["aivat"]),
            "faults": tuple(Fault(**fault) for fault in stored["faults"]),
            "belief": tuple(map(float, stored.get("belief", ()))),
            "uses": tuple(map(int, stored.get("uses", ()))),
        }
        return cls(**stored | parts)


class Journal:
    """`positions[k]` is the k-th match's. Without a path they are kept only in memory."""

    def __init__(self, path: Path | None, matches: int) -> None:
        self._path, self._due = path, 0.0
        self.positions = [Position()] * matches
        if path is None or not path.exists():
            return
        try:
            stored = check_stamp(json.loads(read_text(path)), "journal", VERSION, path)
            for index, position in stored["matches"].items():
                self.positions[int(index)] = Position.from_dict(position)
        except QrarenaError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise QrarenaError(f"{path} is damaged ({one_line(error)})") from None

    @property
    def due(self) -> bool:
        return self._path is not None and time.monotonic() >= self._due

    def save(self) -> None:
        if self._path is not None:
            begun = {k: asdict(s) for k, s in enumerate(self.positions) if s.blocks or s.log_size}
            write_json(self._path, stamp("journal", VERSION) | {"matches": begun})
            self._due = time.monotonic() + _SECONDS
