"""`qrarena tournament`."""

from typing import Any

import click

from ..output.display import print_json, say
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
    help="A bot that forfeits more of its hands is listed apart: 0.01 by default.",
)
@options.lam
@options.weights
@options.opponent
@options.flops("In hold'em, measure each player's exploitability with real cards, on N flops.")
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

    Write NAME=SPEC to name a player. A folder stands for a bot for each of its files and
    subfolders. The same command resumes a tournament that was stopped, and plays only the matches
    of an entry that is late or has changed.

    Gain is measured against the opponent that --lambda, --weights and --opponent describe: by
    default, CLQR at a player's own lambda, or else at 1.

    Example: qrarena tournament leduc mine=py:bot.py:Agent rqr.qrb always-call --duplicate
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
    say(f"The tables and report.html are in {result.folder}")
