"""The file from which an interrupted solve carries on."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import Any, Self

from ...common.errors import QrarenaError
from ...common.files import Arrays, PathLike, explained, read_archive, stamp, write_archive
from ...common.interrupts import holding
from ...common.progress import SaveThrottle
from ..exact.limits import Uncertifiable

FORMAT_VERSION = 1
_SECONDS = 3.0  # between saves, at least
_SHARE = 0.03  # the most of the time that saving may take


def checkpoint_path(out: PathLike) -> str:
    return f"{os.fspath(out)}.checkpoint"


class Checkpoint:
    """Named arrays for each run of a solve: a finished run's outcome, or a live one's state.

    A solve is deterministic, so a resumed one starts again from the top, and finds here all that
    it would have worked out.
    """

    def __init__(self, path: str | None, identity: dict[str, Any], resume: bool) -> None:
        self.path, self._identity = path, identity
        self.runs: dict[str, Arrays] = {}
        self._throttle = SaveThrottle(_SECONDS, _SHARE)
        self._interrupted = self._unsaved = False
        if path is None or not os.path.exists(path):
            return
        if not resume:
            raise QrarenaError(f"{path} holds an unfinished solve; add --resume, or delete it")
        header, arrays = read_archive(path, "checkpoint", FORMAT_VERSION)
        stored = header["solve"] if isinstance(header.get("solve"), dict) else {}
        for key in {**identity, **stored}:
            if stored.get(key) != identity.get(key):
                raise QrarenaError(
                    f"{path} is of another solve: its {key} is {stored.get(key)}, "
                    f"not {identity.get(key)}; delete it to start again"
                )
        for name, array in arrays.items():
            run, _, key = name.rpartition("/")
            self.runs.setdefault(run, {})[key] = array

    def damaged(self) -> QrarenaError:
        return QrarenaError(f"{self.path} is damaged; delete it")

    def finish(self, run: str, finished: Arrays) -> None:
        self.runs[run], self._unsaved = finished, True

    def offer(self, run: str, state: Callable[[], Arrays]) -> None:
        """Save, with this live run's state, if it is time to or if Ctrl-C was pressed."""
        if self._interrupted or self._throttle.due:
            self._save({**self.runs, run: state()})
        if self._interrupted:
            raise KeyboardInterrupt

    def save(self) -> None:
        """Save the finished runs now, unless they are saved already."""
        if self._unsaved:
            self._save(self.runs)

    def _save(self, runs: dict[str, Arrays]) -> None:
        if self.path is None:
            return
        arrays = {f"{name}/{key}": runs[name][key] for name in runs for key in runs[name]}
        header = stamp("checkpoint", FORMAT_VERSION) | {"solve": self._identity}
        with self._throttle.saving():
            write_archive(self.path, header, arrays, compress=False)
        self._unsaved = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """Remove the file once there is an answer. After Ctrl-C between runs, save those done."""
        if kind is KeyboardInterrupt:
            self.save()
        elif kind in (None, Uncertifiable) and self.path is not None and os.path.exists(self.path):
            with explained("remove", self.path):
                os.remove(self.path)

    @contextlib.contextmanager
    def holding_interrupts(self) -> Iterator[None]:
        """Keep a first Ctrl-C or SIGTERM waiting for `offer`, when the state is whole."""

        def notice() -> None:
            self._interrupted = True

        with holding(notice):
            yield
        if self._interrupted:
            raise KeyboardInterrupt
