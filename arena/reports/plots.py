"""A run's pictures, drawn from its stored results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...common.destinations import check_destination
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.scope import REAL, Scope
from ...opponents.population import stated_population
from ...strategies.blueprint import Blueprint
from ..folder import CONVERGENCE_PLOT, GAIN_PLOT, LAMBDA_PLOT, UTILITY_PLOT
from .drawing import finish, legend_label, literal, new_figure, save_figure, series_style
from .labels import describe_opponents, has_real_figures, mean_of_seats
from .lambda_plots import payoff_against_lambda
from .results import Document, general_sum, overall_scope

_REAL_TITLE = "with real cards, the mean of both seats; lines: 95% intervals"


def _gain_panels(document: Document, specs: list[str], titles: list[str], general: bool) -> Figure:
    units = literal(f"({document['units']} per hand)")
    x, y = ("payoff against the best response", "payoff") if general else ("exploitability", "gain")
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
        axes.plot(row["winnings_ci"], [place] * 2, color=series_style(0)["color"])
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
