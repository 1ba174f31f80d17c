"""Who sits at a server: one person with a log, or a study's participants with a folder."""

import contextlib
import hashlib
import logging
import re
import secrets
import threading
import unicodedata
from pathlib import Path

from ...common.errors import QrarenaError
from ...common.files import PathLike, explained, reserved, stamp, write_json
from ..interactive.heads_up import PERSON
from ..interactive.session import new_log
from .participant import (
    FORMAT_VERSION,
    STATE_SUFFIX,
    Participant,
    Refused,
    Terms,
    read_record,
    state_path,
)

MOST_PARTICIPANTS = 500
_LONGEST_ID = 64
_PLAIN_ID = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]*")


def log_name(name: str) -> str:
    """Name an ID's log, ignoring letter case. An ID that is no safe file name gets a hash."""
    key = unicodedata.normalize("NFKC", name).casefold()
    if len(key) <= _LONGEST_ID and _PLAIN_ID.fullmatch(key):
        return f"{key}.log"
    letters = "".join(re.findall("[a-z0-9]", key))[:24] or "id"
    return f"{letters}.{hashlib.sha256(key.encode()).hexdigest()[:12]}.log"


class Room(contextlib.ExitStack):
    """Use it in a `with`, and call `open_study` or `open_table`."""

    def __init__(self, terms: Terms) -> None:
        super().__init__()
        self.terms, self._record, self._lock = terms, terms.record(), threading.Lock()
        self.secret, self._stored_port = secrets.token_urlsafe(16), 0
        self.seated: dict[str, Participant] = {}  # by token

    def _seat(self, participant: Participant) -> Participant:
        self.seated[participant.token] = participant
        self.callback(participant.close)
        return participant

    def open_study(self, folder: PathLike) -> int:
        """Seat a study's earlier participants again. Return the port that it last had, or 0."""
        self.path = Path(folder).expanduser()
        with explained("write", folder):
            self.path.mkdir(0o700, parents=True, exist_ok=True)  # it holds seeds and tokens
        self.enter_context(reserved(record := self.path / "study.json"))
        if record.exists():
            stored = read_record(record, "study", self._record)
            if not (isinstance(stored.get("secret"), str) and isinstance(stored.get("port"), int)):
                raise QrarenaError(f"{record} is damaged")
            self.secret, self._stored_port = stored["secret"], stored["port"]
            self._record = stored["terms"]  # so that every log gives the bot the same name
        for state in sorted(self.path.glob(f"*.log{STATE_SUFFIX}")):
            try:
                self._seat(self._resume(state))
            except QrarenaError as error:
                if not record.exists():  # then nothing shows that these are the study's terms
                    raise
                logging.getLogger("qrarena").warning("a participant cannot carry on: %s", error)
        for log in sorted(self.path.glob("*.log")):
            if not state_path(log).exists():
                logging.getLogger("qrarena").warning(
                    "nobody can carry on %s, since %s is missing", log, state_path(log).name
                )
        return self._stored_port

    def _resume(self, state: Path) -> Participant:
        participant = Participant.resume(self.terms, self._record, state.with_suffix(""))
        if (name := log_name(participant.name)) != participant.path.name:
            # A sync tool's copy has the original's token, and would take the original's seat.
            raise QrarenaError(f"{state} is a copy of {name}{STATE_SUFFIX}, or was renamed")
        return participant

    def keep_address(self, port: int) -> None:
        """Save a study's address, so that it still works after a restart."""
        if self.terms.study:
            address = {"terms": self._record, "secret": self.secret, "port": port}
            write_json(self.path / "study.json", stamp("study", FORMAT_VERSION) | address)

    def open_table(self, log: PathLike | None) -> None:
        resumed = log is not None and state_path(Path(log).expanduser()).exists()
        self.path = Path(log).expanduser() if log and resumed else new_log(log)
        self.enter_context(reserved(self.path))
        if resumed:
            self._seat(Participant.resume(self.terms, self._record, self.path))
            return
        self.callback(self._remove_if_unused)
        self._seat(Participant.begin(self.terms, self._record, self.path, PERSON))

    def _remove_if_unused(self) -> None:
        if not any(participant.payoffs for participant in self.seated.values()):
            for path in (self.path, state_path(self.path)):
                with contextlib.suppress(OSError):
                    path.unlink()

    def join(self, typed: object) -> Participant:
        """Open a new table for an ID. Nobody gets into an old one without its token."""
        if not self.terms.study:
            return next(iter(self.seated.values()))
        name = unicodedata.normalize("NFC", typed).strip() if isinstance(typed, str) else ""
        if not (name and len(name) <= _LONGEST_ID and name.isprintable()):
            raise Refused(400, f"an ID is 1 to {_LONGEST_ID} printable characters")
        with self._lock:
            path = self.path / log_name(name)
            if path.exists() or state_path(path).exists():
                raise Refused(
                    409, "this ID is taken; carry on in its first browser, or ask for help"
                )
            if len(self.seated) >= MOST_PARTICIPANTS:
                raise Refused(429, "the study is full")
            return self._seat(Participant.begin(self.terms, self._record, path, name))
