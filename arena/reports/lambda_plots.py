"""How each player fares as its opponent's λ grows, drawn from a run's stored results."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ...opponents.models import BEST_RESPONSE
from .drawing import finish, legend_label, literal, new_figure, series_style
from .labels import family_name
from .results import Document, both_ways, overall_scope

_CROSS = "x"  # marks an expectation that the hands contradict
#: Each player's label, which shortening may make the same as another's, with its points by the
#: opponent's name. A point has a `mean` and a `ci`, and may have an `exact` or `estimate` too.
Points = list[tuple[str, dict[str, Document]]]


def _draw_points(figure: Figure, axes: Axes, points: Points, positions: dict[str, float]) -> None:
    """Draw each player's matches against the opponents that `positions` places on the x axis."""
    opponents = sorted(positions, key=positions.__getitem__)
    for index, (label, matches) in enumerate(points):
        xs = [positions[opponent] for opponent in opponents if opponent in matches]
        played = [matches[opponent] for opponent in opponents if opponent in matches]
        style = series_style(index)
        # Nudged apart, so that one interval does not hide another.
        nudge = (index - (len(points) - 1) / 2) * min(6, 24 / len(points))
        moved = offset_copy(axes.transData, figure, x=nudge, units="points")
        common: dict[str, Any] = {"color": style["color"], "transform": moved}
        joining = ":"  # where no expectation gives a line to follow
        for key, line in (("exact", "-"), ("estimate", "--")):
            if any(match.get(key) is not None for match in played):
                ys = [math.nan if match[key] is None else match[key] for match in played]
                axes.plot(xs, ys, line, marker="_", markersize=10, linewidth=1.2, **common)
                joining = ""
        for x, match in zip(xs, played, strict=True):
            ci = match["ci"] or []
            axes.plot([x] * len(ci), ci, linewidth=1, alpha=0.7, **common)
            if match.get("contradicted") and match["estimate"] is not None:
                axes.plot([x], [match["estimate"]], _CROSS, markersize=11, mew=2, **common)
            # Artists with a transform of their own do not count toward the limits.
            ys = [*ci, match["mean"], match.get("exact"), match.get("estimate")]
            axes.update_datalim([(x, y) for y in ys if y is not None])
        means = [match["mean"] for match in played]
        axes.plot(xs, means, style["marker"] + joining, markersize=4.5, label=label, **common)
    axes.autoscale_view()


def _matches_by_player(results: Document) -> dict[str, dict[str, Document]]:
    """Give the matches of each player that met a quantal opponent, and is not one itself."""
    quantal = {player["name"] for player in results["players"] if player["lambda"] is not None}
    met: dict[str, dict[str, Document]] = {player["name"]: {} for player in results["players"]}
    for (name, opponent), match in both_ways(results).items():
        met[name][opponent] = match
    return {name: own for name, own in met.items() if name not in quantal and quantal & own.keys()}


def _against_lambda(results: Document, points: Points, title: str, measure: str) -> Figure:
    """Draw a row of panels for each family of quantal opponents, since λ differs between them,
    with the best response beside them."""
    everyone = results["players"]
    families: dict[str, dict[str, float]] = {}
    for player in (player for player in everyone if player["lambda"] is not None):
        families.setdefault(family_name(player["spec"]), {})[player["name"]] = player["lambda"]
    perfect = {player["name"]: 0.0 for player in everyone if player["spec"] == BEST_RESPONSE.spec}
    figure = new_figure(f"{results['game']}: {title}")
    figure.set_figheight(1.8 + 3 * len(families))
    widths = [6, 1] if perfect else [1]
    rows = figure.subplots(
        len(families), len(widths), sharey=True, squeeze=False, width_ratios=widths
    )
    for (family, lambdas), (axes, *beside) in zip(families.items(), rows, strict=True):
        # Evenly spaced, since a list of λ may hold both 0 and a million.
        ticks = sorted(set(lambdas.values()))
        positions: dict[str, float] = {name: ticks.index(lam) for name, lam in lambdas.items()}
        _draw_points(figure, axes, points, positions)
        axes.set_xticks(range(len(ticks)), [f"{lam:g}" for lam in ticks])
        axes.set_xlim(-0.4, len(ticks) - 0.6)
        axes.set_xlabel(f"λ of the {family} opponent (a higher λ makes fewer mistakes)")
        axes.set_ylabel(literal(measure))
        for limit in beside:
            _draw_points(figure, limit, points, perfect)
            limit.set_xticks([0], ["best\nresponse"])
            limit.set_xlim(-1, 1)
    return finish(figure)


def payoff_against_lambda(results: Document) -> Figure | None:
    """Draw the payoffs, by AIVAT where there is that; None if nobody met a quantal opponent."""
    sampled = {player["name"] for player in results["players"] if player["estimated"]}
    points: Points = []
    for name, matches in _matches_by_player(results).items():
        label = legend_label(name) + (" (line estimated)" if name in sampled else "")
        points.append((label, {b: {**m, **(m["aivat"] or {})} for b, m in matches.items()}))
    if not points:
        return None
    title = "what each player wins, from weak opponents to strong ones"
    figure = _against_lambda(results, points, title, f"{results['units']} per hand")
    marks = {line.get_marker() for axes in figure.axes for line in axes.lines}
    scope, lines = overall_scope(results), ""
    if "_" in marks:
        dashes = "dashes: estimated; " if sampled else ""
        lines = f"lines: exact; {dashes}" if scope.is_real else f"dashes: {scope}; "
    how = " (by AIVAT)" if any(match["aivat"] for match in results["matches"]) else ""
    key = f"{lines}points: as played{how}, with 95% intervals"
    if _CROSS in marks:
        key += "\nlarge crosses: expectations that the hands contradict"
    figure.axes[0].set_title(key, fontsize="small")
    return figure


def win_rate_against_lambda(results: Document) -> Figure | None:
    """Draw the share of hands won; None if nobody met a quantal opponent."""

    def percent(match: Document) -> Document:
        return {"mean": 100 * match["win_rate"], "ci": [100 * end for end in match["win_rate_ci"]]}

    # A quantal opponent is always a match's B, so the win rate is the player's own.
    points: Points = [
        (legend_label(name), {b: percent(m) for b, m in matches.items() if m["b"] == b})
        for name, matches in _matches_by_player(results).items()
    ]
    if not points:
        return None
    return _against_lambda(results, points, "win rates, with 95% intervals", "% of hands won")
