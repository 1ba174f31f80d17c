"""Players, opponent models and a run's findings in words, for tables, plots and the report."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from ...common.scope import Scope
from ...common.wording import printable
from ...opponents.models import is_model, load_model, without_lambda
from ...opponents.panel import QUANTAL_PANEL
from ...opponents.styles import STYLES
from .results import Document


def shortened(name: str, length: int = 28) -> str:
    """Cut the middle out of a long name, since names often differ only at one end."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def basis(player: Mapping[str, Any]) -> str:
    """Say what the gain and exploitability of a player in stored results rest on."""
    words = ["estimate"] if player["estimated"] else []
    if "margin" in player:
        words.append(f"from played hands, ±{player['margin']:.3f}")
    if not (scope := Scope.of(player)).is_real:
        words.append(f"within {scope.label}")
    return ", ".join(words) or "exact"


def family_name(spec: str) -> str:
    """Name a model without its λ."""
    family = without_lambda(spec) if is_model(spec) else spec
    return family.upper() if family in ("clqr", "laqr") else family


def describe_opponents(specs: Sequence[str], symbol: str = "lambda") -> str:
    """Name the opponents in a phrase, as in `CLQR at lambda = 1, 2 and rock`."""
    if list(specs) in (["panel"], [*QUANTAL_PANEL, *STYLES]):
        return "the panel"
    families: dict[str, list[str]] = {}
    for spec in specs:
        lam = load_model(spec).lam if is_model(spec) else None
        families.setdefault(family_name(spec), []).extend([] if lam is None else [f"{lam:g}"])
    return " and ".join(
        name + (f" at {symbol} = {', '.join(lambdas)}" if lambdas else "")
        for name, lambdas in families.items()
    )


def mean_of_seats(player: Document, key: str) -> float | None:
    figures = [seat[key] for seat in player["seats"] or ()]
    return fmean(figures) if figures and None not in figures else None


def real_cell(player: Document) -> str:
    """Word a player's real exploitability and its interval for a table, or else give a dash."""
    if "real" not in player:
        return "-"
    real, (low, high) = player["real"], player["real"]["ci"]
    interval = f" [{low:.3f}, {high:.3f}]" if real["sampled_flops"] else ""
    return f"{real['exploitability']:.3f}{interval}" + (" (a copy)" if real["copy"] else "")


def has_real_figures(results: Document) -> bool:
    return any("real" in player for player in results["players"])


def _leader(results: Document) -> str:
    first, *others = results["standings"]
    low, high = first["winnings_ci"]
    close = [row["name"] for row in others if row["winnings_ci"][1] >= low]
    tie = f" Its interval overlaps that of {close[0]}." if close else ""
    return (
        f"{first['name']} won the most over all its matches: {first['winnings']:+z.3f} "
        f"{results['units']} a hand (95% interval {low:+z.3f} to {high:+z.3f}).{tie}"
    )


def _trade(results: Document) -> list[str]:
    """Compare gain with risk. That is the point of solving, but not of a contest among bots."""
    if not results["blueprints"]:
        return []
    ranked = {row["name"] for row in results["standings"]} or {
        blueprint["name"] for blueprint in results["blueprints"]
    }
    players = {player["name"]: player for player in results["players"] if player["name"] in ranked}
    gains: dict[str, float] = {}
    risks: dict[str, float] = {}
    for name, player in players.items():
        gain, risk = mean_of_seats(player, "gain"), mean_of_seats(player, "exploitability")
        if has_real_figures(results):  # a figure within buckets cannot be compared with those
            risk = player.get("real", {}).get("exploitability")
        if gain is not None and risk is not None:
            gains[name], risks[name] = gain, risk
    if len(gains) < 2:
        return []
    bold, safe = max(gains, key=lambda name: gains[name]), min(risks, key=lambda name: risks[name])

    def figures(name: str) -> str:
        caveat = "" if basis(players[name]) == "exact" else f"; {basis(players[name])}"
        if "real" in players[name]:
            return (
                f"gain {gains[name]:z.3f}{caveat}; real exploitability {real_cell(players[name])}"
            )
        return f"gain {gains[name]:z.3f}, exploitability {risks[name]:.3f}{caveat}"

    whom = describe_opponents(results["gain_against"])
    said = f"Against {whom}, {bold} gains the most ({figures(bold)})"
    if safe == bold:
        return [f"{said}, and is also the safest."]
    return [f"{said}.", f"{safe} is the safest ({figures(safe)})."]


def findings(results: Document) -> list[str]:
    return ([_leader(results)] if len(results["standings"]) > 1 else []) + _trade(results)


def telling_opponents(results: Document, most: int) -> list[str]:
    """Choose the opponents for a summary: the one that gain is measured against, and then those
    listed last. If the config lists none, choose among its players."""
    names = [player["name"] for player in results["opponents"] or results["players"]]
    specs = {player["name"]: player["spec"] for player in results["players"]}
    aimed = [name for name in names if specs[name] in results["gain_against"]][:1]
    chosen = list(dict.fromkeys([*aimed, *reversed(names)]))[:most]
    return [name for name in names if name in chosen]
