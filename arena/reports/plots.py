"""A run's pictures, drawn from its stored results. No pyplot, so no window and no global state."""

import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ...common.destinations import check_destination
from ...common.errors import QrarenaError
from ...common.files import PathLike, atomic_write
from ...common.scope import REAL, Scope
from ...common.wording import printable
from ...opponents.models import BEST_RESPONSE
from ...opponents.population import stated_population
from ...strategies.blueprint import Blueprint
from ..folder import CONVERGENCE_PLOT, GAIN_PLOT, LAMBDA_PLOT, UTILITY_PLOT
from .labels import describe_opponents, family_name, has_real_figures, mean_of_seats, shortened
from .results import Document, both_ways, general_sum, overall_scope

# Okabe and Ito's colours, which the colour-blind can tell apart. There is one marker more, so
# that no pair repeats soon.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vPX*"
_CROSS = "x"  # marks an expectation that the hands contradict
_HEIGHT = 4.8
_LEGEND_INCHES = 1.5  # a wider legend widens the figure
_LEGEND_LINES = 18  # as many as fit beside a figure of the usual height


def series_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str) -> str:
    """Escape text, so that matplotlib will not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def legend_label(name: str) -> str:
    """Fit a name for a legend, which would leave out one that began with an underscore."""
    return (" " if name.startswith("_") else "") + literal(shortened(name))


@contextlib.contextmanager
def _any_script() -> Iterator[None]:
    """Silence the warnings about letters of a name that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(title: str, scope: Scope = REAL) -> Figure:
    figure = Figure(figsize=(8.5, _HEIGHT), layout="constrained")
    caveat = "" if scope.is_real else f"\nonly within the abstraction ({scope.label})"
    figure.suptitle(literal(title) + caveat)
    return figure


