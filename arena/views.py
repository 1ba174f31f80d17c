"""Stored results, arranged as the plots and the report need them."""

import math
from typing import Any

from .results import Document

#: For results that were stored before these keys existed.
_PLAYER = {"spec": None, "digest": None, "estimated": False, "lambda": None, "seats": None}
_MATCH: dict[str, Any] = {
    **dict.fromkeys(("estimate", "aivat", "b_mean", "sd", "p_adjusted", "significant")),
    **{"estimated": False, "duplicate": False, "anytime": False, "stopped": "hands", "faults": []},
}


def players(results: Document) -> list[dict[str, Any]]:
    listed = results.get("players")
    if listed is None:
        listed = results["blueprints"] + [o | {"spec": o["name"]} for o in results["opponents"]]
    return [_PLAYER | player for player in listed]


def matches(results: Document) -> list[dict[str, Any]]:
    return [_MATCH | match for match in results["matches"]]


def _negated(figures: dict[str, Any]) -> dict[str, Any]:
    low, high = figures["ci"]
    return {"mean": -figures["mean"], "ci": [-high, -low]}


def _for_b(match: dict[str, Any]) -> dict[str, Any]:
    """Unless what A won is what B lost, only B's mean is known."""
    mean = -match["mean"] if match["b_mean"] is None else match["b_mean"]
    if not math.isclose(mean, -match["mean"], abs_tol=1e-9):
        return match | dict.fromkeys(("ci", "exact", "estimate", "aivat")) | {"mean": mean}
    expected = {key: None if match[key] is None else -match[key] for key in ("exact", "estimate")}
    return (
        match | _negated(match) | expected | {"aivat": match["aivat"] and _negated(match["aivat"])}
    )


def both_ways(results: Document) -> dict[tuple[str, str], dict[str, Any]]:
    """The payoffs of each match, by the player who got them and that player's opponent."""
    played = {(match["a"], match["b"]): match for match in matches(results)}
    return {(b, a): _for_b(match) for (a, b), match in played.items()} | played
