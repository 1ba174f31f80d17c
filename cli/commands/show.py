"""`qrarena show`."""

import itertools
from typing import TYPE_CHECKING, Any

import click

from ...common.wording import only_within, printable
from ..output.display import print_json, print_table, say
from ..output.progress import working
from . import options
from .blueprints import ESTIMATED

if TYPE_CHECKING:
    from ...arena.analysis.strategy_rows import StrategyRow
    from ...arena.analysis.strategy_table import StrategyTable

_DRAWN = 5000  # a picture holds far more sets than a screen of text
_MOST_COLUMNS = 10  # with more actions than this, each has a row
_POKER_TITLES = {"f": "fold", "c": "check\ncall", "r": "bet\nraise"}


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
    from ...games.poker.rules import infoset_parts

    poker = bool(table.game.rules.rank)
    used = {action for row in table.rows for action in row.probabilities}
    actions = [action for action in table.game.actions if action in used]

    listed = len(actions) > _MOST_COLUMNS

    def lines(row: "StrategyRow") -> list[list[str]]:
        about = [str(row.seat), row.infoset]
        reach = [_percent(share, 2) for share in (row.reach, row.weight) if share is not None]
        if listed:
            return [[*about, action, *reach, _cell(row, action)] for action in row.probabilities]
        return [[*about, *reach, *(_cell(row, action) for action in actions)]]

    by_line = poker and len({infoset_parts(row.infoset)[0] for row in table.rows}) > 1

    def group(row: "StrategyRow") -> object:
        return table.compares or (row.seat, by_line and infoset_parts(row.infoset)[2])

    say(f"{' | '.join(table.names)} in {table.game.spec}")
    if table.estimated:
        say(ESTIMATED)
    if not table.rows:
        say("The two strategies are the same at these information sets.")
        return
    say()
    header = ["seat", "information\nset", *["action"] * listed, "reached"]
    titles = [_POKER_TITLES[action] if poker else printable(action) for action in actions]
    header += ["weight"] * table.compares + (["played"] if listed else titles)
    groups = [
        [line for row in rows for line in lines(row)]
        for _, rows in itertools.groupby(table.rows, group)
    ]
    print_table(header, groups, labels=2 + listed)
    say()
    if buckets := table.game.abstraction:
        say("A set is your bucket in each round, from 1 for the weakest, and the betting.")
        say(only_within(buckets, "Reached holds"))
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
        say(f"These are the {shown} sets with the most {most}; --limit 0 lists all.")
    if table.first_round:
        _print_chart(table)


def _print_chart(table: "StrategyTable") -> None:
    from ...games.poker.holdem import Holdem

    rules, form = table.game.rules, table.game.form
    assert isinstance(rules, Holdem)
    chart = rules.starting_hands()
    ranks = [hands[row][0][0] for row, hands in enumerate(chart)]

    def bucket(cards: str) -> str:
        return cards and form.set_name(0, form.set_index(0, f"{cards}:")).strip("#:")

    say()
    say("Each starting hand's bucket, with suited hands above the diagonal:")
    rows = [
        [rank, *(bucket(c) for _, c in hands)] for rank, hands in zip(ranks, chart, strict=True)
    ]
    print_table(["", *ranks], [rows])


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
        cut = limit is None and len(table.rows) < table.matched and not table.game.abstraction
        (tabulate(file, limit=_DRAWN, **choice) if cut else table).plot(plot, force=force)
    if as_json:
        print_json(table.to_dict())
        return
    _print(table)
    if plot is not None:
        say(f"Wrote {plot}")
