"""`qrarena show`."""

import itertools
from typing import TYPE_CHECKING, Any

import click

from ...common.wording import printable
from ..output.display import print_json, print_table, say
from ..output.evaluation import ESTIMATED
from ..output.progress import working
from . import options

if TYPE_CHECKING:
    from ...arena.analysis.strategy_rows import StrategyRow
    from ...arena.analysis.strategy_table import StrategyTable

_DRAWN = 5000  # a picture holds far more sets than a screen of text
_MOST_COLUMNS = 10  # with more actions than this, each has a row


def _percent(share: float, places: int) -> str:
    """`share` as a percentage. A positive one that rounds to 0 is shown as, say, `<0.1%`."""
    text = f"{share:.{places}%}"
    return f"<{10.0**-places:g}%" if share > 0 and not float(text[:-1]) else text


def _cell(row: "StrategyRow", action: str) -> str:
    if action not in row.probabilities:
        return "-"
    if row.other is None:
        return f"{row.probabilities[action]:.1%}"
    return f"{100 * row.probabilities[action]:.0f}|{100 * row.other[action]:<3.0f}"


def _print(table: "StrategyTable") -> None:
    from ...games.poker.charts import starting_buckets
    from ...games.poker.game import as_poker
    from ...games.poker.words import action_words

    poker = as_poker(table.game)
    used = {action for row in table.rows for action in row.probabilities}
    actions = [action for action in table.game.actions if action in used]

    listed = len(actions) > _MOST_COLUMNS

    def lines(row: "StrategyRow") -> list[list[str]]:
        about = [str(row.seat), row.infoset]
        reach = [_percent(share, 2) for share in (row.reach, row.weight) if share is not None]
        if listed:
            return [[*about, action, *reach, _cell(row, action)] for action in row.probabilities]
        return [[*about, *reach, *(_cell(row, action) for action in actions)]]

    # If some line of betting has rows for several holdings, each line gets a group of its own.
    parts = {id(row): poker.read_set(row.seat, row.infoset) for row in table.rows} if poker else {}
    holdings = {(part.node.number, part.holding) for part in parts.values()}
    by_line = len(holdings) > len(dict(holdings))

    def group(row: "StrategyRow") -> object:
        if table.compares:
            return None
        return row.seat, parts[id(row)].node.number if by_line else None

    say(f"{' | '.join(table.names)} in {table.game.spec}")
    if table.estimated:
        say(ESTIMATED)
    if not table.rows:
        say("The two strategies are the same at these information sets.")
        return
    say()
    labels = ["seat", "information\nset", "action"] if listed else ["seat", "information\nset"]
    figures = ["reached", "weight"] if table.compares else ["reached"]
    titles = ["\n".join(action_words(action)) if poker else printable(action) for action in actions]
    header = labels + figures + (["played"] if listed else titles)
    groups = [
        [line for row in rows for line in lines(row)]
        for _, rows in itertools.groupby(table.rows, group)
    ]
    print_table(header, groups, labels=len(labels))
    say()
    if not table.game.has_form:
        say(
            "A set is your starting hand, or later the board's texture and your hand's kind, from 1"
        )
        say("for the weakest; and then the betting.")
    elif not table.game.is_listed:
        say("A set is your bucket in each round, from 1 for the weakest, and the betting.")
        say(table.game.scope.caveat("Reached holds"))
    elif poker:
        say("A set is your card, any board card, and the betting; / ends a round.")
    if table.compares:
        say(f"Actions are in percent, as {'|'.join(table.names)}.")
        say("Weight is reached times the probability that differs.")
        faced = ", and against ".join(dict.fromkeys(table.opponents))
        say(f"Reached is the mean of their shares of hands, against {faced}.")
    else:
        say(f"Reached is the share of the seat's hands, against {table.opponents[0]}.")
    if len(table.rows) < table.matched:
        most = "weight" if table.compares else "reach"
        shown = f"{len(table.rows):,} of {table.matched:,}"
        more = "--limit 0 lists all" if table.game.has_form else "--limit lists more"
        say(f"These are the {shown} sets with the most {most}; {more}.")
    if poker and table.first_round and table.game.has_form:
        chart = starting_buckets(poker)
        say()
        say("Each starting hand's bucket, with suited hands above the diagonal:")
        print_table(["", *chart], [[[rank, *buckets] for rank, buckets in chart.items()]])


@click.command()
@click.argument("file", metavar="PLAYER")
@options.game
@click.option("--seat", type=int, metavar="0|1", help="Only this seat.")
@click.option("--card", metavar="CARD", help="Poker: only with this hand, as K or AsKd.")
@click.option("--board", metavar="CARD", help="Poker: only with this board, or `none`.")
@click.option("--line", metavar="GLOB", help="Poker: only this betting, such as 'rc/*' or `start`.")
@click.option("--infoset", metavar="GLOB", help="Only sets with such a name, such as '5w,*'.")
@click.option("--against", metavar="OTHER", help="List the differences from this strategy.")
@click.option(
    "--limit", type=options.count, metavar="N", help="Only the N rows that matter most; 0 for all."
)
@click.option("--plot", metavar="FILE.png", help="Also draw the probabilities.")
@options.force
@options.as_json
def show(
    file: str, limit: int | None, plot: str | None, force: bool, as_json: bool, **choice: Any
) -> None:
    """Show a player's strategy as a table or a picture, or compare two.

    PLAYER and OTHER are blueprints, strategy tables, bots, or simple players such as uniform.
    A set's reach is against the opponent that PLAYER was solved for, or else against itself. A
    comparison weighs it by the probability that differs, and not by what that earns.
    """
    from ...arena.analysis.strategy_table import show as tabulate

    with working():
        table = tabulate(file, limit=limit, **choice)
    if plot is not None:
        cut = limit is None and len(table.rows) < table.matched and table.game.is_listed
        (tabulate(file, limit=_DRAWN, **choice) if cut else table).plot(plot, force=force)
    if as_json:
        print_json(table.to_dict())
        return
    _print(table)
    if plot is not None:
        say(f"Wrote {plot}")
