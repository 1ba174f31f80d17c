"""An experiment's picture: a panel for each series and measure, with standard errors."""

import math
from pathlib import Path

from matplotlib.axes import Axes

from ..reports.drawing import finish, legend_label, literal, new_figure, save_figure, series_style
from .config import MEASURES
from .trials import Record


def _draw(axes: Axes, config: Record, rows: list[Record], measure: str) -> None:
    """Draw one panel. A hollow marker is a mean over only the games that the solver finished."""
    along, names = config["along"], list(config["solvers"])
    # Sizes and lambdas are spaced evenly, in order, except where the subject is growth.
    ticks = sorted({row[along] for row in rows} - {None}) if along != "solver" else []
    spaced = along != "p" and measure != "seconds"
    for index, name in enumerate(names):
        own = [row for row in rows if row["solver"] == name and row[measure] is not None]
        style, ys = series_style(index), [row[measure] for row in own]
        if along == "p" and own and own[0]["p"] is None:
            axes.axhline(ys[0], color=style["color"], linestyle="--", linewidth=1)
            axes.plot(1.05 + 0.03 * index, ys[0], **style, markersize=5)
            continue
        xs = [index if along == "solver" else row[along] for row in own]
        if spaced and ticks:
            xs = [ticks.index(x) + 0.05 * (index - (len(names) - 1) / 2) for x in xs]
        errors = [row[f"{measure}_se"] or 0 for row in own]
        axes.errorbar(xs, ys, errors, **style, markersize=5, linewidth=1)
        for x, y, row in zip(xs, ys, own, strict=True):
            if row["solved"] < row["games"]:
                axes.plot(x, y, **style, markersize=7, markerfacecolor="white", zorder=3)
    if measure == "seconds" and any(row[measure] for row in rows):
        axes.set_yscale("log")
    if along == "solver":
        axes.set_xticks(range(len(names)), map(legend_label, names), rotation=90)
        return
    axes.set_xlabel("λ" if along == "lambda" else along)
    if along == "p":  # what has no p is a level line, with its marker beyond the axis
        axes.set_xticks([0, 0.25, 0.5, 0.75, 1])
    else:
        if not spaced and ticks[0] > 0:
            axes.set_xscale("log")
            axes.set_xticks([], minor=True)
        axes.set_xticks(range(len(ticks)) if spaced else ticks, [f"{tick:g}" for tick in ticks])


def write_plot(results: Record, path: Path) -> None:
    config = results["config"]
    series, measures = list(config["series"]), config["measures"]
    bars = ", ± a standard error" if results["summary"][0]["games"] > 1 else ""
    figure = new_figure(f"{config['experiment']} ({results['size']} size{bars})")
    panels = [(name, measure) for measure in measures for name in series]
    columns = len(series if len(series) > 1 else measures)
    lines = math.ceil(len(panels) / columns)
    figure.set_size_inches(min(13, max(8.5, 1.5 + 3.3 * columns)), 0.6 + 2.8 * lines)
    for place, (name, measure) in enumerate(panels):
        axes = figure.add_subplot(lines, columns, place + 1)
        _draw(axes, config, [row for row in results["summary"] if row["series"] == name], measure)
        axes.set_title(literal(name), fontsize="medium")
        axes.set_ylabel(MEASURES[measure])
    for index, name in enumerate(config["solvers"]):
        figure.axes[0].plot([], [], **series_style(index), label=legend_label(name))
    save_figure(finish(figure), path)
