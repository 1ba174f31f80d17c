"""What `qrarena show` prints: sentences for poker, and a table for any other game."""

import itertools

from ...arena.analysis.strategy_rows import PokerAnswer, StrategyRow, poker_answer
from ...arena.analysis.strategy_table import StrategyTable
from ...common.wording import printable
from ...games.poker.charts import has_starting_chart, starting_buckets
from ...games.poker.spots import Play, Spot, percent
from .display import print_table, say
from .evaluation import ESTIMATED

_MOST_COLUMNS = 10  # with more actions than this, each has a row
_MEAN_OF_TWO = "That share is the mean for the two strategies."


def _cell(row: StrategyRow, action: str) -> str:
    if action not in row.probabilities:
        return "-"
    if row.other is None:
        return f"{row.probabilities[action]:.1%}"
    return f"{100 * row.probabilities[action]:.0f}|{100 * row.other[action]:<3.0f}"


def _print_rows(table: StrategyTable) -> None:
    used = {action for row in table.rows for action in row.probabilities}
    actions = [action for action in table.game.actions if action in used]
    listed = len(actions) > _MOST_COLUMNS

    def lines(row: StrategyRow) -> list[list[str]]:
        about = [str(row.seat), row.infoset]
        reach = [percent(share) for share in (row.reach, row.weight) if share is not None]
        if listed:
            return [[*about, action, *reach, _cell(row, action)] for action in row.probabilities]
        return [[*about, *reach, *(_cell(row, action) for action in actions)]]

    labels = ["seat", "information\nset", "action"] if listed else ["seat", "information\nset"]
    figures = ["reached", "weight"] if table.compares else ["reached"]
    by_seat = itertools.groupby(table.rows, lambda row: table.compares or row.seat)
    groups = [[line for row in rows for line in lines(row)] for _, rows in by_seat]
    titles = ["played"] if listed else list(map(printable, actions))
    print_table(labels + figures + titles, groups, len(labels))
    say()
    if table.compares:
        say(f"Actions are in percent, as {'|'.join(table.names)}.")
        say("Weight is how often a set is reached, times the probability that differs there.")


def _print_play(table: StrategyTable, spot: Spot, play: Play, label: str) -> None:
    reached = f"(reached {percent(play.reach)})"
    if play.other is None:
        say(f"{spot.in_words(play.shares)} {reached}", label=label)
    else:
        say(f"{table.names[0]}: {spot.in_words(play.shares)} {reached}", label=label)
        say(f"{table.names[1]}: {spot.in_words(play.other)}", label=" " * len(label))


def _print_spot(table: StrategyTable, answer: PokerAnswer, spot: Spot, whole: Play | None) -> None:
    """Print the play for each of a spot's cards, or else only its play as a `whole`."""
    cards = f"{answer.cards} on {answer.board}".strip() if answer.board else answer.cards
    say(", ".join(filter(None, (spot.position.capitalize(), cards, spot.when))) + ":")
    if whole:
        _print_play(table, spot, whole, "    ")
        return
    width = max(len(play.cards) for play in spot.plays)
    for play in sorted(spot.plays, key=lambda play: play.place):
        _print_play(table, spot, play, f"    {play.cards:{width}}  ")


def _print_reach(table: StrategyTable) -> None:
    """Say what the reach of the listed information sets means, and how many were left out."""
    faced = ", or ".join(dict.fromkeys(table.opponents))
    say(f"Reached is the share of a seat's hands that get there when the bot plays {faced}.")
    if table.compares:
        say(_MEAN_OF_TWO)
    if table.game.has_form and not table.game.scope.is_real:
        say(table.game.scope.caveat("That share holds"))
    if len(table.rows) < table.matched:
        which = "differ" if table.compares else "come up"
        more = "--limit 0 lists all" if table.game.has_form else "--limit lists more"
        say(
            f"These are the {len(table.rows):,} of {table.matched:,} information sets that {which} "
            f"most; {more}."
        )


def _print_real_cards(table: StrategyTable, answer: PokerAnswer, drawn: bool) -> None:
    by_hand = len(answer.spots) == 1 and not answer.cards
    for spot in answer.spots:
        _print_spot(table, answer, spot, None if by_hand else spot.overall)
    say()
    given = " with these cards" if answer.cards else " on this board" if answer.board else ""
    say(f"Reached is the share of hands{given} that reach the spot when the bot plays itself.")
    if table.compares:
        say(_MEAN_OF_TWO)
    if answer.cards and answer.holdings > 1:
        say(f"The shares are means over the {answer.holdings} holdings that you asked about.")
    elif not (answer.cards or by_hand):
        say("The shares are means over all the holdings with which the bot gets there.")
    if not any(play.usual for spot in answer.spots for play in spot.plays):
        say("The bot itself almost never plays this way, so its play there means little.")
    if len(answer.spots) < answer.matched:
        which = "differ" if table.compares else "come up"
        say(f"Of {answer.matched:,} spots, these {which} most. --line picks any other.")
    if not answer.cards:
        chart = "" if drawn else ", or --plot FILE.png for a chart of all"
        later = "" if answer.board else " Add --board Qh7c2d for a later round."
        say(f"Add --card AKo for one starting hand{chart}.{later}")
    if table.game.has_form and not (answer.cards or answer.board):
        buckets = starting_buckets(table.game)
        say()
        say("The bot plays all the hands of a bucket alike. Suited hands are above the diagonal:")
        print_table(["", *buckets], [[[rank, *row] for rank, row in buckets.items()]])


def print_strategy(table: StrategyTable, drawn: bool) -> None:
    """`drawn` says that the user has a picture of it too."""
    say(f"{' and '.join(table.names)} in {table.game.spec}")
    if table.estimated:
        say(ESTIMATED)
    answer = poker_answer(table)
    if not (table.rows if answer is None else answer.spots):
        say("The two strategies are the same here.")
        return
    say()
    if answer is None:
        _print_rows(table)
    elif answer.has_real_cards:
        _print_real_cards(table, answer, drawn)
        return
    else:
        for spot in answer.spots:
            _print_spot(table, answer, spot, None)
        say()
        if not table.game.is_listed:
            real = " Add --board to see real cards." if has_starting_chart(table.game) else ""
            say(f"A bucket is a group of holdings that the bot plays alike.{real}")
    _print_reach(table)
