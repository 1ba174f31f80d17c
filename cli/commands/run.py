"""`qrarena run`, and `qrarena report`, which rebuilds a run's report."""

import functools
from collections.abc import Callable
from typing import Any

import click

from ...common.errors import QrarenaError
from ...common.scope import Scope
from ...configs import shipped_names
from ..output import tournament_tables
from ..output.display import Record, number, print_json, print_table, say, say_to_copy
from ..output.progress import working
from ..output.run_summary import print_experiment, print_summary
from ..output.tables import against, measures, print_value_bounds
from . import options


def _print_blueprints(results: dict[str, Any]) -> None:
    first = results["blueprints"][0]["seats"][0]
    figures = measures(first)
    scope = Scope.of(results["players"][0])
    say(f"Blueprints for {results['game']}: {scope}, in {results['units']} per hand")
    if results["gain_against"]:
        say(against(first, results["gain_against"]))
    say()
    rows = []
    for blueprint in results["blueprints"]:
        row = [blueprint["name"]]
        for seat, solved in zip(blueprint["seats"], blueprint["convergence"], strict=True):
            p = number(solved.get("p"), places=2)
            row += [*(number(seat[key]) for key in figures), p]
        rows.append(row)
    earned, risked = figures.values()
    header = [title for seat in (0, 1) for title in (f"seat {seat}\n{earned}", risked, "p")]
    print_table(["blueprint", *header], [rows])
    print_value_bounds(results["blueprints"][0]["seats"])


def _print_matches(results: dict[str, Any]) -> None:
    """Print a group for each listed opponent, and one for the blueprints' own matches."""
    listed = {opponent["name"] for opponent in results["opponents"]}
    groups: dict[str | None, list[Record]] = {}
    for match in results["matches"]:
        groups.setdefault(match["b"] if match["b"] in listed else None, []).append(match)
    tournament_tables.print_match_list(results, list(groups.values()))


@click.command(epilog=f"Shipped configs: {', '.join(shipped_names())}.")
@click.argument("config")
@click.option("--out", metavar="DIR", help="Where to write. By default, results/<config's name>.")
@click.option(
    "--size",
    type=click.Choice(["quick", "medium", "paper"], case_sensitive=False),
    help="How large an experiment is: quick (the default), medium or paper.",
)
@click.option("-v", "--verbose", is_flag=True, help="Print every table, and not only a summary.")
@options.workers
@options.ray_address
@options.as_json
@options.quiet
def run(
    config: str,
    out: str | None,
    size: str | None,
    verbose: bool,
    workers: int | None,
    ray_address: str | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Solve some blueprints, play them, and write a report.

    CONFIG is a TOML file, or the name of a config that comes with qrarena. It lists the blueprints
    to solve and the opponents that they meet. The blueprints, the tables and report.html are
    written to one folder. If you run the command again, it carries on from what that folder holds.

    A config may instead be one of the paper's experiments, such as paper-gain. An experiment solves
    many random games with each solver, and reports the means.
    """
    with working(quiet) as progress:
        from ...arena.config_files import find_config, is_experiment
        from ...arena.experiments import running as experiment
        from ...arena.folder import EXPERIMENT_PLOT, PAGE
        from ...arena.runs import running
        from ...arena.runs.result import RunResult

        start: Callable[..., RunResult | experiment.ExperimentResult] = running.run
        if is_experiment(find_config(config)):
            start = functools.partial(experiment.run_experiment, size=size or "quick")
        elif size is not None:
            raise QrarenaError(f"--size is for an experiment, and {config} is not one")
        try:
            result = start(
                config, out=out, workers=workers, ray_address=ray_address, progress=progress
            )
        except KeyboardInterrupt as interruption:
            interruption.add_note("the same command carries on from what was solved and played")
            raise
    results = result.to_dict()
    if as_json:
        print_json(results)
        return
    if isinstance(result, experiment.ExperimentResult):
        print_experiment(results)
        say_to_copy(f"The tables and {EXPERIMENT_PLOT} are in", result.folder)
        return
    if not results["blueprints"]:
        tournament_tables.print_tournament(results)
        say_to_copy("The tables and report.html are in", result.folder)
        return
    if not verbose:
        print_summary(results)
        say_to_copy("--verbose prints more. Open the report in a browser:", result.folder / PAGE)
        return
    _print_blueprints(results)
    say()
    tournament_tables.print_strategies(results, results["players"][len(results["blueprints"]) :])
    if results["matches"]:
        _print_matches(results)
        tournament_tables.print_cross_table(results)
        tournament_tables.print_standings(results)
        tournament_tables.print_remarks(results)
    say_to_copy("Blueprints, tables and report.html are in", result.folder)


@click.command()
@click.argument("folder", metavar="DIR")
@options.force
def report(folder: str, force: bool) -> None:
    """Rebuild a run's or a tournament's HTML report.

    Reads only DIR/results.json, and writes DIR/report.html. Nothing is solved or played.
    """
    from ...arena.reports.page import report

    say_to_copy("The report is in", report(folder, force=force))
