"""Speed against the last release. Each version has a process of its own, and they take turns.

That process is this module: `python -m benchmarks.release VERSION JOB GAME`. It times the job
once for each line that it reads. Nothing here may import qrarena at the top, since the two
versions keep their modules in different places.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .measure import ROOT, Row, Skipped, Timer, best_of, clock, skipped_row, speed_row

RELEASE = "854023b"
#: The work, its job and game, how many times it is timed a round, and the target.
WORK = (
    ("Building `leduc:ranks=30`", ("build", "leduc:ranks=30"), 1, 10),
    ("CFR+ iteration, `leduc`", ("cfr", "leduc"), 40, 2.5),
    ("CFR+ iteration, `leduc:suits=distinct`", ("cfr", "leduc:suits=distinct"), 40, 2.5),
    ("CFR-QR iteration, `goofspiel:cards=7`, two threads", ("cfr-qr", "goofspiel:cards=7"), 8, 1.5),
)


def _unpack(folder: Path) -> None:
    """Make the release importable from `folder`."""
    archive = folder / "release.zip"
    command = ["git", "archive", "--prefix=qrarena/", f"--output={archive}", RELEASE]
    try:
        subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except OSError:
        raise Skipped("git is not installed") from None
    except subprocess.CalledProcessError:
        raise Skipped(f"this checkout does not have commit {RELEASE}") from None
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    (folder / "qrarena" / "__init__.py").touch()


@contextlib.contextmanager
def _process(version: str, job: tuple[str, str], **environment: str) -> Iterator[Timer]:
    command = [sys.executable, "-m", "benchmarks.release", version, *job]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, **pipes) as process:

        def run() -> float:
            print(file=process.stdin, flush=True)
            if not (seconds := process.stdout.readline()):
                raise subprocess.CalledProcessError(process.wait(), command)
            return float(seconds)

        yield run


def against_release(rounds: int) -> Iterator[Row]:
    from qrarena.common.machine import cpu_count

    with tempfile.TemporaryDirectory() as folder:
        _unpack(Path(folder))
        # numba keeps its kernels by the path of their source, which is new each time.
        there = {"PYTHONPATH": folder, "NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        for name, job, repeats, target in WORK:
            work = f"{name}, against {RELEASE}"
            if job[0] == "cfr-qr" and cpu_count() < 2:
                yield skipped_row(work, Skipped("there is only one CPU"))
                continue
            with _process("ours", job) as ours, _process("release", job, **there) as other:
                best = best_of({"ours": ours, "other": other}, rounds * repeats)
            yield speed_row(work, **best, target=target)


def _build(spec: str) -> float:
    """In a new process, since a loaded game is remembered."""
    code = (
        "import time; from qrarena.games import load_game; load_game('kuhn'); "
        f"start = time.perf_counter(); load_game({spec!r}); print(time.perf_counter() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-c", code]))


def _iterations(version: str, solver: str, spec: str) -> Timer:
    from qrarena.games import load_game

    if version == "release":
        from qrarena.common.jit import use_threads
        from qrarena.opponents.models import load_population
        from qrarena.solvers.training import Training
        from qrarena.solvers.updates import UPDATES

        form = load_game(spec)
    else:
        from qrarena.common.compiled.jit import use_threads
        from qrarena.opponents.population import load_population
        from qrarena.solvers.loop.training import Training
        from qrarena.solvers.loop.updates import UPDATES

        form = load_game(spec).form
    if solver == "cfr":
        training, count, threads = Training(form, 1, UPDATES["cfr+"]), 2000, 1
    else:
        training, count, threads = Training(form, 0, UPDATES["cfr+"], load_population(1), 1.0), 5, 2
    training.advance(20)

    def run() -> float:
        with use_threads(threads):
            return clock(lambda: training.advance(training.done + count), count)

    return run


if __name__ == "__main__":
    version, job, spec = sys.argv[1:]
    timed = partial(_build, spec) if job == "build" else _iterations(version, job, spec)
    for _ in sys.stdin:
        print(timed(), flush=True)
