"""`qrarena report`."""

import click

from .display import say


@click.command()
@click.argument("folder", metavar="DIR")
def report(folder: str) -> None:
    """Rebuild a run's or a tournament's HTML report.

    Reads only DIR/results.json, and writes DIR/report.html. Nothing is solved or played.
    """
    from ..arena.report import report

    say(f"The report is in {report(folder)}")
