"""`qrarena solve`."""

import os
import shlex
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ...common.errors import QrarenaError, check_count
from ...common.wording import counted
from ..output.display import Columns, number, print_columns, print_json, say, say_to_copy
from ..output.progress import working
from ..output.tables import real_figure
from . import options

if TYPE_CHECKING:
    from ...games.core.game import Game
    from ...opponents.population import Population

_LABELS_SHOWN = 8


def _resume_command() -> str:
    """Write the command line that is running, with --resume."""
    context = click.get_current_context()
    words = ["qrarena", "solve"]
    for parameter in context.command.params:
        name = str(parameter.name)
        if name == "resume" or context.get_parameter_source(name) is ParameterSource.DEFAULT:
            continue
        given = tuple(context.params[name]) if name == "buckets" else context.params[name]
        for value in given if isinstance(given, list) else [given]:
            if isinstance(parameter, click.Option):
                words.append(parameter.opts[-1])
            if value is not True:
                words.append(",".join(map(str, value)) if isinstance(value, tuple) else str(value))
    return shlex.join([*words, "--resume"])


def _what_was_read(game: "Game", population: "Population | None") -> dict[str, Any]:
    """Describe the game and the opponent as they were read. Only a matrix has shape and labels."""
    sets = [int(seat.sets) for seat in game.layout.seats]
    is_matrix = game.has_form and game.form.is_matrix
    labels = [game.form.set_actions(seat, 0) for seat in (0, 1)] if is_matrix else None
    models = population.models if population else ()
    return {
        "shape": labels and list(map(len, labels)),
        "labels": labels,
        "information_sets": sets,
        "zero_sum": game.zero_sum,
        "lambda": [model.lam for model in models if model.lam is not None],
        "opponents": [model.spec for model in models],
        "weights": population.weights if population else [],
    }


def _print_what_was_read(read: Mapping[str, Any]) -> None:
    from ...arena.reports.labels import describe_opponents

    kind = "zero-sum" if read["zero_sum"] else "general-sum"
    if read["shape"]:
        say(f"Game: a {read['shape'][0]:,} by {read['shape'][1]:,} matrix, {kind}")
        for side, labels in zip(("Rows (seat 0)", "Columns (seat 1)"), read["labels"], strict=True):
            if len(labels) > _LABELS_SHOWN:
                labels = [*labels[: _LABELS_SHOWN - 2], "...", labels[-1]]
            say(f"{side}: {', '.join(labels)}")
    else:
        first, second = read["information_sets"]
        say(f"Game: {counted(first, 'information set')} in seat 0 and {second:,} in seat 1, {kind}")
    opponents, weights = read["opponents"], read["weights"]
    if len(set(weights)) > 1:
        shares = zip(opponents, weights, strict=True)
        say(f"Opponent: {', '.join(f'{spec} (weight {weight:.3g})' for spec, weight in shares)}")
    elif len(opponents) > 1:
        say(f"Opponent: {describe_opponents(opponents)}, with equal weights")
    elif opponents:
        say(f"Opponent: {opponents[0]}")


def _print_training(report: dict[str, Any], aims: bool) -> None:
    runs = report.get("runs")
    share = f", with p = {report['p']:.3g}" if aims and not runs else ""
    say(f"Each seat was trained on {counted(report['iterations'], 'board')}{share}.")
    if runs:
        parts = (f"{run['weight']:.0%} of one with p = {run['p']:g}" for run in runs)
        say(f"The bot mixes two runs: {', and '.join(parts)}.")
    elif aims and not report["p"] and "real" in report:
        say("The budget left no room to aim at the opponent. Raise it, or add --iterations.")


def _print_convergence(seats: Sequence[Mapping[str, Any]]) -> None:
    """Print how each seat's solve ended. A column that the solver has nothing for is left out."""
    columns: Columns = {
        "seat": lambda seat: str(seat["number"]),
        "solution concept": lambda seat: seat["concept"],
        "gap to it": lambda seat: f"{seat['gap']:.2e}",
    }
    if any(seat["iterations"] for seat in seats):
        columns["iterations"] = lambda seat: f"{seat['iterations']:,}"
    if all("p" in seat for seat in seats):
        columns["p"] = lambda seat: number(seat["p"], "", 3)
    if "start" in seats[0]:
        columns["started from"] = lambda seat: seat["start"]
    numbered = [{"number": index, **seat} for index, seat in enumerate(seats)]
    print_columns(columns, [numbered], labels=2)


