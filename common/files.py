"""Writing files atomically, and the versioned containers that every stored format uses."""

import contextlib
import hashlib
import io
import json
import math
import os
import shutil
import stat
import sys
import time
import uuid
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .errors import QrarenaError, one_line
from .machine import require_memory

PathLike = str | os.PathLike[str]
Arrays = dict[str, NDArray[Any]]
_SCRATCH = "." + "[0-9a-f]" * 12 + ".partial"


@contextlib.contextmanager
def explained(verb: str, path: PathLike) -> Iterator[None]:
    """Turn the system's refusal (no such file, a full disk) into a one-line error."""
    try:
        yield
    except OSError as error:
        raise QrarenaError(f"cannot {verb} {path}: {error.strerror or error}") from None


def _target(path: PathLike) -> Path:
    """Resolve `~` and links in the path of a file to write, and create its folder."""
    if os.path.basename(path) in ("", "."):
        raise QrarenaError(f"cannot write {path}: it is a folder's name, and not a file's")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    with contextlib.suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if not stat.S_ISREG(mode):  # never replace a device or a pipe
            kind = "a folder" if stat.S_ISDIR(mode) else "not an ordinary file"
            raise QrarenaError(f"cannot write {path}: it is {kind}")
    target.parent.mkdir(parents=True, exist_ok=True)
    return target


def _lock(file: IO[bytes], unsure: bool = True) -> bool:
    """Whether this process now has the file to itself, until it closes the file or dies."""
    if sys.platform != "win32":  # Windows needs no lock: it cannot remove an open file
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other error is from a disk that has no locks
            return unsure and not isinstance(error, BlockingIOError)
    return True


@contextlib.contextmanager
def _scratch(folder: Path, name: str | None = None) -> Iterator[tuple[Path, IO[bytes]]]:
    """Yield the path and handle of a locked, hidden file, which is removed afterwards.

    With a `name`, raise `QrarenaError` if another command holds that file.
    """
    while True:
        path = folder / f".{(name or uuid.uuid4().hex)[:12]}.partial"
        with path.open("wb") as file:
            locked = _lock(file)
            if name and not locked:  # `_tidy` may be holding it for a moment
                time.sleep(0.1)
                locked = _lock(file)
            if name and not locked:
                raise QrarenaError("another command is writing it")
            if locked and os.fstat(file.fileno()).st_nlink:  # else it was removed: retry
                try:
                    yield path, file
                finally:
                    with contextlib.suppress(OSError):
                        path.unlink()
                return


def _tidy(folder: Path) -> None:
    """Remove the scratch files of writers that were killed."""
    for path in folder.glob(_SCRATCH):
        with contextlib.suppress(OSError), path.open("rb+") as file:
            if _lock(file, unsure=False) and os.fstat(file.fileno()).st_nlink:
                path.unlink()


def check_writable(path: PathLike) -> None:
    """Refuse now, before long work, a path that could not be written afterwards."""
    with explained("write", path):
        folder = _target(path).parent
        _tidy(folder)
        with _scratch(folder):
            pass


@contextlib.contextmanager
def reserved(path: PathLike) -> Iterator[None]:
    """Keep `path` for this process's work, so that a second command for it is refused."""
    with contextlib.ExitStack() as stack:
        with explained("write", path):
            target = _target(path)
            try:
                name = hashlib.sha256(os.fsencode(target.name)).hexdigest()
                stack.enter_context(_scratch(target.parent, name))
            except QrarenaError as error:
                raise QrarenaError(f"cannot write {path}: {error}") from None
        yield


