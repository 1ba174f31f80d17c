"""Reading a run's stored results, and arranging them as tables. Nothing here plays or draws."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...common.files import write_json
from ...common.scope import Scope
from ...common.text import write_csv
from ..folder import BLUEPRINTS_CSV, MATCHES_CSV, RESULTS, STANDINGS_CSV

VERSION = 1

#: The contents of results.json. Tables and plots are made from this alone, so that they can be
#: made again from the stored file.
Document = Mapping[str, Any]


def general_sum(results: Document) -> bool:
    return results["payoff_sum"] is None


def overall_scope(document: Document) -> Scope:
    """Find where all the computed figures of a run's results, or of a frontier, hold."""
    return Scope.of(document, *document.get("players", ()), *document.get("matches", ()))


def _for_b(match: dict[str, Any], total: float | None) -> dict[str, Any]:
    """Turn a match's record to B's side. `exact`, `estimate` and `aivat` are None unless the two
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
    """Index each match's payoffs by the player who got them and that player's opponent."""
    played = {(match["a"], match["b"]): match for match in results["matches"]}
    total = results["payoff_sum"]
    return {(b, a): _for_b(match, total) for (a, b), match in played.items()} | played


def ranked_first(results: Document) -> list[str]:
    """List the players' names in the order of the standings, and then those that are not ranked."""
    return list(dict.fromkeys(row["name"] for row in (*results["standings"], *results["players"])))


def _with_ends(name: str, value: float | None, ends: Sequence[float] | None) -> dict[str, object]:
    low, high = ends or (None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _aivat_with_ends(aivat: Document) -> dict[str, object]:
    return _with_ends("aivat", aivat.get("mean"), aivat.get("ci"))


def match_rows(results: Document) -> list[dict[str, object]]:
    general = general_sum(results)
    lambdas = {opponent["name"]: opponent["lambda"] for opponent in results["opponents"]}
    return [
        {
            "a": match["a"],
            "b": match["b"],
            "b_lambda": lambdas.get(match["b"]),
            **{key: match[key] for key in ("hands", "wins", "draws", "losses")},
            **_with_ends("win_rate", match["win_rate"], match["win_rate_ci"]),
            **_with_ends("mean", match["mean"], match["ci"]),
            "exact": match["exact"],
            "units": results["units"],
            **_aivat_with_ends(match["aivat"] or {}),
            **{key: match[key] for key in ("estimate", "p_value", "p_adjusted", "significant")},
            "faults": sum(fault["count"] for fault in match["faults"]),
            "log": match["log"],
            **(_with_ends("b_mean", match["b_mean"], match["b_ci"]) if general else {}),
            **Scope.of(match).record,
            **({"contradicted": match["contradicted"]} if "contradicted" in match else {}),
        }
        for match in results["matches"]
    ]


def standing_rows(results: Document) -> list[dict[str, object]]:
    def nash(row: Document) -> dict[str, object]:
        rating = _with_ends("nash_rating", row["nash_rating"], row["nash_rating_ci"])
        return rating | {key: row[key] for key in ("nash_weight", "nash_rank")}

    return [
        {
            "rank": row["rank"],
            "name": row["name"],
            **_with_ends("winnings", row["winnings"], row["winnings_ci"]),
            **({} if general_sum(results) else nash(row)),
            "faults": row["faults"],
            "units": results["units"],
        }
        for row in results["standings"]
    ]


def _basis_columns(player: Document) -> dict[str, object]:
    """Give the columns that say where a player's figures hold, and its real exploitability."""
    columns: dict[str, object] = {k: player[k] for k in ("abstraction", "margin") if k in player}
    if real := player.get("real"):
        columns |= _with_ends("real_exploitability", real["exploitability"], real["ci"])
        columns["flops"] = real["flops"]
    return columns


def blueprint_rows(results: Document) -> list[dict[str, object]]:
    players = {player["name"]: player for player in results["players"]}
    figures = ["vs_clqr", "vs_best_response"]
    if not general_sum(results):
        figures = ["game_value", *figures, "gain", "exploitability"]
    return [
        {
            "blueprint": blueprint["name"],
            "solver": blueprint["solver"],
            "seat": seat,
            "p": blueprint["convergence"][seat].get("p"),
            "lambda": results["lambda"],
            **{key: values[key] for key in figures},
            "units": results["units"],
            "gain_against": " ".join(results["gain_against"]),
            **_basis_columns(players[blueprint["name"]]),
        }
        for blueprint in results["blueprints"]
        for seat, values in enumerate(blueprint["seats"])
    ]


def write_tables(results: Document, folder: Path) -> None:
    write_json(folder / RESULTS, results)
    tables = {BLUEPRINTS_CSV: blueprint_rows, MATCHES_CSV: match_rows, STANDINGS_CSV: standing_rows}
    for name, table in tables.items():
        if rows := table(results):
            write_csv(folder / name, rows)
