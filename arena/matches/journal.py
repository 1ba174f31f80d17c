"""How far each match has got, kept in a file so that an interrupted run can carry on."""

import itertools
import json
from collections.abc import Callable, Sequence, Sized
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ...common.errors import QrarenaError, one_line
from ...common.files import check_stamp, stamp, write_json
from ...common.progress import SaveThrottle
from ...common.text import read_text
from ...engines.blocks import Fault
from ..statistics.intervals import Score, Tally

VERSION = 1
_SECONDS = 1.0  # between saves: about this much work is repeated after a crash


@dataclass(frozen=True)
class Adapted:
    """What an adaptive player has played so far."""

    #: Its hands with each blueprint of its repertoire: A in seat 0, then in seat 1.
    uses: tuple[int, ...] = ()
    #: Its hands with blueprints solved during the match, and the sum of A's expectations in them.
    tailored: int = 0
    expected: float = 0.0
    #: The least and the most that AIVAT could have given a pair of hands.
    extremes: tuple[float, ...] = ()

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(
            tuple(map(int, stored["uses"])),
            int(stored.get("tailored", 0)),
            float(stored.get("expected", 0)),
            tuple(map(float, stored.get("extremes", ()))),
        )

    @property
    def hands(self) -> int:
        return sum(self.uses) + self.tailored


@dataclass(frozen=True)
class MatchState:
    """A match after some blocks. Blocks are seeded, so this is all that it needs to go on."""

    blocks: int = 0
    tally: Tally = field(default_factory=Tally)
    aivat: Score = field(default_factory=Score)
    faults: tuple[Fault, ...] = ()
    retired: int | None = None
    stopped: str | None = None
    log_size: int = 0
    adapted: Adapted = field(default_factory=Adapted)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {
            "tally": Tally.from_dict(stored["tally"]),
            "aivat": Score.from_dict(stored["aivat"]),
            "faults": tuple(Fault(**fault) for fault in stored["faults"]),
            # Before there was `adapted`, a journal had its `uses`, and a `belief`, at the top.
            "adapted": Adapted.from_dict(stored.get("adapted") or {"uses": stored["uses"]}),
        }
        return cls(**{k: v for k, v in stored.items() if k not in ("belief", "uses")} | parts)


class JournalFile:
    """A file of work done, which is saved now and then."""

    def __init__(self, path: Path, kind: str, version: int) -> None:
        self._path, self._kind, self._version = path, kind, version
        self._throttle = SaveThrottle(_SECONDS, due_at_once=True)

    def restore(self, take: Callable[[dict[str, Any]], None]) -> None:
        """Pass the saved document, if any, to `take`. If that fails on it, report damage."""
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
        return self._throttle.due

    def save(self, key: str, work: Sized, **more: object) -> None:
        """Save `work` unless it is empty: a file would tie the folder to settings that failed."""
        if len(work):
            with self._throttle.saving():
                write_json(self._path, stamp(self._kind, self._version) | {key: work} | more)


class Journal:
    """`states[k]` is the k-th match's. Without a path they are kept only in memory.

    A match has a numbered slot, which it keeps when other players join or leave. Its key is its
    two names and then whatever else decides it; if that has changed, the match starts again.
    """

    def __init__(self, path: Path | None, keys: Sequence[list[str]]) -> None:
        self._keys: dict[int, list[str]] = {}
        self._stored: dict[int, MatchState] = {}
        self._file = None if path is None else JournalFile(path, "journal", VERSION)
        if self._file:
            self._file.restore(self._take)
        self._keys = self._keys or dict(enumerate(keys))  # a journal without keys goes by order
        known: dict[tuple[str, ...], list[int]] = {}
        for slot, key in self._keys.items():
            known.setdefault(tuple(key[:2]), []).append(slot)
        free = itertools.count(max(self._keys, default=-1) + 1)
        self.slots = [(known.get(tuple(key[:2])) or [next(free)]).pop(0) for key in keys]
        self.states = [self._stored.pop(slot, MatchState()) for slot in self.slots]
        for index, (slot, key) in enumerate(zip(self.slots, keys, strict=True)):
            if self._keys.get(slot, key) != key:
                self.restart(index)
            self._keys[slot] = key

    def restart(self, index: int) -> None:
        """The log's size is kept, as the proof that the log is this match's to rewind."""
        self.states[index] = MatchState(log_size=self.states[index].log_size)

    def _take(self, stored: dict[str, Any]) -> None:
        self._keys = {
            int(slot): list(map(str, key)) for slot, key in stored.get("keys", {}).items()
        }
        self._stored = {
            int(slot): MatchState.from_dict(at) for slot, at in stored["matches"].items()
        }

    @property
    def due(self) -> bool:
        return self._file is not None and self._file.due

    def save(self) -> None:
        if self._file:
            every = self._stored | dict(zip(self.slots, self.states, strict=True))
            begun = {k: asdict(s) for k, s in sorted(every.items()) if s.blocks or s.log_size}
            self._file.save("matches", begun, keys=self._keys)
