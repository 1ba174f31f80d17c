"""`qrarena tournament`."""

from typing import Any

import click

from ..output.display import print_json, say_to_copy
from ..output.progress import working
from ..output.tournament_tables import print_tournament
from . import options


@click.command(epilog=f"{options.PLAYERS_HELP}\n\n{options.MODELS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@click.argument("players", nargs=-1, required=True, metavar="PLAYER...")
@click.option("--gauntlet", is_flag=True, help="Only the first player meets the rest.")
@options.match_settings
@options.bot_limits
@options.no_probe
@click.option(
    "--max-forfeits",
    type=options.real,
    metavar="SHARE",
    help="Disqualify a bot that forfeits more than this share of its hands: 0.01 by default.",
)
@options.lam
@options.weights
@options.opponent
@options.flops("In hold'em, measure each player's real exploitability on N flops.")
@click.option("--out", metavar="DIR", help="Where to write. By default, a folder in results/.")
@click.option("--log", is_flag=True, help="Keep every hand in DIR/hands, for `qrarena replay`.")
@options.workers
@options.ray_address
@options.seed
@options.as_json
@options.quiet
def tournament(
    game: str, players: tuple[str, ...], as_json: bool, quiet: bool, **settings: Any
) -> None:
    """Play every player against every other, and rank them.

    A PLAYER may be a folder, in which each file or subfolder is one bot. Write NAME=SPEC to give a
    player a name. If you run the command again, it plays only the matches that are missing.

    Each player's gain is measured against the opponent that --opponent and --lambda describe, which
    by default is clqr.

    Example: qrarena tournament leduc mine=py:mybot.py:decide rock always-call --duplicate
    """
    with working(quiet) as progress:
        try:
            from ...arena.runs.tournaments import tournament as play

            result = play(game, players, **settings, progress=progress)
        except KeyboardInterrupt as interruption:
            interruption.add_note("the same command resumes the tournament")
            raise
    results = result.to_dict()
    if as_json:
        print_json(results)
        return
    print_tournament(results)
    say_to_copy("The tables and report.html are in", result.folder)
