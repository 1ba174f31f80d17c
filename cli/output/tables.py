"""The tables that more than one command prints, made from the same records as the JSON."""

from collections.abc import Sequence

from ...common.scope import Scope
from .display import Columns, Record, number, print_columns, say


def measures(seat: Record) -> dict[str, str]:
    """Give the keys and titles of a strategy's two figures: in a general-sum game, payoffs."""
    if seat["game_value"] is None:
        return {"vs_clqr": "vs model", "vs_best_response": "vs best"}
    return {"gain": "gain", "exploitability": "exploitability"}


def against(seat: Record, opponents: Sequence[str]) -> str:
    """Name the opponents against whom gain or payoff is measured."""
    from ...arena.reports.labels import describe_opponents

    if seat["game_value"] is None:
        return f"Payoffs are against {describe_opponents(opponents)}, and against the best response"
    return f"Gain is against {describe_opponents(opponents)}"


def interval(value: float, ends: Sequence[float]) -> str:
    low, high = (number(end, "+", 3) for end in ends)
    return f"{number(value, '+', 3)} [{low}, {high}]"


def payoff(match: Record) -> str:
    return interval(match["mean"], match["ci"])


def estimate(match: Record) -> str:
    figure = number(match["estimate"], "+", 3)
    return f"{figure} (contradicted)" if match.get("contradicted") else figure


def win_rate(match: Record) -> str:
    low, high = (f"{100 * end:4.1f}" for end in match["win_rate_ci"])
    return f"{match['win_rate']:.1%} [{low}, {high}]"


def real_figure(real: Record) -> str:
    """Word a real exploitability, with what it rests on."""
    if real["sampled_flops"]:
        figure, low, high = (number(end, "", 3) for end in (real["exploitability"], *real["ci"]))
        return f"{figure} (95% interval {low} to {high}, from a sample of {real['flops']:,} flops)"
    figure = number(real["exploitability"])
    return figure if real["copy"] else f"{figure} (exact)"


def print_matches(groups: Sequence[Sequence[Record]], general: bool) -> None:
    """Print a row for each match. A column that would say nothing of them is left out."""
    matches = [match for group in groups for match in group]
    columns: Columns = {
        "player": lambda match: match["a"],
        "opponent": lambda match: match["b"],
    }
    if len({match["hands"] for match in matches}) > 1:
        columns["hands"] = lambda match: f"{match['hands']:,}"
    columns["payoff [95%]"] = payoff
    if any(match["aivat"] for match in matches):
        columns["AIVAT [95%]"] = lambda match: payoff(match["aivat"]) if match["aivat"] else "-"
    is_real = Scope.of(*matches).is_real
    if any(match["exact"] is not None for match in matches):
        columns["exact"] = lambda match: number(match["exact"], "+", 3)
    if any(match["estimate"] is not None for match in matches):
        columns["estimate" if is_real else "expected\nin buckets"] = estimate
    if general:
        columns["opponent's\npayoff [95%]"] = lambda match: interval(match["b_mean"], match["b_ci"])
    columns["win rate [95%]"] = win_rate
    print_columns(columns, groups, labels=2)


def print_value_bounds(seats: Sequence[Record]) -> None:
    """Say so where the game's value, and with it gain and exploitability, is not exact."""
    for seat in seats[:1]:  # the other seat's value follows from it
        low, high = (number(end) for end in seat["game_value_bounds"] or (None, None))
        if low != high:
            say(f"Seat 0's game value is known only to lie between {low} and {high}.")
