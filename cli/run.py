"""`qrarena run`."""

from typing import Any

import click

from ..configs import shipped_names
from . import options, tournament_tables
from .display import number, print_json, print_table, say
from .progress import working
from .tables import Record, print_value_bounds


def _print_blueprints(results: dict[str, Any]) -> None:
    from ..arena.labels import describe_opponents

    say(f"Blueprints for {results['game']}: exact, in {results['units']} per hand")
    if results["gain_against"]:
        say(f"Gain is against {describe_opponents(results['gain_against'])}")
    say()
    rows = []
    for blueprint in results["blueprints"]:
        row = [blueprint["name"]]
        for seat, solved in zip(blueprint["seats"], blueprint["convergence"], strict=True):
            p = number(solved.get("p"), places=2)
            row += [number(seat["gain"]), number(seat["exploitability"]), p]
        rows.append(row)
    header = [title for seat in (0, 1) for title in (f"seat {seat}\ngain", "exploitability", "p")]
    print_table(["blueprint", *header], [rows])
    print_value_bounds(results["blueprints"][0]["seats"])


def _print_matches(results: dict[str, Any]) -> None:
    """A group for each listed opponent, and one for the blueprints' matches with each other."""
    listed = {opponent["name"] for opponent in results["opponents"]}
    groups: dict[str | None, list[Record]] = {}
    for match in results["matches"]:
        groups.setdefault(match["b"] if match["b"] in listed else None, []).append(match)
    tournament_tables.print_match_list(results, list(groups.values()))


@click.command(epilog=f"Shipped configs: {', '.join(shipped_names())}.")
@click.argument("config")
@click.option("--out", metavar="DIR", help="Where to write. By default, results/<config's name>.")
@options.workers
@options.ray_address
@options.as_json
@options.quiet
def run(
    config: str,
    out: str | None,
    workers: int | None,
    ray_address: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Solve a config's blueprints, play them, and report.

    CONFIG is a TOML file, or the name of a shipped config. Its blueprints and players meet its
    opponents and each other. DIR receives the blueprints, results.json, CSV tables, plots and
    report.html; a folder that holds the work of a different config or bot is refused. Running it
    again reuses or resumes its solves and matches.
    """
    with working(quiet) as progress:
        from ..arena import running

        try:
            result = running.run(
                config, out=out, workers=workers, ray_address=ray_address, progress=progress
            )
        except KeyboardInterrupt as interruption:
            interruption.add_note("the same command carries on from what was solved and played")
            raise
    results = result.to_dict()
    if as_json:
        print_json(results)
        return
    if not results["blueprints"]:
        tournament_tables.print_tournament(results)
        say(f"The tables and report.html are in {result.folder}")
        return
    _print_blueprints(results)
    say()
    tournament_tables.print_strategies(results, results["players"][len(results["blueprints"]) :])
    if results["matches"]:
        _print_matches(results)
        tournament_tables.print_cross_table(results)
        tournament_tables.print_standings(results)
        tournament_tables.print_remarks(results)
    say(f"Blueprints, tables and report.html are in {result.folder}")
