"""`qrarena frontier`."""

import itertools
import re
from pathlib import Path
from typing import Any

import click

from ..output.display import Columns, number, print_columns, print_json, say, say_to_copy
from ..output.progress import working
from . import options

_COLUMNS: Columns = {
    "seat": lambda point: str(point["seat"]),
    "solver": lambda point: point["solver"],
    "p": lambda point: number(point["p"], places=1),
    "budget": lambda point: number(point["max_exploitability"]),
    "gain": lambda point: number(point["gain"]),
    "exploitability": lambda point: number(point["exploitability"]),
}
_REAL_COLUMNS: Columns = {
    "solver": lambda point: point["solver"],
    "p": lambda point: number(point["p"], places=2),
    "gain, as played": lambda point: f"{point['gain']:+.3f} ±{point['gain_margin']:.3f}",
    "exploitability [95%]": lambda point: (
        "{exploitability:.3f} [{exploitability_low:.3f}, {exploitability_high:.3f}]".format(**point)
    ),
    "flops": lambda point: f"{point['flops']:,}",
}


@click.command(epilog=f"{options.MODELS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@options.buckets
@options.real_cards
@options.flops("With --real, measure each point on N flops: 60 by default.")
@options.lam
@options.weights
@options.opponent
@options.iterations
@options.seed
@click.option("--out", metavar="DIR", help="Where to write. By default, results/frontier-<game>.")
@options.force
@options.as_json
@options.quiet
def frontier(
    game: str,
    buckets: list[int] | None,
    out: str | None,
    force: bool,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Draw each solver's gain against its exploitability.

    This solves GAME about 35 times, and writes frontier.png, frontier.csv and frontier.json. With
    --real it takes over an hour, and the same command carries on after an interruption.

    Example: qrarena frontier leduc --lambda 2
    """
    from ...arena.reports.frontier_files import check_frontier_folder, write_frontier
    from ...common.errors import QrarenaError
    from ...solvers.settings import frontier_settings, with_implied

    given = with_implied(given, game, buckets)
    given["real"] = bool(given["real"])
    settings = frontier_settings(given)  # refuses before numba loads
    if given["real"] and buckets is not None:
        raise QrarenaError("a solve with real cards has buckets of its own; drop --buckets")
    with working(quiet) as progress:
        from ...games.catalogue import load_game

        loaded = load_game(game, buckets=buckets)
        settings.solved_in(loaded)  # refuses a game that is not hold'em, before a folder is made
        default = Path("results", "frontier-" + re.sub(r"\W", "-", loaded.spec))
        folder = default if out is None else Path(out)
        check_frontier_folder(folder, force)
        from ...solvers import frontiers

        checkpoint = folder / "frontier.checkpoint"
        try:
            result = frontiers.frontier(loaded, **given, checkpoint=checkpoint, progress=progress)
        except KeyboardInterrupt as interruption:
            if checkpoint.exists():
                interruption.add_note("the same command carries on")
            raise
        progress("plotting", 0, 0, "")
        write_frontier(result, folder, force=force)
    document = result.to_dict()
    if as_json:
        print_json(document)
        return
    basis = "with real cards, the mean of both seats" if given["real"] else result.scope
    say(f"Frontier of {result.game}: {basis}, in {result.units} per hand")
    say()
    groups = itertools.groupby(document["points"], lambda point: (point["seat"], point["solver"]))
    columns, labels = (_REAL_COLUMNS, 1) if given["real"] else (_COLUMNS, 2)
    print_columns(columns, (points for _, points in groups), labels)
    say()
    say_to_copy("The picture and its data are in", folder)
