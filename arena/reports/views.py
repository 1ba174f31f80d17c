"""Stored results, arranged as the plots and the report need them."""

import math
from typing import Any

from .results import Document


def _for_b(match: dict[str, Any], total: float | None) -> dict[str, Any]:
    """The match's record from B's side. `exact`, `estimate` and `aivat` are None unless the two
    payoffs add up to `total`."""
    mean = match["b_mean"]
    if total is None or not math.isclose(mean, total - match["mean"], abs_tol=1e-9):
        played = {"mean": mean, "ci": match["b_ci"] if total is None else None}
        return match | dict.fromkeys(("exact", "estimate", "aivat")) | played

    def rest(figures: dict[str, Any]) -> dict[str, Any]:
        low, high = figures["ci"]
        return {"mean": total - figures["mean"], "ci": [total - high, total - low]}

    expected = {k: None if match[k] is None else total - match[k] for k in ("exact", "estimate")}
    return match | rest(match) | expected | {"aivat": match["aivat"] and rest(match["aivat"])}


def both_ways(results: Document) -> dict[tuple[str, str], dict[str, Any]]:
    """The payoffs of each match, by the player who got them and that player's opponent."""
    played = {(match["a"], match["b"]): match for match in results["matches"]}
    total = results["payoff_sum"]
    return {(b, a): _for_b(match, total) for (a, b), match in played.items()} | played
