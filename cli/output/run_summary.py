"""What `qrarena run` prints: a run on one screen, or an experiment's means."""

import itertools
from collections.abc import Callable, Sequence

from ...common.scope import Scope
from ...common.wording import NO_FLOPS
from .display import Columns, Record, fits, number, places_for, print_table, say

_LONGEST_NAME = 16


def _margin(value: float, ends: Sequence[float]) -> float:
    """Return the longer side of an interval, which is nearly even about its value."""
    return max(value - ends[0], ends[1] - value)


def _payoff(match: Record) -> tuple[float, float | None]:
    """Return a match's best estimate of the payoff, and its margin if it has an interval."""
    best = match["aivat"] or match
    return best["mean"], None if best["ci"] is None else _margin(best["mean"], best["ci"])


def _win_rate(match: Record) -> str:
    return f"{match['win_rate']:.1%} ±{100 * _margin(match['win_rate'], match['win_rate_ci']):.1f}"


def _risk(results: Record) -> Columns:
    """Make the column that says what each player risks against a perfect opponent."""
    from ...arena.reports.labels import has_real_figures, mean_of_seats, real_cell

    if has_real_figures(results):
        return {"real exploitability\n[95%]": real_cell}
    general = results["payoff_sum"] is None
    key, title = (
        ("vs_best_response", "vs best") if general else ("exploitability", "exploit-\nability")
    )
    return {title: lambda player: number(mean_of_seats(player, key), "", 3)}


def _print_caveats(results: Record, entrants: list[Record]) -> None:
    from ...arena.reports.labels import has_real_figures
    from ...arena.reports.results import overall_scope

    matches = results["matches"]
    if has_real_figures(results) or any("margin" in player for player in entrants):
        models = {player["name"] for player in results["players"] if not player["seats"]}
        scope = Scope.of(*(match for match in matches if match["b"] in models))
        caveat = scope.model_caveat
    else:
        caveat = overall_scope(results).caveat("Exploitability, and the play of the models, hold")
    if caveat:
        say(caveat)
    if NO_FLOPS in results["notes"]:
        say(NO_FLOPS)
    if sampled := [player["name"] for player in entrants if player["estimated"]]:
        say(f"The exploitability of {', '.join(sampled)} is an estimate.")
    if faults := sum(fault["count"] for match in matches for fault in match["faults"]):
        say(f"Forfeited hands: {faults:,}.")


def print_summary(results: Record) -> None:
    """Print each entrant's payoff and win rate, against as many opponents as fit the screen."""
    from ...arena.reports.labels import shortened, telling_opponents

    listed = {opponent["name"] for opponent in results["opponents"]}
    entrants = [player for player in results["players"] if player["name"] not in listed]
    matches = results["matches"]
    played = {(match["a"], match["b"]): match for match in matches}
    met = {b for _, b in played}
    places = places_for(max((_payoff(match)[1] or 0 for match in matches), default=0))

    def payoff(match: Record) -> str:
        mean, margin = _payoff(match)
        return number(mean, "+", places) + ("" if margin is None else f" ±{margin:.{places}f}")

    def table(
        title: str, most: int, cell: Callable[[Record], str], last: Columns
    ) -> tuple[list[str], list[list[str]]]:
        opponents = [b for b in telling_opponents(results, most) if b in met]
        rows = [
            [
                shortened(player["name"], _LONGEST_NAME),
                *(cell(m) if (m := played.get((player["name"], b))) else "-" for b in opponents),
                *(figure(player) for figure in last.values()),
            ]
            for player in entrants
        ]
        # A spec's options go under its name, which keeps the columns narrow.
        parts = ([shortened(part, _LONGEST_NAME) for part in b.split(":", 1)] for b in opponents)
        return [title, *map("\n".join, parts), *last], rows

    risk, most = _risk(results), len(results["players"])
    while most > 1 and not fits(*table("payoff", most, payoff, risk)):
        most -= 1
    how = " (by AIVAT)" if any(match["aivat"] for match in matches) else ""
    say(f"{results['game']}: {results['units']} won a hand{how}, ± a 95% interval")
    header, rows = table("payoff", most, payoff, risk)
    print_table(header, [rows])
    if matches:
        header, rows = table("win rate", most, _win_rate, {})
        print_table(header, [rows])
    _print_caveats(results, entrants)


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