def finish(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if not labels:
        return figure
    fitting = _HEIGHT * len(labels) / _LEGEND_LINES
    figure.set_figheight(max(figure.get_figheight(), fitting))
    legend = figure.legend(handles, labels, loc="outside right center", frameon=False)
    with _any_script():
        inches = legend.get_window_extent().width / figure.dpi
    figure.set_figwidth(figure.get_figwidth() + max(0, inches - _LEGEND_INCHES))
    return figure


def _draw_matches(
    figure: Figure, axes: Axes, results: Document, names: list[str], positions: dict[str, float]
) -> None:
    """Draw these players' matches against the opponents that `positions` places on the x axis."""
    matches = both_ways(results)
    sampled = {player["name"] for player in results["players"] if player["estimated"]}
    opponents = sorted(positions, key=positions.__getitem__)
    for index, name in enumerate(names):
        xs = [positions[opponent] for opponent in opponents if (name, opponent) in matches]
        played = [matches[name, opponent] for opponent in opponents if (name, opponent) in matches]
        style = series_style(index)
        # Nudged apart, so that one interval does not hide another.
        nudge = (index - (len(names) - 1) / 2) * min(6, 24 / len(names))
        moved = offset_copy(axes.transData, figure, x=nudge, units="points")
        common: dict[str, Any] = {"color": style["color"], "transform": moved}
        for key, line in (("exact", "-"), ("estimate", "--")):
            if any(match[key] is not None for match in played):
                ys = [math.nan if match[key] is None else match[key] for match in played]
                axes.plot(xs, ys, line, marker="_", markersize=10, linewidth=1.2, **common)
        for x, match in zip(xs, played, strict=True):
            ci = match["ci"] or []
            axes.plot([x] * len(ci), ci, linewidth=1, alpha=0.7, **common)
            if match.get("contradicted") and match["estimate"] is not None:
                axes.plot([x], [match["estimate"]], _CROSS, markersize=11, mew=2, **common)
            # Artists with a transform of their own do not count toward the limits.
            ys = [*ci, match["mean"], match["exact"], match["estimate"]]
            axes.update_datalim([(x, y) for y in ys if y is not None])
        means = [match["mean"] for match in played]
        label = legend_label(name) + (" (line estimated)" if name in sampled else "")
        axes.plot(xs, means, style["marker"], markersize=4.5, label=label, **common)
    axes.autoscale_view()


def payoff_against_lambda(results: Document) -> Figure | None:
    """Draw a row of panels for each family of quantal opponents, since λ differs between them,
    with the best response beside them; None if there are none."""
    everyone, matches = results["players"], both_ways(results)
    quantal = [player for player in everyone if player["lambda"] is not None]
    names = [
        player["name"]
        for player in everyone
        if any((player["name"], other["name"]) in matches for other in quantal)
    ]
    names = [name for name in names if all(name != player["name"] for player in quantal)]
    if not names:
        return None
    families: dict[str, dict[str, float]] = {}
    for player in quantal:
        families.setdefault(family_name(player["spec"]), {})[player["name"]] = player["lambda"]
    perfect = {player["name"]: 0.0 for player in everyone if player["spec"] == BEST_RESPONSE.spec}
    figure = new_figure(f"{results['game']}: payoff against quantal opponents")
    figure.set_figheight(1.8 + 3 * len(families))
    widths = [6, 1] if perfect else [1]
    rows = figure.subplots(
        len(families), len(widths), sharey=True, squeeze=False, width_ratios=widths
    )
    for (family, lambdas), (axes, *beside) in zip(families.items(), rows, strict=True):
        # Evenly spaced, since a list of λ may hold both 0 and a million.
        ticks = sorted(set(lambdas.values()))
        positions: dict[str, float] = {name: ticks.index(lam) for name, lam in lambdas.items()}
        _draw_matches(figure, axes, results, names, positions)
        axes.set_xticks(range(len(ticks)), [f"{lam:g}" for lam in ticks])
        axes.set(xlim=(-0.4, len(ticks) - 0.6), xlabel=f"λ of {family} (higher is more rational)")
        axes.set_ylabel(literal(f"payoff per hand ({results['units']})"))
        for limit in beside:
            _draw_matches(figure, limit, results, names, perfect)
            limit.set_xticks([0], ["best\nresponse"])
            limit.set_xlim(-1, 1)
    dashes = "dashes: estimated; " if any(player["estimated"] for player in everyone) else ""
    scope = overall_scope(results)
    lines = f"lines: exact; {dashes}" if scope.is_real else f"dashes: {scope}; "
    if not any(line.get_marker() == "_" for axes in figure.axes for line in axes.lines):
        lines = ""
    key = f"{lines}points: as played, with 95% intervals"
    if any(line.get_marker() == _CROSS for axes in figure.axes for line in axes.lines):
        key += "\nlarge crosses: expectations that the hands contradict"
    rows[0][0].set_title(key, fontsize="small")
    return finish(figure)


_REAL_TITLE = "with real cards, the mean of both seats; lines: 95% intervals"


def _gain_panels(document: Document, specs: list[str], titles: list[str], general: bool) -> Figure:
    units = literal(f"({document['units']} per hand)")
    x, y = (
        ("utility against the best response", "utility") if general else ("exploitability", "gain")
    )
    title = f"{document['game']}: {y} against {describe_opponents(specs, 'λ')}"
    figure = new_figure(title, overall_scope(document))
    panels = figure.subplots(1, len(titles), sharex=True, sharey=True, squeeze=False)[0]
    for axes, title in zip(panels, titles, strict=True):
        axes.margins(0.08)
        axes.set_title(title, fontsize="medium")
        axes.set_xlabel(x + ("\n" if general else " ") + units)
    panels[0].set_ylabel(f"{y} {units}")
    return figure


def _draw_intervals(
    axes: Axes, at: Sequence[float], ci: Sequence[float], margin: float, colour: str, width: float
) -> None:
    """Draw an exploitability's interval and a gain's margin, as a cross through their point."""
    exploitability, gain = at
    axes.plot(ci, [gain] * 2, color=colour, linewidth=width)
    axes.plot([exploitability] * 2, (gain - margin, gain + margin), color=colour, linewidth=width)


def frontier_figure(frontier: Document) -> Figure:
    """Draw a line for each solver that has a setting to sweep, and a point for the others."""
    population = stated_population(frontier["parameters"])
    specs = [model.spec for model in population.models] if population else []
    both = any(point["seat"] for point in frontier["points"])
    titles = ["seat 0", "seat 1"] if both else ["either seat"]
    if real := frontier["parameters"].get("real"):
        titles = [_REAL_TITLE]
    figure = _gain_panels(frontier, specs, titles, general=False)
    for seat, axes in enumerate(figure.axes):
        for index, solver in enumerate(("qse", "rqr", "comb", "cfr-qr", "cfr")):
            points = [
                p for p in frontier["points"] if (p["seat"] or 0, p["solver"]) == (seat, solver)
            ]
            if not points:
                continue
            look: dict[str, Any] = series_style(index) | {"markersize": 3.5, "linewidth": 1.3}
            if solver.startswith("cfr"):
                look |= {"markersize": 11, "linestyle": "", "fillstyle": "none", "color": "black"}
            xs, ys = ([point[key] for point in points] for key in ("exploitability", "gain"))
            axes.plot(xs, ys, label=solver, **look)
            for point in points if real else ():
                ci = point["exploitability_low"], point["exploitability_high"]
                at = point["exploitability"], point["gain"]
                _draw_intervals(axes, at, ci, point["gain_margin"], look["color"], 0.7)
    return finish(figure)


def _strategies(results: Document, x: str, y: str) -> Figure | None:
    """Draw a point for each strategy in a panel for each seat; None where none has both figures."""
    measured = [
        player
        for player in results["players"]
        if player["seats"] and all(None not in (seat[x], seat[y]) for seat in player["seats"])
    ]
    if not measured:
        return None
    figure = _gain_panels(
        results, results["gain_against"], ["seat 0", "seat 1"], general_sum(results)
    )
    for seat, axes in enumerate(figure.axes):
        for index, player in enumerate(measured):
            values = player["seats"][seat]
            label = legend_label(player["name"]) + (" (estimate)" if player["estimated"] else "")
            # Hollow and of different sizes, so that equal strategies both show.
            look = {
                "linestyle": "",
                "fillstyle": "none",
                "markeredgewidth": 1.8,
                **series_style(index),
            }
            size = 7 + 2 * (index % 4)
            axes.plot(values[x], values[y], label=label, markersize=size, **look)
    return finish(figure)


def _against_real_cards(results: Document) -> Figure | None:
    """Draw the gain of each strategy whose real exploitability is known, with its interval."""
    if not results["gain_against"]:
        return None
    figure = _gain_panels(
        {**results, "players": (), "matches": ()}, results["gain_against"], [_REAL_TITLE], False
    )
    for index, player in enumerate(each for each in results["players"] if "real" in each):
        real, gain, look = player["real"], mean_of_seats(player, "gain") or 0, series_style(index)
        label = legend_label(player["name"])
        if not (scope := Scope.of(player)).is_real:
            label += f" (gain {scope})"
        at, margin = (real["exploitability"], gain), player.get("margin", 0)
        _draw_intervals(figure.axes[0], at, real["ci"], margin, look["color"], 0.9)
        figure.axes[0].plot(real["exploitability"], gain, label=label, linestyle="", **look)
    return finish(figure)


def gain_against_exploitability(results: Document) -> Figure | None:
    if has_real_figures(results):
        return _against_real_cards(results)
    if any("margin" in player for player in results["players"]):
        return None  # the bots that matter have no exploitability to draw
    return _strategies(results, "exploitability", "gain")


def utilities(results: Document) -> Figure | None:
    """Draw what a general-sum game has in place of gain and exploitability."""
    return _strategies(results, "vs_best_response", "vs_clqr") if general_sum(results) else None


def winnings(results: Document) -> Figure | None:
    """Draw the standings, each with its interval; None with under two."""
    if len(rows := results["standings"]) < 2:
        return None
    figure = new_figure(f"{results['game']}: winnings as played, with 95% intervals")
    figure.set_figheight(1.3 + 0.3 * len(rows))
    axes = figure.subplots()
    for place, row in enumerate(rows):
        axes.plot(row["winnings_ci"], [place] * 2, color=_COLOURS[0])
        axes.plot(row["winnings"], place, **series_style(0))
    axes.set_yticks(range(len(rows)), [legend_label(row["name"]) for row in rows])
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=literal(f"{results['units']} per hand"))
    return finish(figure)


