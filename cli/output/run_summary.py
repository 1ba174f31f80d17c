"""What `qrarena run` prints: a run on one screen, or an experiment's means."""

import itertools
import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence

from ...common.scope import Scope
from ...common.wording import NO_FLOPS, printable
from .display import Columns, Record, number, print_table, say

_COLUMNS, _MOST_OPPONENTS, _LONGEST_NAME = 100, 4, 16


def _margin(value: float, ends: Sequence[float]) -> float:
    """Return the longer side of an interval, which is nearly even about its value."""
    return max(value - ends[0], ends[1] - value)


def _payoff(match: Record) -> str:
    best = match["aivat"] or match
    if best["ci"] is None:
        return number(best["mean"], "+", 3)
    return f"{number(best['mean'], '+', 3)} ±{_margin(best['mean'], best['ci']):.3f}"


def _win_rate(match: Record) -> str:
    return f"{match['win_rate']:.1%} ±{100 * _margin(match['win_rate'], match['win_rate_ci']):.1f}"


def print_summary(results: Record) -> None:
    from ...arena.reports.labels import (
        has_real_figures,
        mean_of_seats,
        real_cell,
        shortened,
        telling_opponents,
    )
    from ...arena.reports.results import overall_scope

    width = min(_COLUMNS, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _COLUMNS
    real = has_real_figures(results)
    room = width - (42 if real else 26)  # beside the names and the exploitability
    opponents = telling_opponents(results, min(_MOST_OPPONENTS, max(1, room // 18)))
    listed = {opponent["name"] for opponent in results["opponents"]}
    entrants = [player for player in results["players"] if player["name"] not in listed]
    played = {(match["a"], match["b"]): match for match in results["matches"]}
    opponents = [name for name in opponents if any(b == name for _, b in played)]

    def paragraph(text: str) -> None:
        for line in textwrap.wrap(printable(text), width, break_on_hyphens=False):
            say(line)

    def table(title: str, cell: Callable[[Record], str], last: Columns) -> None:
        rows = [
            [
                shortened(player["name"], _LONGEST_NAME),
                *(cell(m) if (m := played.get((player["name"], b))) else "-" for b in opponents),
                *(figure(player) for figure in last.values()),
            ]
            for player in entrants
        ]
        names = [shortened(name, _LONGEST_NAME) for name in opponents]
        print_table([title, *names, *last], [rows])

    how = ", by AIVAT" if any(match["aivat"] for match in played.values()) else ""
    paragraph(f"{results['game']}: {results['units']} a hand{how}, ± a 95% interval")
    general = results["payoff_sum"] is None
    key, title = (
        ("vs_best_response", "vs best") if general else ("exploitability", "exploit-\nability")
    )
    risk: Columns = {title: lambda player: number(mean_of_seats(player, key), "", 3)}
    if real:
        risk = {"exploitability with\nreal cards [95%]": real_cell}
    table("payoff", _payoff, risk)
    if opponents:
        table("win rate", _win_rate, {})
    if real or any("margin" in player for player in entrants):
        responders = {player["name"] for player in results["players"] if not player["seats"]}
        responses = (match for (_, b), match in played.items() if b in responders)
        paragraph(Scope.of(*responses).caveat("A response such as LAQR's holds"))
    else:
        scope = overall_scope(results)
        paragraph(scope.caveat("Exploitability, and any response such as LAQR's, hold"))
    if NO_FLOPS in results["notes"]:
        paragraph(NO_FLOPS)
    if sampled := [player["name"] for player in entrants if player["estimated"]]:
        paragraph(f"The exploitability of {', '.join(sampled)} is an estimate.")
    if faults := sum(fault["count"] for match in played.values() for fault in match["faults"]):
        paragraph(f"Forfeited hands: {faults:,}.")


def _ended(row: Record) -> str:
    ends = ("solved", "unconverged", "out_of_time", "does_not_apply", "skipped")
    return ", ".join(f"{end.replace('_', ' ')}: {row[end]}" for end in ends if row[end])


def _print_rows(config: Record, rows: list[Record], names: Callable[[Record], list[str]]) -> None:
    from ...arena.experiments.config import MEASURES

    axes = [key for key in ("size", "lambda", "p") if any(row[key] is not None for row in rows)]

    def cells(row: Record) -> list[str]:
        point = ["" if row[key] is None else f"{row[key]:g}" for key in axes]
        means = [
            number(row[key]) + ("" if (error := row[f"{key}_se"]) is None else f" ± {error:.4f}")
            for key in config["measures"]
        ]
        return [row["series"], *point, *names(row), *means]

    header = ["series", *axes, "solver", "games", *(MEASURES[key] for key in config["measures"])]
    groups = itertools.groupby(rows, lambda row: (row["series"], row["size"], row["lambda"]))
    print_table(header, [[cells(row) for row in group] for _, group in groups], len(axes) + 3)
    say()


def print_experiment(results: Record) -> None:
    config = results["config"]
    say(f"{config['experiment']} ({results['size']} size): mean ± standard error")
    say("Times are for both seats, and all else is seat 0's. Means include unconverged solves.")
    say()
    _print_rows(config, results["summary"], lambda row: [row["solver"], _ended(row)])
    if results["differences"]:
        say("Differences, paired over the games that both solved")
        say()
        _print_rows(
            config,
            results["differences"],
            lambda row: [f"{row['solver']} - {row['minus']}", str(row["games"])],
        )
