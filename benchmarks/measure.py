"""Timing, fresh processes, and the rows that measurements become."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
#: Does some work, and returns the seconds that each unit of it took.
Timer = Callable[[], float]


class Skipped(Exception):
    """This machine cannot make the measurement; the message says why."""


class Row(NamedTuple):
    work: str
    ours: str = ""
    other: str = ""
    result: str = ""
    target: str = ""
    verdict: str = ""


def clock(work: Callable[[], object], units: int = 1) -> float:
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) / units


def timer(work: Callable[[], object], units: int = 1) -> Timer:
    return lambda: clock(work, units)


def best_of(timers: Mapping[str, Timer], rounds: int) -> dict[str, float]:
    """The least time of each. They take turns, so that a busy spell falls on all alike."""
    times = [{name: run() for name, run in timers.items()} for _ in range(rounds)]
    return {name: min(taken[name] for taken in times) for name in timers}


def format_seconds(seconds: float) -> str:
    for unit, size in (("ns", 1e-9), ("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def speed_row(work: str, ours: float, other: float, target: float | None = None) -> Row:
    """Two times, and how many times faster ours is."""
    ratio = other / ours
    result = f"{ratio:,.0f}×" if ratio >= 99.5 else f"{ratio:.3g}×"
    judged = () if target is None else (f"{target:,g}×", verdict(ratio >= target))
    return Row(work, format_seconds(ours), format_seconds(other), result, *judged)


def cost_row(work: str, ours: float, other: float, most: float) -> Row:
    """Two times, and how many times longer ours takes."""
    times, ratio = map(format_seconds, (ours, other)), ours / other
    return Row(work, *times, f"{ratio:.3g}", f"at most {most:g}", verdict(ratio <= most))


def skipped_row(work: str, reason: Skipped) -> Row:
    return Row(work, verdict=f"skipped: {reason}")


def in_fresh_process(job: str, *arguments: object) -> dict[str, Any]:
    """What a job of `fresh.py` reports, with the process's peak memory in bytes as `peak`."""
    command = [sys.executable, "-m", "benchmarks.fresh", job, json.dumps(arguments)]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    report: dict[str, Any] = json.loads(done.stdout.splitlines()[-1])
    if "refused" in report:
        raise Skipped(report["refused"])
    return report
