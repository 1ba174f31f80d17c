"""`qrarena report`."""

import click

from ..output.display import say
from . import options


@click.command()
@click.argument("folder", metavar="DIR")
@options.force
def report(folder: str, force: bool) -> None:
    """Rebuild a run's or a tournament's HTML report.

    Reads only DIR/results.json, and writes DIR/report.html. Nothing is solved or played.
    """
    from ...arena.reports.page import report

    say(f"The report is in {report(folder, force=force)}")