def _gaps(
    game: str, units: str, scope: Scope, runs: dict[str, list[list[float]]], real: bool
) -> Figure:
    """`real` says that the runs trained with real cards, where the gap is another quantity."""
    figure = new_figure(f"{game}: convergence", REAL if real else scope)
    axes = figure.subplots()
    for index, (label, points) in enumerate(runs.items()):
        xs, gaps = zip(*points, strict=True)
        axes.plot(
            xs, gaps, label=literal(label), linewidth=1.2, markersize=3, **series_style(index)
        )
    axes.set(xscale="log", xlabel="board" if real else "iteration")
    gap = "mean regret, not exploitability" if real else "gap to the solver's solution concept"
    axes.set_ylabel(literal(f"{gap} ({units} per hand)"))
    if any(gap > 0 for points in runs.values() for _, gap in points):
        axes.set_yscale("log")  # a gap of 0 falls off the bottom
    return finish(figure)


def convergence(results: Document) -> Figure | None:
    """Draw a line for each run of each blueprint's solver but restarts; None if there are none.

    If any blueprint was trained with real cards, only those are drawn.
    """
    real = [one for one in results["blueprints"] if one["parameters"].get("real")]
    runs = {
        run if run.partition(",")[0] == blueprint["name"] else f"{blueprint['name']}: {run}": points
        for blueprint in real or results["blueprints"]
        for run, points in blueprint["history"].items()
        if ", restart " not in run
    }
    about = results["game"], results["units"], overall_scope(results)
    return _gaps(*about, runs, bool(real)) if runs else None


def plot_convergence(blueprint: Blueprint, path: PathLike, *, force: bool = False) -> None:
    """Draw how the gap fell in each of the solver's runs, as a PNG file.

    A file that is not a picture is replaced only with `force`.
    """
    check_destination(path, "picture", force)
    if not blueprint.history:
        raise QrarenaError("this blueprint has no history of a solve to plot")
    game = blueprint.game
    save_figure(
        _gaps(game.spec, game.units, game.scope, blueprint.history, not game.has_form), path
    )


def save_figure(figure: Figure, path: PathLike) -> None:
    with atomic_write(path) as file, _any_script():
        figure.savefig(file, format="png", dpi=130)


def as_svg(figure: Figure) -> bytes:
    """Render to the same bytes each time. Text stays text, for the reader's own fonts to draw."""
    file = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "qrarena"}), _any_script():
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def write_plots(results: Document, folder: Path) -> None:
    """Write each picture for which the results hold data."""
    for name, draw in (
        (LAMBDA_PLOT, payoff_against_lambda),
        (GAIN_PLOT, gain_against_exploitability),
        (UTILITY_PLOT, utilities),
        (CONVERGENCE_PLOT, convergence),
    ):
        if (figure := draw(results)) is not None:
            save_figure(figure, folder / name)
