"""The tables that more than one command prints, made from the same records as the JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from .display import number, print_table, say

Record = Mapping[str, Any]


def payoff(match: Record) -> str:
    low, high = (number(end, "+", 3) for end in match["ci"])
    return f"{number(match['mean'], '+', 3)} [{low}, {high}]"


def win_rate(match: Record) -> str:
    low, high = (f"{100 * end:4.1f}" for end in match["win_rate_ci"])
    return f"{match['win_rate']:.1%} [{low}, {high}]"


def print_matches(groups: Sequence[Sequence[Record]]) -> None:
    def row(match: Record) -> list[str]:
        exact = number(match["exact"], "+", 3)
        return [match["a"], match["b"], win_rate(match), payoff(match), exact]

    header = ["player", "opponent", "win rate [95%]", "payoff [95%]", "exact"]
    print_table(header, [[row(match) for match in group] for group in groups], labels=2)


def print_value_bounds(seats: Sequence[Record]) -> None:
    """Say so where the game's value, and with it gain and exploitability, is not exact."""
    for index, seat in enumerate(seats):
        low, high = (number(end) for end in seat["game_value_bounds"] or (None, None))
        if low != high:
            say(f"Seat {index}'s game value is known only to lie between {low} and {high}.")
