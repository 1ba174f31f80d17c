"""`qrarena show`."""

from typing import Any

import click

from ..output.display import print_json, say_to_copy
from ..output.progress import working
from . import options

_DRAWN = 5000  # a picture holds far more sets than a screen of text


@click.command()
@click.argument("file", metavar="PLAYER")
@options.game
@click.option("--seat", type=int, metavar="0|1", help="Show only this seat. Seat 0 acts first.")
@click.option("--card", metavar="CARDS", help="In poker, the holding: K, AsKd, AKo or AKs.")
@click.option("--board", metavar="CARDS", help="In poker, the board: Q, Qh7c2d or `none`.")
@click.option(
    "--line",
    metavar="BETTING",
    help="In poker, the betting so far: 'raise call / check', or `start`. End it with * to allow "
    "any further betting. Letters, as in 'rc/*', work too.",
)
@click.option(
    "--infoset", metavar="GLOB", help="Show only information sets with such a name, as in '5w,*'."
)
@click.option("--against", metavar="OTHER", help="Show where this strategy plays differently.")
@click.option(
    "--limit",
    type=options.count,
    metavar="N",
    help="Show only the N spots that come up most. 0 shows all.",
)
@click.option(
    "--plot",
    metavar="FILE.png",
    help="Also draw the strategy. In hold'em, this is the 13×13 chart.",
)
@options.force
@options.as_json
def show(
    file: str,
    game: str | None,
    against: str | None,
    plot: str | None,
    force: bool,
    as_json: bool,
    **choice: Any,
) -> None:
    """Show how a player plays its cards, or compare two players.

    PLAYER and OTHER are blueprints, strategy tables, bots, or simple players such as uniform. The
    spots that come up most are shown. In hold'em they are those before the flop, unless you
    give a board.

    Example: qrarena show pretrained --card AKo --board Qh7c2d --line 'raise call / check'
    """
    from ...arena.analysis import strategy_table
    from ...arena.analysis.poker_answer import Question
    from ..output.strategy import print_strategy

    asked = Question(**choice)
    with working():
        if as_json:
            table = strategy_table.show(file, game=game, against=against, **choice)
        else:
            table = strategy_table.for_a_reader(file, game, against, asked)
    if plot is not None:
        drawn = table
        if asked.limit is None and len(table.rows) < table.matched and table.game.is_listed:
            drawn = strategy_table.for_a_reader(file, game, against, asked._replace(limit=_DRAWN))
        drawn.plot(plot, force=force)
    if as_json:
        print_json(table.to_dict())
        return
    print_strategy(table, plot is not None)
    if plot is not None:
        say_to_copy("The picture is in", plot)
