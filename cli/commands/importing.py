"""`qrarena import`."""

import click

from ..output.display import print_json, say
from ..output.progress import working
from . import options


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
    from ...strategies.importing import import_table

    check_distinct(out, table, "the table itself")
    check_destination(out, "blueprint", force)
    with working():
        blueprint = import_table(table, game)
    blueprint.save(out, force=force)
    if as_json:
        print_json({"file": out, "game": blueprint.game.spec})
    else:
        say(f"Wrote {out}, a blueprint for {blueprint.game.spec}")
