"""How long a newcomer waits, on a machine where nothing has been compiled."""

import os
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .measure import Row, clock, format_seconds, verdict


def first_and_second_time(arguments: str) -> tuple[float, float]:
    """Time a qrarena command twice, each time in an empty folder. The caches start empty."""
    command = [Path(sysconfig.get_path("scripts"), "qrarena"), *arguments.split()]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), cache)

        def run() -> None:
            with tempfile.TemporaryDirectory() as folder:
                subprocess.run(
                    command, cwd=folder, env=environment, capture_output=True, check=True
                )

        return clock(run), clock(run)


def first_run(rounds: int) -> Iterator[Row]:
    first, second = first_and_second_time("run leduc")
    times = format_seconds(first), format_seconds(second), f"{first / second:.2f}"
    work = "The first `qrarena run leduc` on a machine, against a later one in a new folder"
    yield Row(work, *times, "about a minute", verdict(first < 75))
