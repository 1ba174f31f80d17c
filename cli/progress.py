"""Progress on standard error: a live bar in a terminal, and an occasional plain line in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

import click

from ..common.progress import Progress, silent
from .display import printable

_SECONDS_BETWEEN_LINES = 10.0


def plain_lines(clock: Callable[[], float] = time.monotonic) -> Progress:
    """A line when a task begins, and now and then while it lasts."""
    begun: set[str] = set()
    last_line = clock()

    def report(task: str, done: float, total: float, status: str) -> None:
        nonlocal last_line
        if task not in begun or clock() - last_line >= _SECONDS_BETWEEN_LINES:
            begun.add(task)
            last_line = clock()
            share = f"{done / total:.0%}" if total else ""
            click.echo(printable(" ".join(filter(None, (task, share, status)))), err=True)

    return report


@contextlib.contextmanager
def _live_bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn("line"),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(compact=True),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
    )
    line, current = bar.add_task("starting", total=None, status=""), ""

    def report(task: str, done: float, total: float, status: str) -> None:
        nonlocal current
        if task != current:
            current = task
            bar.reset(line, total=total, description=printable(task), status="")
        bar.update(line, completed=done, total=total, status=printable(status))

    with bar:
        yield report


@contextlib.contextmanager
def working(quiet: bool = False) -> Iterator[Progress]:
    """Show progress. Whatever other libraries print meanwhile stays off standard output."""
    with contextlib.redirect_stdout(sys.stderr):
        if quiet:
            yield silent
        elif sys.stderr.isatty():
            with _live_bar() as report:
                yield report
        else:
            yield plain_lines()
