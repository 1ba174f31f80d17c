"""This process's surroundings: its environment, and the CPUs and memory that it may use."""

import contextlib
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from .errors import QrarenaError

_CGROUP = Path("/sys/fs/cgroup")


def _set_variables(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextlib.contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """Set environment variables for a while. None unsets one."""
    before = {name: os.environ.get(name) for name in values}
    _set_variables(values)
    try:
        yield
    finally:
        _set_variables(before)


def cache_home() -> Path:
    """Name the folder for all that qrarena can work out again."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or home, "qrarena")


def _numbers(*names: str) -> list[int]:
    """Read the numbers in these cgroup files; none if a file is absent or sets no limit."""
    try:
        found = [int(word) for name in names for word in (_CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return found if all(number > 0 for number in found) else []


def cpu_count() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _numbers("cpu.max") or _numbers("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return min(cpus, math.ceil(quota[0] / quota[1])) if quota else cpus


def machine_memory() -> int:
    """Count the bytes that are free for this process and its workers together."""
    import psutil

    limits = _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")
    return int(min([psutil.virtual_memory().available, *limits]))


def memory_available() -> int:
    """Count the bytes that this process may still take, within `ulimit -v` and `-d` too."""
    import psutil

    process, room = psutil.Process(), [machine_memory()]
    if psutil.LINUX:  # elsewhere these limits are not enforced
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room.append(max(0, limit - taken))
    return min(room)


def format_bytes(count: float) -> str:
    for unit in ("kB", "MB", "GB", "TB", "PB"):
        count /= 1000
        if count < 999.5:
            return f"{count:.3g} {unit}"
    return f"{count:.3g} PB"


def require_memory(what: str, needed: float, *, in_workers: bool = False) -> None:
    """Refuse work, before it allocates, that would not fit."""
    measure = machine_memory if in_workers else memory_available
    if needed > 50e6 and needed > (available := measure()):
        raise QrarenaError(
            f"{what} would need about {format_bytes(needed)} of memory, "
            f"and {format_bytes(available)} is available"
        )
