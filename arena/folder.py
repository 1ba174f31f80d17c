"""A run's output folder, which holds the results of one config and never of two."""

import contextlib
import hashlib
import json
import os
import platform
import re
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..common.errors import QrarenaError
from ..common.files import (
    PathLike,
    check_distinct,
    check_stamp,
    check_writable,
    explained,
    stamp,
    write_json,
)
from ..common.text import read_text

VERSION = 1
RECORD = "run.json"
BLUEPRINTS = "blueprints"
RESULTS = "results.json"
MATCHES_CSV = "matches.csv"
BLUEPRINTS_CSV = "blueprints.csv"
LAMBDA_PLOT = "payoff-lambda.png"
GAIN_PLOT = "gain-exploitability.png"
UTILITY_PLOT = "utility.png"
CONVERGENCE_PLOT = "convergence.png"
STANDINGS_CSV = "standings.csv"
PAGE = "report.html"
JOURNAL = "journal.json"
MATCH = "match.json"
LOGS = "hands"
OUTPUT = "output"
LOCK = ".lock"
MOVES = ".moves"
EXPERIMENT_PLOT = "experiment.png"
EXPERIMENT_TABLES = {key: f"experiment-{key}.csv" for key in ("summary", "differences", "trials")}
_PLOTS = (LAMBDA_PLOT, GAIN_PLOT, UTILITY_PLOT, CONVERGENCE_PLOT)
REPORTS = (RESULTS, MATCHES_CSV, BLUEPRINTS_CSV, STANDINGS_CSV, PAGE, *_PLOTS)
_WORK = (*REPORTS, MATCH, JOURNAL, EXPERIMENT_PLOT, *EXPERIMENT_TABLES.values())
_ADVICE = "choose another folder with --out, or move this one away"
_LIBRARIES = ("qrarena", "numpy", "numba", "scipy", "pettingzoo", "rlcard", "ray")
_MOST_OUTPUT_BYTES = 200_000
_CUT = b"\n[cut: the rest is not kept]\n"


def release() -> dict[str, str]:
    """Give qrarena's version for a run's identity, since another may deal or solve differently."""
    return {"release": metadata.version("qrarena")}


def versions() -> dict[str, str]:
    installed = {name: metadata.version(name) for name in _LIBRARIES}
    return installed | {"python": platform.python_version()}


def blueprint_path(folder: Path, name: str) -> Path:
    return folder / BLUEPRINTS / f"{name}.qrb"


def log_name(match: int) -> str:
    """Name a match's log by its number, since a player's name may not suit a file."""
    return f"{LOGS}/{match + 1:03}.log"


def output_name(player: str) -> str:
    """Name the file for what a bot prints. A name that might not suit a file gains a digest."""
    safe = re.sub(r"[^a-z0-9_-]", "_", player.lower())[:40]
    tag = "" if safe == player else "-" + hashlib.sha256(ascii(player).encode()).hexdigest()[:6]
    return f"{OUTPUT}/{safe}{tag}.txt"


def keep_output(folder: Path, player: str, text: str) -> None:
    """Add what a bot printed to its file, until that is full."""
    path = folder / output_name(player)
    check_writable(path)
    with explained("write", path), path.open("ab") as file:
        data, room = text.encode(), _MOST_OUTPUT_BYTES - file.tell()
        if room > 0:
            file.write(data if len(data) < room else data[:room] + _CUT)


def check_apart(log: PathLike, folder: Path) -> None:
    """Refuse a log that the folder's own files would overwrite."""
    for name in (*_WORK, RECORD, LOCK, ""):
        check_distinct(log, folder / name, f"{folder / name}, which --out writes")


def recorded_run(folder: Path) -> dict[str, Any] | None:
    """Read what the run that last claimed the folder was asked to do."""
    path = folder / RECORD
    if not os.path.lexists(path):
        return None
    try:
        document = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError):
        document = None
    try:
        return check_stamp(document, "run", VERSION, path)
    except QrarenaError as error:
        raise QrarenaError(f"{error}; {_ADVICE}") from None


