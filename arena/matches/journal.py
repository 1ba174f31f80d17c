"""How far each match has got, kept in a file so that an interrupted run can carry on."""

import json
import time
from collections.abc import Callable, Sized
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ...common.errors import QrarenaError, one_line
from ...common.files import check_stamp, stamp, write_json
from ...common.text import read_text
from ...engines.faults import Fault
from ..statistics.intervals import Score, Tally

VERSION = 1
_SECONDS = 1.0  # between saves: about this much work is repeated after a crash
_SHARE = 0.05  # of the time may go on saving, so a large file is saved less often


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
            "belief": tuple(map(float, stored["belief"])),
            "uses": tuple(map(int, stored["uses"])),
        }
        return cls(**stored | parts)


class JournalFile:
    """A file of work done, which is saved now and then."""

    def __init__(self, path: Path, kind: str, version: int) -> None:
        self._path, self._kind, self._version, self._due = path, kind, version, 0.0

    def restore(self, take: Callable[[dict[str, Any]], None]) -> None:
        """Give `take` what was saved, if anything. What it trips over is reported as damage."""
        if not (path := self._path).exists():
            return
        try:
            take(check_stamp(json.loads(read_text(path)), self._kind, self._version, path))
        except QrarenaError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise QrarenaError(f"{path} is damaged ({one_line(error)})") from None

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._due

    def save(self, key: str, work: Sized) -> None:
        """No work leaves no file, which would only tie the folder to settings that failed."""
        if len(work):
            start = time.monotonic()
            write_json(self._path, stamp(self._kind, self._version) | {key: work})
            self._due = start + max(_SECONDS, (time.monotonic() - start) / _SHARE)


class Journal:
    """`positions[k]` is the k-th match's. Without a path they are kept only in memory."""

    def __init__(self, path: Path | None, matches: int) -> None:
        self.positions = [Position()] * matches
        self._file = None if path is None else JournalFile(path, "journal", VERSION)
        if self._file:
            self._file.restore(self._take)

    def _take(self, stored: dict[str, Any]) -> None:
        for index, position in stored["matches"].items():
            self.positions[int(index)] = Position.from_dict(position)

    @property
    def due(self) -> bool:
        return self._file is not None and self._file.due

    def save(self) -> None:
        if self._file:
            begun = {k: asdict(s) for k, s in enumerate(self.positions) if s.blocks or s.log_size}
            self._file.save("matches", begun)
