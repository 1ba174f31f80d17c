"""The log of a person's hands, which is mended if another program replaces it during play."""

import hashlib
import logging
from pathlib import Path

from ...common.files import GrowingFile, atomic_write, explained
from ...common.text import read_text
from ...games.core.rules import Hand
from ...games.handlog import read_log


class PersonLog:
    """A person's hands cannot be played again, so the log's text is also kept in memory.

    An editor or a sync tool may put an older or an altered copy in the log's place. The log is
    then written again from memory, and an altered copy is kept beside it.
    """

    def __init__(self, path: Path, header: str) -> None:
        """Nothing is written before the first hand."""
        self._path, self._header = path.absolute(), header
        self._text = ""

    def read_back(self) -> list[Hand]:
        """Return the hands that the file holds already, so that new ones are added after them."""
        text = read_text(self._path) if self._path.exists() else ""
        if "\n" not in text:  # not even the header was finished
            return []
        logged = read_log(self._path)
        whole_lines = text.rpartition("\n")[0] if logged.torn else text.removesuffix("\n")
        self._text = whole_lines + "\n"
        return [Hand(hand.moves, hand.payoffs) for hand in logged]

    def add(self, line: str) -> None:
        """Put a hand's line on the disk. If this raises, it may be called again with that line."""
        text = (self._text or self._header) + line
        written = self._text.encode()
        untouched = bool(written) and self._on_disk() == written
        if not (untouched and GrowingFile(self._path, len(written)).append(line.encode())):
            self._write_whole(text.encode())
        self._text = text

    def close(self) -> None:
        """Mend a log that was replaced after its last hand. One that was deleted stays deleted."""
        if self._text and not self._path.exists():
            logging.getLogger("qrarena").warning("%s is gone, with its hands", self._path)
        elif self._text and self._on_disk() != self._text.encode():
            self._write_whole(self._text.encode())

    def _on_disk(self) -> bytes:
        with explained("read", self._path):
            return self._path.read_bytes() if self._path.exists() else b""

    def _write_whole(self, data: bytes) -> None:
        path, warn = self._path, logging.getLogger("qrarena").warning
        found = self._on_disk()
        altered = not data.startswith(found.replace(b"\r\n", b"\n"))
        if altered:
            copy = path.with_name(f"{path.name}.changed-{hashlib.sha256(found).hexdigest()[:8]}")
            with atomic_write(copy) as file:
                file.write(found)
        with atomic_write(path) as file:
            file.write(data)
        if altered:
            warn("%s was changed, so it was written again; the changed copy is %s", path, copy.name)
        elif self._text:
            warn("%s was not as qrarena had left it, so it was written again", path)
