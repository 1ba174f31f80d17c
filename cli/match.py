"""`qrarena match`."""

import click

from ..common.errors import check_count
from . import options, tables
from .display import number, print_json, print_table, say
from .progress import working


@click.command(epilog=f"{options.PLAYERS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@click.argument("a")
@click.argument("b")
@click.option(
    "--hands", type=int, default=10_000, show_default=True, metavar="N", help="Hands to play."
)
@click.option(
    "--engine",
    metavar="NAME",
    help="native (compiled; the default), pettingzoo, or rlcard (for leduc-rlcard only).",
)
@options.workers
@options.seed
@options.as_json
@options.quiet
def match(
    game: str,
    a: str,
    b: str,
    hands: int,
    engine: str | None,
    workers: int | None,
    seed: int,
    as_json: bool,
    quiet: bool,
) -> None:
    """Play A against B, alternating seats, and report for A.

    Example: qrarena match leduc rqr.qrb clqr:lambda=2 --hands 100000
    """
    check_count("hands", hands)  # refuses before numba loads
    with working(quiet) as progress:
        from ..arena.match import match as play

        result = play(
            game, a, b, hands=hands, engine=engine, workers=workers, seed=seed, progress=progress
        ).to_dict()
    if as_json:
        print_json(result)
        return
    say(f"{result['a']} against {result['b']}")
    say(f"{result['game']}, {result['hands']:,} hands, {result['engine']} engine, seed {seed}")
    say()
    rows = [
        [f"payoff per hand ({result['units']})", tables.payoff(result)],
        ["exact expectation", number(result["exact"], "+", 3)],
        ["win rate", tables.win_rate(result)],
        *([key, f"{result[key]:,}"] for key in ("wins", "draws", "losses")),
    ]
    print_table(["", "result [95% interval]"], [rows])
