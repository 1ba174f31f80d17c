"""The commands about a strategy's table: `qrarena export` and `import`."""

import logging

import click

from ..output.display import print_json, say
from ..output.evaluation import ESTIMATED
from ..output.progress import working
from . import options


@click.command(epilog=options.PLAYERS_HELP)
@click.argument("file", metavar="PLAYER")
@options.game
@click.option(
    "--out", metavar="FILE", help="Write here instead of printing; as JSON if it ends in .json."
)
@options.force
@options.as_json
def export(file: str, game: str | None, out: str | None, force: bool, as_json: bool) -> None:
    """Print a player's whole strategy, as CSV or JSON.

    The CSV has the columns seat, infoset, action and probability. In poker, an information set is
    named by the cards and then the betting, as in KQ:rc/cr. There, f is a fold, c is a check or
    call, r is a bet or raise, and / ends a round. To read a strategy yourself, use `qrarena show`.
    """
    from ...common.destinations import check_destination
    from ...common.files import check_distinct, write_pieces
    from ...players.catalogue import load_fixed
    from ...strategies.tables import csv_pieces, json_pieces

    with working():
        player, blueprint = load_fixed(file, game, " to export")
        if player.estimated:
            logging.getLogger("qrarena").warning(ESTIMATED)
    if out is not None:
        check_distinct(out, file, "the player itself")
        check_destination(out, "strategy table", force)
    wants_json = as_json or (out or "").lower().endswith(".json")
    pieces = json_pieces(blueprint) if wants_json else csv_pieces(blueprint)
    if out is None:
        for piece in pieces:
            click.echo(piece, nl=False)
        return
    with working():
        write_pieces(out, pieces)
    if as_json:
        print_json({"file": out})


@click.command("import", epilog=options.GAMES_HELP)
@click.argument("table")
@click.option("--game", metavar="GAME", help="The table's game, which CSV does not name.")
@click.option("--out", required=True, metavar="FILE", help="Write the blueprint here.")
@options.force
@options.as_json
def import_(table: str, game: str | None, out: str, force: bool, as_json: bool) -> None:
    """Make a blueprint from a table of action probabilities.

    TABLE is JSON or CSV in the form that `qrarena export` writes, with every action of both seats.
    """
    from ...common.destinations import check_destination
    from ...common.files import check_distinct
    from ...strategies.tables import import_table

    check_distinct(out, table, "the table itself")
    check_destination(out, "blueprint", force)
    with working():
        blueprint = import_table(table, game)
    blueprint.save(out, force=force)
    if as_json:
        print_json({"file": out, "game": blueprint.game.spec})
    else:
        say(f"Wrote {out}, a blueprint for {blueprint.game.spec}")