@click.command(epilog=f"{options.SOLVERS_HELP}\n\n{options.MODELS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@click.option(
    "--solver",
    metavar="NAME",
    help="One of the solvers listed below. The default is cfr. It is qse if you give a budget, or "
    "an opponent that is not a model. With --real and any opponent, it is rqr.",
)
@options.buckets
@options.solver_options
@click.option("--out", required=True, metavar="FILE", help="The blueprint to write (.qrb).")
@click.option("--resume", is_flag=True, help="Carry on from FILE.checkpoint, if there is one.")
@click.option(
    "--threads",
    type=options.count,
    metavar="T",
    help="How many threads to use. The default is one for each CPU.",
)
@click.option("--plot", metavar="FILE", help="Draw here how the gap fell (.png).")
@options.force
@options.as_json
@options.quiet
def solve(
    game: str,
    buckets: list[int] | None,
    out: str,
    resume: bool,
    force: bool,
    threads: int | None,
    plot: str | None,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Solve both seats of GAME and save the blueprint.

    Example: qrarena solve leduc --solver qse --lambda 2 --out qse.qrb
    """
    from ...common.destinations import check_destination, check_picture
    from ...common.files import check_distinct
    from ...opponents.population import as_list
    from ...solvers.driving.checkpoint import checkpoint_path
    from ...solvers.settings import Settings, default_solver, needs_opponent, with_implied

    given = with_implied(given, game, buckets)
    if given["solver"] is None:
        given["solver"] = default_solver(given)
    # Whatever can be refused is refused before numba loads.
    settings, out = Settings(**given), os.path.expanduser(out)
    if threads is not None:
        check_count("threads", threads)
    if plot is not None:
        if not settings.iterates:
            raise QrarenaError(f"{settings.solver} has no convergence to plot")
        check_distinct(plot, out, "--out")
        check_picture(plot, force)
    with working(quiet) as progress:
        from ...games.catalogue import load_game

        loaded = settings.solved_in(load_game(game, buckets=buckets))
        check_destination(out, "blueprint", force)
        for source in as_list(given["opponent"]):
            check_distinct(out, source, "the opponent")
        settings = settings.loaded(loaded)
        given["opponent"] = settings.opponent
        from ...solvers import solving

        try:
            blueprint = solving.solve(
                loaded,
                **given,
                buckets=buckets,
                out=out,
                resume=resume,
                force=force,
                threads=threads,
                progress=progress,
            )
        except KeyboardInterrupt as interruption:
            if os.path.exists(checkpoint_path(out)):
                interruption.add_note(f"carry on with: {_resume_command()}")
            raise
        if plot is not None:
            progress("plotting", 0, 0, "")
            from ...arena.reports.plots import plot_convergence

            plot_convergence(blueprint, plot, force=force)
    read = _what_was_read(loaded, settings.population)
    converged = all(seat["converged"] for seat in blueprint.convergence)
    if as_json:
        print_json(
            {
                "file": out,
                "game": loaded.spec,
                "read": read,
                "solver": blueprint.solver,
                "parameters": blueprint.parameters,
                "seed": blueprint.seed,
                "convergence": blueprint.convergence,
                "converged": converged,
                **loaded.scope.record,
            }
        )
        return
    done = "Solved" if converged else "Stopped short of solving"
    say_to_copy(f"{done} {loaded.spec} with {blueprint.solver}, and saved", out)
    _print_what_was_read(read)
    if read["opponents"] and blueprint.solver == "cfr" and not settings.real:
        say("cfr ignores the opponent. To aim at it, add --solver qse.")
    say()
    report = blueprint.convergence[0]
    if settings.real:
        _print_training(report, needs_opponent(blueprint.solver))
    else:
        _print_convergence(blueprint.convergence)
        if not loaded.scope.is_real:
            say(loaded.scope.caveat("The gap and any budget hold"))
    if "real" in report:
        say(f"Real exploitability, over both seats: {real_figure(report['real'])}")
    elif not loaded.scope.is_real:
        command = f"qrarena evaluate {shlex.quote(out)} --real --flops 20"
        say_to_copy("For the real exploitability:", command)
