"""`qrarena solve`."""

import click

from . import options
from .display import number, print_json, print_table, say
from .progress import working

_SOLVERS_HELP = """\b
Solvers (all but cfr need --lambda):
  cfr      a Nash equilibrium: safe, and blind to the opponent's mistakes
  cfr-qr   a quantal Nash equilibrium: gains more, and can be exploited
  rqr      trained against a mix of the quantal and the best response
  comb     a mixture of the cfr and cfr-qr strategies"""


@click.command(epilog=f"{_SOLVERS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@click.option("--solver", default="cfr", show_default=True, metavar="NAME", help="See below.")
@click.option(
    "--lambda",
    "lam",
    type=float,
    metavar="L",
    help="The opponent's rationality: 0 plays at random, and a large value almost perfectly.",
)
@click.option("--iterations", type=int, metavar="N", help="By default, chosen to suit the game.")
@click.option(
    "--p",
    type=float,
    metavar="P",
    help="For rqr and comb, the weight of the quantal side, from 0 to 1. By default it is tuned.",
)
@options.seed
@click.option("--out", required=True, metavar="FILE", help="The blueprint to write (.qrb).")
@options.as_json
@options.quiet
def solve(
    game: str,
    solver: str,
    lam: float | None,
    iterations: int | None,
    p: float | None,
    seed: int,
    out: str,
    as_json: bool,
    quiet: bool,
) -> None:
    """Solve both seats of GAME and save the blueprint.

    Example: qrarena solve leduc --solver rqr --lambda 2 --out rqr.qrb
    """
    from ..common.files import check_writable
    from ..solvers.settings import Settings

    Settings(solver, lam=lam, iterations=iterations, p=p, seed=seed)  # refuses before numba loads
    with working(quiet) as progress:
        from ..games.catalogue import load_game

        loaded = load_game(game)
        check_writable(out)
        from ..solvers import solving

        blueprint = solving.solve(
            loaded, solver, lam=lam, iterations=iterations, p=p, seed=seed, progress=progress
        )
        blueprint.save(out)
    if as_json:
        print_json(
            {
                "file": out,
                "game": loaded.spec,
                "solver": blueprint.solver,
                "parameters": blueprint.parameters,
                "seed": blueprint.seed,
                "convergence": blueprint.convergence,
            }
        )
        return
    say(f"Solved {loaded.spec} with {blueprint.solver}, and saved {out}")
    say()
    rows = [
        [
            str(seat),
            c["concept"],
            f"{c['gap']:.2e}",
            f"{c['iterations']:,}",
            number(c.get("p"), "", 3),
        ]
        for seat, c in enumerate(blueprint.convergence)
    ]
    print_table(["seat", "solution concept", "gap to it", "iterations", "p"], [rows], labels=2)
