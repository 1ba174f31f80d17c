"""A strategy's picture: a bar for each information set, divided among its actions."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...common.destinations import check_picture
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...games.poker.holdem import Holdem
from ...games.poker.rules import infoset_parts
from ..reports.labels import shortened
from ..reports.plots import literal, save_figure
from .strategy_rows import SAMPLE, Rows, StrategyRow, line_order

_POKER_COLOURS = {"f": "#0072B2", "c": "#009E73", "r": "#D55E00"}
_POKER_WORDS = {"f": "fold (f)", "c": "check or call (c)", "r": "bet or raise (r)"}
_RARE = 1e-4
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


def _poker_figure(table: Rows) -> Figure:
    """A panel for each seat and round, with cards across and betting lines down."""
    place = {"": -1} | {card: position for position, card in enumerate(table.game.rules.rank)}
    panels: dict[tuple[int, int], list[tuple[tuple[str, str], str, StrategyRow]]] = {}
    for row in table.rows:
        card, board, line = infoset_parts(row.infoset)
        panels.setdefault((line.count("/"), row.seat), []).append(((board, card), line, row))
    rounds, seats = (sorted(set(values)) for values in zip(*panels, strict=True))
    heights = [
        max(len({line for _, line, _ in panels.get((stage, seat), ())}) for seat in seats)
        for stage in rounds
    ]
    widest = max(len({cards for cards, _, _ in panel}) for panel in panels.values())
    width = len(seats) * (1.2 + min(max(0.55 * widest, 3), 11))
    size = max(width, 7), 1.2 + 0.7 * len(rounds) + 0.34 * sum(heights)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(rounds), len(seats), height_ratios=heights)
    for (stage, seat), panel in panels.items():
        axes = figure.add_subplot(grid[rounds.index(stage), seats.index(seat)])
        columns = sorted({cards for cards, _, _ in panel}, key=lambda c: [place[x] for x in c])
        lines = sorted({line for _, line, _ in panel}, key=line_order)
        across = {cards: column for column, cards in enumerate(columns)}
        _draw(axes, [(across[c], lines.index(n), r) for c, n, r in panel], _POKER_COLOURS, False)
        names = [f"{card}\non {board}" if board else card for board, card in columns]
        _name_axes(axes, names, [line or "start" for line in lines])
        axes.set_title(f"seat {seat}, round {stage + 1}", fontsize="medium", weight="bold")
        axes.set_ylabel("betting so far")
    return _with_poker_legend(figure)


def _chart_figure(table: Rows, rules: Holdem) -> Figure:
    """A chart of the starting hands for each decision of the first round."""
    form, chart = table.game.form, rules.starting_hands()
    rows = {(row.seat, form.set_index(row.seat, row.infoset)): row for row in table.first_round}
    lines = sorted({infoset_parts(row.infoset)[2] for row in table.first_round}, key=line_order)
    across = min(len(lines), 4 if len(lines) < 9 else 5)
    down = math.ceil(len(lines) / across)
    figure = Figure(figsize=(max(7, 4.2 * across), 1.2 + 4.2 * down), layout="constrained")
    for place, line in enumerate(lines, 1):
        axes, seat, cells = figure.add_subplot(down, across, place), rules.lines[line].seat, []
        for y, hands in enumerate(chart):
            for x, (name, cards) in enumerate(hands):
                if cards and (row := rows.get((seat, form.set_index(seat, f"{cards}:{line}")))):
                    cells.append((x, y, row))
                    axes.text(x, y, name, ha="center", va="center", size=7)
        _draw(axes, cells, _POKER_COLOURS, False)
        axes.set(xlim=(-0.5, len(chart) - 0.5), ylim=(len(chart) - 0.5, -0.5), xticks=[], yticks=[])
        words = ", ".join(rules.action_word(line[:at], move) for at, move in enumerate(line))
        when = f"after {words}" if line else "first to act"
        axes.set_title(f"seat {seat}, {when}", fontsize="medium", weight="bold")
    return _with_poker_legend(figure)


def _with_poker_legend(figure: Figure) -> Figure:
    handles = [Patch(color=_POKER_COLOURS[a], label=word) for a, word in _POKER_WORDS.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _list_figure(table: Rows) -> Figure:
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
    both = len({row.seat for row in rows}) > 1
    names = [
        literal(f"{f'seat {row.seat}  ' * both}{shortened(row.infoset)} {row.reach:6.1%}")
        for row in rows
    ]
    _name_axes(axes, [f"{len(rows)} of {table.matched:,} information sets"], names)
    axes.set_ylabel("information set, and how often it is reached")
    if len(actions) <= _MOST_LEGEND:
        handles = [Patch(color=colours[a], label=f" {literal(shortened(a))}") for a in actions]
        figure.legend(handles=handles, loc="outside lower center", ncols=8, frameon=False)
    return figure


def plot_strategy(table: Rows, path: PathLike, force: bool) -> None:
    check_picture(path, force)
    if not table.rows:
        raise QrarenaError("the two strategies do not differ here, so there is nothing to draw")
    rules, buckets = table.game.rules, table.game.abstraction
    poker = bool(rules.rank and (table.first_round or not buckets))
    if isinstance(rules, Holdem) and poker:
        figure = _chart_figure(table, rules)
    else:
        figure = _poker_figure(table) if poker else _list_figure(table)
    names = [shortened(name) for name in table.names]
    whose = "{} (upper bars) and {} (lower)".format(*names) if table.compares else names[0]
    key = f"widths are probabilities; pale bars are reached in under {_RARE:.2%} of hands"
    if buckets:
        key += f" (within {buckets})"
    if table.compares and poker:
        key += "\na set is left blank where the two agree, or if it was not selected"
    figure.suptitle(f"{literal(f'{table.game.spec}: {whose}')}\n{key}", fontsize="medium")
    save_figure(figure, path)
