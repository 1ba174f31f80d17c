"""A run on one screen: each entrant against a few opponents."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Sequence

from ...common.wording import printable
from .display import Record, number, print_table, say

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
    from ...arena.reports.findings import mean_of_seats, telling_opponents
    from ...arena.reports.labels import shortened
    from ...arena.reports.results import overall_scope

    width = min(_COLUMNS, shutil.get_terminal_size().columns) if sys.stdout.isatty() else _COLUMNS
    opponents = telling_opponents(results, min(_MOST_OPPONENTS, max(1, (width - 26) // 18)))
    listed = {opponent["name"] for opponent in results["opponents"]}
    entrants = [player for player in results["players"] if player["name"] not in listed]
    played = {(match["a"], match["b"]): match for match in results["matches"]}
    opponents = [name for name in opponents if any(b == name for _, b in played)]

    def paragraph(text: str) -> None:
        for line in textwrap.wrap(printable(text), width, break_on_hyphens=False):
            say(line)

    def table(title: str, cell: Callable[[Record], str], last: dict[str, str]) -> None:
        rows = [
            [
                shortened(player["name"], _LONGEST_NAME),
                *(cell(m) if (m := played.get((player["name"], b))) else "-" for b in opponents),
                *(number(mean_of_seats(player, key), "", 3) for key in last),
            ]
            for player in entrants
        ]
        names = [shortened(name, _LONGEST_NAME) for name in opponents]
        print_table([title, *names, *last.values()], [rows])

    how = ", by AIVAT" if any(match["aivat"] for match in played.values()) else ""
    paragraph(f"{results['game']}: {results['units']} a hand{how}, ± a 95% interval")
    general = results["payoff_sum"] is None
    risk = {"vs_best_response": "vs best"} if general else {"exploitability": "exploit-\nability"}
    table("payoff", _payoff, risk)
    if opponents:
        table("win rate", _win_rate, {})
    if not (scope := overall_scope(results)).is_real:
        paragraph(scope.caveat("Exploitability, and any response such as LAQR's, hold"))
    if sampled := [player["name"] for player in entrants if player["estimated"]]:
        paragraph(f"The exploitability of {', '.join(sampled)} is an estimate.")
    if faults := sum(fault["count"] for match in played.values() for fault in match["faults"]):
        paragraph(f"Forfeited hands: {faults:,}.")