def _as_text(value: Any) -> str:
    """Write a setting to compare it. As text, because the order of a table's keys decides the order
    of the matches; and without the keys that are not set, which a later version may have added."""

    def keys_set(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key: inner for key, inner in pairs if inner is not None}

    return json.dumps(json.loads(json.dumps(value), object_pairs_hook=keys_set))


def _changes(recorded: Mapping[str, Any], identity: Mapping[str, Any]) -> list[str]:
    keys = [key for key in identity if _as_text(recorded.get(key)) != _as_text(identity[key])]
    before = recorded.get("digests")
    if "digests" not in keys or not isinstance(before, dict):
        return keys
    keys.remove("digests")
    now = identity["digests"]
    return keys + [f"the player {name}" for name in now if before.get(name, now[name]) != now[name]]


def _only_entries_differ(
    folder: Path, recorded: Mapping[str, Any], identity: Mapping[str, Any]
) -> bool:
    """Whether players have joined, or those that a folder lists have changed or left. Their own
    matches are then played, provided that the journal tells matches apart by their players."""
    before, now = recorded.get("digests"), identity.get("digests")
    if not isinstance(before, dict) or now is None:
        return False
    settings = {k: v for k, v in identity.items() if k not in ("players", "digests", "entered")}
    free = {*recorded.get("entered", ())}
    kept = all(now.get(name) == digest for name, digest in before.items() if name not in free)
    journal = folder / JOURNAL
    keyed = not journal.exists() or '"keys":' in read_text(journal)
    return kept and keyed and not _changes(recorded, settings)


def _refuse_other_results(folder: Path, identity: Mapping[str, Any]) -> None:
    recorded = recorded_run(folder)
    found = [name for name in _WORK if os.path.lexists(folder / name)]
    found += [f"{LOGS}/{path.name}" for path in (folder / LOGS).glob("*.log")]
    found += [f"{OUTPUT}/{path.name}" for path in (folder / OUTPUT).glob("*.txt")]
    if recorded is None:  # a known run's blueprints can stay: each is checked before it is reused
        found += [f"{BLUEPRINTS}/{path.name}" for path in (folder / BLUEPRINTS).glob("*.qrb")]
    if not found:
        return
    if recorded is None:
        raise QrarenaError(f"{folder} already holds {found[0]}, from no known run; {_ADVICE}")
    changed = _changes(recorded, identity)
    if changed and not _only_entries_differ(folder, recorded, identity):
        work = "the results" if {RESULTS, MATCH} & set(found) else "an unfinished run"
        raise QrarenaError(
            f"{folder} holds {work} of a different config "
            f"(changed: {', '.join(changed)}); {_ADVICE}"
        )


@contextlib.contextmanager
def claim(folder: Path, identity: Mapping[str, Any], plays: bool = False) -> Iterator[None]:
    """Hold `folder` for a run. `identity` is everything that the run's results depend on.

    A run that `plays` matches takes finished ones from its journal. Played again, they might end
    otherwise, as when a bot runs out of time, so results without their journal are left alone.
    """
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise QrarenaError(f"cannot write results into {folder}: it is not a folder")
    check_writable(folder / RECORD)
    lock = FileLock(folder / LOCK)
    with explained("lock", folder):
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise QrarenaError(f"another run is writing to {folder}") from None
    try:
        _refuse_other_results(folder, identity)
        if plays and (folder / RESULTS).exists() and not (folder / JOURNAL).exists():
            raise QrarenaError(f"{folder} holds finished results without {JOURNAL}; {_ADVICE}")
        paths = [folder / name for name in _WORK]
        paths += [blueprint_path(folder, "any")] if identity.get("blueprints") else []
        for path in paths:
            check_writable(path)
        write_json(folder / RECORD, {**stamp("run", VERSION), **identity})
        yield
    finally:
        lock.release()
