"""Arrays that take long to work out, kept on the disk for later processes."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import filelock

from .errors import QrarenaError
from .files import Arrays, read_archive, stamp, write_archive
from .machine import cache_home
from .progress import ambient

#: Raise it whenever the arrays under some name would change.
_VERSION = 1


def _path(name: str) -> Path:
    return cache_home() / f"tables-{_VERSION}" / f"{name}.npz"


def recall(name: str) -> Arrays | None:
    """Read the arrays kept under this name; None if there are none, or their file is damaged."""
    with contextlib.suppress(QrarenaError):
        header, arrays = read_archive(_path(name), "cache", _VERSION)
        if (header.get("name"), header.get("arrays")) == (name, list(arrays)):
            return arrays
    return None


def keep(name: str, arrays: Arrays, compress: bool = False) -> None:
    """Save arrays under a name. A failure is ignored, since it only costs time later."""
    header = stamp("cache", _VERSION) | {"name": name, "arrays": list(arrays)}
    with contextlib.suppress(QrarenaError):
        write_archive(_path(name), header, arrays, compress=compress)


def cached(name: str, build: Callable[[], Arrays]) -> Arrays:
    """Recall these arrays, or build and keep them. If several processes ask, only one builds."""
    if (arrays := recall(name)) is not None:
        return arrays
    lock = filelock.FileLock(_path(name).with_suffix(".lock"))
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # read-only, or without locks
            while not lock.is_locked:
                with contextlib.suppress(filelock.Timeout):
                    stack.enter_context(lock.acquire(timeout=0.5))
                    break
                ambient()("waiting for another process's tables", 0, 0, "")
        if (arrays := recall(name)) is None:
            keep(name, arrays := build())
        return arrays