def check_distinct(path: PathLike, other: PathLike, what: str) -> None:
    """Refuse to write `path` if it leads to `other`. Neither need exist yet."""
    path, other = os.path.expanduser(path), os.path.expanduser(other)
    same = os.path.realpath(path) == os.path.realpath(other)
    if same or (os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other)):
        raise QrarenaError(f"cannot write {path}: it is the same file as {what}")


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Open a file that replaces `path` only once it is whole and on the disk."""
    with explained("write", path), _scratch((target := _target(path)).parent) as (scratch, file):
        with contextlib.suppress(OSError):  # a new file, or a disk without permissions
            shutil.copymode(target, scratch)
        yield file
        file.flush()
        os.fsync(file.fileno())
        if sys.platform == "win32":  # which cannot rename an open file
            file.close()
        scratch.replace(target)


def write_pieces(path: PathLike, pieces: Iterable[str]) -> None:
    with atomic_write(path) as file:
        file.writelines(piece.encode(errors="replace") for piece in pieces)


def write_text(path: PathLike, text: str) -> None:
    write_pieces(path, [text])


def write_json(path: PathLike, data: Mapping[str, Any]) -> None:
    write_text(path, json.dumps(data, indent=1, allow_nan=False) + "\n")


class GrowingFile:
    """A file that is only added to, and that is `size` bytes long so far.

    It is opened by its name for each addition. Editors and sync tools save a file by renaming a
    new one over it, and whatever is then written to the old, open file is lost.
    """

    def __init__(self, path: PathLike, size: int) -> None:
        self._name, self.size = path, size
        self.path = Path(path).absolute()  # the working directory may change

    @property
    def intact(self) -> bool:
        """Whether the file that now has this name is as long as we left it."""
        with explained("read", self._name):
            return self.path.exists() and self.path.stat().st_size == self.size

    def append(self, data: bytes) -> bool:
        """Add `data` and put it on the disk. Return False if the file is no longer `intact`."""
        if not self.intact:
            return False
        with explained("write", self._name), self.path.open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self.size += len(data)
        return self.intact  # it may have been replaced during the write


def stamp(kind: str, version: int) -> dict[str, Any]:
    """Return the two keys with which every stored document begins."""
    return {"format": f"qrarena-{kind}", "version": version}


def check_stamp(document: object, kind: str, version: int, path: PathLike) -> dict[str, Any]:
    """Return `document` if it is of this kind, in a version that this release reads."""
    if not isinstance(document, dict) or document.get("format") != f"qrarena-{kind}":
        raise QrarenaError(f"{path} is not a qrarena {kind} file")
    found = document.get("version")
    if not isinstance(found, int) or found < 1:
        raise QrarenaError(
            f"{path} has the version {found!r:.40}, which is not a whole number from 1"
        )
    if found > version:
        raise QrarenaError(
            f"{path} has {kind} format version {found!r}, and this release reads up to "
            f"{version}; upgrade qrarena"
        )
    return document


def write_archive(
    path: PathLike, header: Mapping[str, Any], arrays: Arrays, compress: bool = True
) -> None:
    """Write a zip of `header.json` and `.npy` arrays. Equal contents give equal bytes."""

    def entry(name: str) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name)
        info.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
        return info

    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(entry("header.json"), json.dumps(header, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(entry(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _read_array(data: bytes) -> NDArray[Any]:
    """Read the array in a `.npy` file's bytes. A shape too large for those bytes is refused."""
    file, npy = io.BytesIO(data), np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError(f"an array claims the shape {shape!s:.60}")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def read_archive(path: PathLike, kind: str, version: int) -> tuple[dict[str, Any], Arrays]:
    """Read what `write_archive` wrote. Checksums are verified, and nothing is unpickled."""
    with explained("read", path), open(os.path.expanduser(path), "rb") as file:
        if file.read(4) != b"PK\x03\x04":
            raise QrarenaError(f"{path} is not a qrarena {kind} file")
        try:
            with zipfile.ZipFile(file) as archive:
                names = archive.namelist()
                require_memory(str(path), sum(item.file_size for item in archive.infolist()))
                header = json.loads(archive.read("header.json")) if "header.json" in names else None
                # Each member is read whole, so that its checksum is checked before it is parsed.
                return check_stamp(header, kind, version, path), {
                    name.removesuffix(".npy"): _read_array(archive.read(name))
                    for name in names
                    if name.endswith(".npy")
                }
        except QrarenaError:
            raise
        except (
            zipfile.BadZipFile, zlib.error, ValueError, EOFError, RuntimeError, MemoryError,
            OSError, OverflowError, TypeError, TokenError,
        ) as error:  # fmt: skip
            raise QrarenaError(f"{path} is truncated or damaged ({one_line(error)})") from None
