"""A strategy's picture: a bar for each information set, divided among its actions."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...common.destinations import check_picture
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...games.poker.charts import Panel, most_reached, panels
from ...games.poker.words import action_words
from ..reports.labels import shortened
from ..reports.plots import literal, save_figure
from .strategy_rows import SAMPLE, Listing, StrategyRow

_POKER_COLOURS = {"f": "#0072B2", "c": "#009E73", "r": "#D55E00", "a": "#CC79A7"}
#: A chart of the starting hands is drawn for at most so many decisions.
_MOST_CHARTS = 10
_RARE = 1e-4
_CHART_INCHES = 4.2
_MOST_TICKS = 30
_MOST_LEGEND = 24
#: A row with the column and line of its bar.
Cell = tuple[int, int, StrategyRow]


def _draw(axes: Axes, cells: Sequence[Cell], colours: dict[str, Any], labelled: bool) -> None:
    """In a comparison, the other strategy's bar is the lower half."""
    boxes, fills = [], []
    for column, line, row in cells:
        bars = [row.probabilities] if row.other is None else [row.probabilities, row.other]
        height = 0.8 / len(bars)
        for half, bar in enumerate(bars):
            left, top = column - 0.46, line - 0.4 + half * height
            bottom = top + 0.92 * height
            for action, share in bar.items():
                right = left + 0.92 * share
                boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
                fills.append(to_rgba(colours[action], 0.25 if row.reach < _RARE else 1))
                if labelled and share >= 0.03 * (1 + len(action)):
                    middle = (left + right) / 2, (top + bottom) / 2
                    axes.text(*middle, literal(action), ha="center", va="center", size=7)
                left = right
    axes.add_collection(PolyCollection(boxes, facecolors=fills, linewidths=0))
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelsize=9)


def _name_axes(axes: Axes, columns: Sequence[str], lines: Sequence[str]) -> None:
    step = math.ceil(len(columns) / _MOST_TICKS)
    axes.set_xticks(range(0, len(columns), step), columns[::step])
    axes.set_yticks(range(len(lines)), lines, family="monospace")
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(lines) - 0.5, -0.5))
    axes.xaxis.tick_top()


def _inches(panel: Panel) -> tuple[float, float]:
    """Return the width and the height that a panel needs."""
    if not any(panel.columns):
        return _CHART_INCHES, _CHART_INCHES
    return 1.2 + min(max(0.55 * len(panel.columns), 3), 11), 0.7 + 0.34 * len(panel.rows)


def _poker_colours(actions: Sequence[str]) -> dict[str, Any]:
    """No-limit's sized raises run from yellow, for the smallest, to the colour of a limit raise."""
    sized = [action for action in actions if action not in _POKER_COLOURS][::-1]
    shades = LinearSegmentedColormap.from_list("sizes", [_POKER_COLOURS["r"], "#F0C442"])
    by_size = {action: shades(k / max(len(sized) - 1, 1)) for k, action in enumerate(sized)}
    return {action: (_POKER_COLOURS | by_size)[action] for action in actions}


def _poker_figure(
    rows: Sequence[StrategyRow], arranged: Sequence[Panel], colours: dict[str, Any]
) -> Figure:
    by_name = {(row.seat, row.infoset): row for row in rows}
    down, across = (1 + max(places) for places in zip(*(p.place for p in arranged), strict=True))
    width = max(_inches(panel)[0] for panel in arranged)
    heights = [max(_inches(p)[1] for p in arranged if p.place[0] == y) for y in range(down)]
    figure = Figure(figsize=(max(7, across * width), 1.2 + sum(heights)), layout="constrained")
    grid = figure.add_gridspec(down, across, height_ratios=[height - 0.7 for height in heights])
    for panel in arranged:
        axes = figure.add_subplot(grid[panel.place])
        _draw(axes, [(x, y, by_name[name]) for x, y, name, _ in panel.cells], colours, False)
        for x, y, _, label in panel.cells:
            if label:
                axes.text(x, y, label, ha="center", va="center", size=7)
        _name_axes(axes, panel.columns, panel.rows)
        axes.set_title(panel.title, fontsize="medium", weight="bold")
        if any(panel.rows):
            axes.set_ylabel("betting so far")
    handles = [
        Patch(color=colour, label=f"{' or '.join(action_words(action))} ({action})")
        for action, colour in colours.items()
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


def _list_figure(table: Listing) -> Figure:
    """The sets that matter most, one under another."""
    rows = sorted(table.rows, key=lambda r: -(r.reach if r.weight is None else r.weight))[:SAMPLE]
    used = {action for row in rows for action in row.probabilities}
    actions = [action for action in table.game.actions if action in used]
    shades = colormaps["viridis"]
    last = max(len(actions) - 1, 1)
    colours = {action: shades(0.4 + 0.6 * k / last) for k, action in enumerate(actions)}
    line_height = 0.32 if table.compares else 0.22
    figure = Figure(figsize=(8.5, 2 + line_height * len(rows)), layout="constrained")
    axes = figure.subplots()
    _draw(axes, [(0, line, row) for line, row in enumerate(rows)], colours, True)
    names = [literal(f"{shortened(row.infoset)} {row.reach:6.1%}") for row in rows]
    if len({row.seat for row in rows}) > 1:
        names = [f"seat {row.seat}  {name}" for row, name in zip(rows, names, strict=True)]
    _name_axes(axes, [f"{len(rows)} of {table.matched:,} information sets"], names)
    axes.set_ylabel("information set, and how often it is reached")
    if len(actions) <= _MOST_LEGEND:
        handles = [Patch(color=colours[a], label=f" {literal(shortened(a))}") for a in actions]
        figure.legend(handles=handles, loc="outside lower center", ncols=8, frameon=False)
    return figure


def plot_strategy(table: Listing, path: PathLike, force: bool) -> None:
    check_picture(path, force)
    if not table.rows:
        raise QrarenaError("the two strategies do not differ here, so there is nothing to draw")
    rows = table.first_round or table.rows
    reach = {(row.seat, row.infoset): row.reach for row in rows}
    drawn = most_reached(table.game, reach, _MOST_CHARTS) if table.first_round else list(reach)
    if arranged := panels(table.game, drawn):
        figure = _poker_figure(rows, arranged, _poker_colours(table.game.actions))
    else:
        figure = _list_figure(table)
    names = [shortened(name) for name in table.names]
    whose = "{} (upper bars) and {} (lower)".format(*names) if table.compares else names[0]
    key = f"widths are probabilities; pale bars are reached in under {_RARE:.2%} of hands"
    if table.game.has_form and not table.game.scope.is_real:
        key += f" (within {table.game.scope.label})"
    if len(drawn) < len(reach):
        key += f"\nthese are the {len(arranged)} decisions before the flop that come up most"
    if table.compares and arranged:
        key += "\na set is left blank where the two agree, or if it was not selected"
    figure.suptitle(f"{literal(f'{table.game.spec}: {whose}')}\n{key}", fontsize="medium")
    save_figure(figure, path)
