"""A run's matches, standings and faults in the terminal, made from its results.json."""

from collections.abc import Callable

from ...common.wording import counted
from .display import Columns, Record, number, places_for, print_columns, print_table, say
from .tables import against, interval, measures, print_matches, print_value_bounds


def _section(title: str, columns: Columns, records: list[Record], labels: int = 1) -> None:
    say(title)
    say()
    print_columns(columns, [records], labels)
    say()


def print_match_list(results: Record, groups: list[list[Record]]) -> None:
    matches = results["matches"]
    least, most = (pick(match["hands"] for match in matches) for pick in (min, max))
    hands = ("" if least == most else f"{least:,} to ") + counted(most, "hand")
    used = dict.fromkeys(match["engine"] for match in matches)
    engines = " and ".join(used) + (" engines" if len(used) > 1 else " engine")
    deals = "duplicate deals, " if matches[0]["duplicate"] else ""
    say(f"Matches: {hands} each, {deals}{engines}, payoff in {results['units']} per hand")
    say()
    print_matches(groups, results["payoff_sum"] is None)
    say()


def print_cross_table(results: Record) -> None:
    """Print who won what from whom. Columns are numbered, so that long names do not widen them."""
    from ...arena.reports.results import ranked_first

    names = ranked_first(results)
    cells = {}
    for match in results["matches"]:
        mark = "*" if match["significant"] else ""
        cells[match["a"], match["b"]] = mark + number(match["mean"], "+", 3)
        cells[match["b"], match["a"]] = mark + number(match["b_mean"], "+", 3)
    say(f"Cross table: the row's payoff in {results['units']} per hand")
    say("A * marks a result that is significant at 5%, after Holm's correction.")
    say()
    numbered = [(str(place), name) for place, name in enumerate(names, 1)]
    rows = [[*row, *(cells.get((row[1], other), "") for other in names)] for row in numbered]
    print_table(["#", "player", *(place for place, _ in numbered)], [rows], labels=2)
    say()


def print_standings(results: Record) -> None:
    if not (standings := results["standings"]):
        return
    columns: Columns = {
        "#": lambda row: str(row["rank"]),
        "player": lambda row: row["name"],
        "winnings [95%]": lambda row: interval(row["winnings"], row["winnings_ci"]),
    }
    if standings[0]["nash_rating"] is not None:
        columns["Nash\nrank"] = lambda row: str(row["nash_rank"])
        columns["Nash rating [95%]"] = lambda row: interval(
            row["nash_rating"], row["nash_rating_ci"]
        )
        columns["Nash\nweight"] = lambda row: f"{row['nash_weight']:.0%}"
    _section(f"Standings, in {results['units']} per hand", columns, standings, labels=2)


def print_strategies(results: Record, players: list[Record]) -> None:
    from ...arena.reports.labels import basis, has_real_figures, mean_of_seats, real_cell

    if not (known := [player for player in players if player["seats"]]):
        return

    places = places_for(max(player.get("margin", 0) for player in known))

    def mean(key: str) -> Callable[[Record], str]:
        return lambda player: number(mean_of_seats(player, key), "", places)

    figures = {title: mean(key) for key, title in measures(known[0]["seats"][0]).items()}
    title = "Strategies: the mean of both seats"
    if results["gain_against"]:
        whom = against(known[0]["seats"][0], results["gain_against"])
        title += f"; {whom[0].lower()}{whom[1:]}"
    if all(mean_of_seats(player, "exploitability") is None for player in known):
        figures.pop("exploitability", None)
    real: Columns = {"real exploitability\n[95%]": real_cell} if has_real_figures(results) else {}
    _section(title, {"player": lambda player: player["name"], **figures, "": basis, **real}, known)


def print_remarks(results: Record) -> None:
    """Print faults with their errors, which are too long for a table, and then the notes."""
    faults = [(match, fault) for match in results["matches"] for fault in match["faults"]]
    if faults:
        say("Faults: each forfeits its hand")
        for match, fault in faults:
            other = match["b"] if fault["player"] == match["a"] else match["a"]
            say(
                f"{fault['player']} against {other}: {fault['kind']} x {fault['count']:,}, "
                f"first in hand {fault['hand']:,}: {fault['message']}",
                label="  ",
            )
        say()
    apart = [
        f"Disqualified: {row['name']} forfeited {row['share']:.1%} of its hands, so its matches "
        "count for nobody."
        for row in results["disqualified"]
    ]
    apart += [f"Left out: {row['name']}: {row['reason']}" for row in results["left_out"]]
    apart += [
        f"What {p['name']} printed is in {p['output']}" for p in results["players"] if p["output"]
    ]
    for note in (notes := apart + results["notes"]):
        say(note)
    if notes:
        say()


def print_tournament(results: Record) -> None:
    say(f"Tournament in {results['game']}")
    print_match_list(results, [results["matches"]])
    print_cross_table(results)
    print_standings(results)
    print_strategies(results, results["players"])
    print_value_bounds(next((p["seats"] for p in results["players"] if p["seats"]), ()))
    print_remarks(results)
