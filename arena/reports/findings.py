"""What a run found, in a few sentences, and the matches that show it best."""

from statistics import fmean

from .labels import basis, describe_opponents
from .results import Document


def mean_of_seats(player: Document, key: str) -> float | None:
    figures = [seat[key] for seat in player["seats"] or ()]
    return fmean(figures) if figures and None not in figures else None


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
    ranked = {row["name"] for row in results["standings"]} or {
        blueprint["name"] for blueprint in results["blueprints"]
    }
    measured = [
        (gain, risk, player)
        for player in results["players"]
        for gain, risk in [(mean_of_seats(player, "gain"), mean_of_seats(player, "exploitability"))]
        if player["name"] in ranked and gain is not None and risk is not None
    ]
    if len(measured) < 2:
        return []
    bold, safe = max(measured, key=lambda one: one[0]), min(measured, key=lambda one: one[1])

    def figures(gain: float, risk: float, player: Document) -> str:
        caveat = "" if basis(player) == "exact" else f"; {basis(player)}"
        return f"gain {gain:z.3f}, exploitability {risk:.3f}{caveat}"

    whom = describe_opponents(results["gain_against"])
    said = f"Against {whom}, {bold[2]['name']} gains the most ({figures(*bold)})"
    if safe is bold:
        return [f"{said}, and is also the safest."]
    return [f"{said}.", f"{safe[2]['name']} is the safest ({figures(*safe)})."]


def findings(results: Document) -> list[str]:
    return ([_leader(results)] if len(results["standings"]) > 1 else []) + _trade(results)


def telling_opponents(results: Document, most: int) -> list[str]:
    """Of the listed opponents, the one that gain is measured against and then the last ones; or
    with none listed, the players themselves."""
    names = [player["name"] for player in results["opponents"] or results["players"]]
    specs = {player["name"]: player["spec"] for player in results["players"]}
    aimed = [name for name in names if specs[name] in results["gain_against"]][:1]
    chosen = list(dict.fromkeys([*aimed, *reversed(names)]))[:most]
    return [name for name in names if name in chosen]
