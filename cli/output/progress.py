"""Progress on standard error: a live bar in a terminal, and an occasional plain line in a log."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator

import click

from ...common.progress import Pace, Progress, reporting_to, silent
from ...common.wording import printable

_SECONDS_BETWEEN_LINES = 10.0


def _time_left(pace: Pace, task: str, done: float, total: float) -> str:
    each = pace.seconds_each(task, done)
    if each is None or done >= total:
        return ""
    minutes, seconds = divmod(round(each * (total - done)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02} left" if hours else f"{minutes}:{seconds:02} left"


def plain_lines(clock: Callable[[], float] = time.monotonic) -> Progress:
    """Make a `Progress` that prints a line when a task begins, and now and then during it."""
    begun: set[str] = set()
    last_line, pace = clock(), Pace(clock)

    def report(task: str, done: float, total: float, status: str) -> None:
        nonlocal last_line
        left = _time_left(pace, task, done, total)
        due = (total or status) and clock() - last_line >= _SECONDS_BETWEEN_LINES
        if task not in begun or due:
            begun.add(task)
            last_line = clock()
            share = f"{done / total:.0%}" if total else ""
            click.echo(printable(" ".join(filter(None, (task, share, left, status)))), err=True)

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
        progress.TextColumn("{task.fields[left]}"),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
    )
    line, current = bar.add_task("starting", total=None, left="", status=""), ""
    pace = Pace()

    def report(task: str, done: float, total: float, status: str) -> None:
        nonlocal line, current
        if task != current:
            bar.remove_task(line)
            line, current = bar.add_task(printable(task), total=None, left="", status=""), task
        left = _time_left(pace, task, done, total)
        bar.update(line, completed=done, total=total or None, left=left, status=printable(status))

    with bar:
        yield report


class _WarningLines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # To whatever `sys.stderr` is now, which a live bar replaces so as to print above itself.
        print(f"qrarena: warning: {printable(record.getMessage())}", file=sys.stderr)


@contextlib.contextmanager
def showing_warnings() -> Iterator[None]:
    log, handler = logging.getLogger("qrarena"), _WarningLines(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextlib.contextmanager
def working(quiet: bool = False) -> Iterator[Progress]:
    """Show progress. Whatever other libraries print meanwhile stays off standard output."""
    with contextlib.redirect_stdout(sys.stderr), showing_warnings():
        if quiet:
            yield silent
        elif sys.stderr.isatty():
            with _live_bar() as report, reporting_to(report):
                yield report
        else:
            with reporting_to(plain_lines()) as report:
                yield report
