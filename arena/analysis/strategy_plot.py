"""A strategy's picture: a bar for each situation, divided among its actions."""

import itertools
import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...common.destinations import check_picture
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...games.poker.spots import Play, Spot, percent
from ...games.poker.words import action_words
from ..reports.drawing import literal, save_figure
from ..reports.labels import shortened
from .strategy_rows import SAMPLE, Listing, PokerAnswer, poker_answer

#: Every picture takes its colours from these, which run from timid actions to bold ones.
_BLUE, _GREEN, _YELLOW, _ORANGE, _PINK = "#56B4E9", "#009E73", "#F0C442", "#D55E00", "#CC79A7"
_POKER_COLOURS = {"f": _BLUE, "c": _GREEN, "r": _ORANGE, "a": _PINK}
#: At most so many charts of the starting hands are drawn, so many to a row.
_MOST_CHARTS, _CHARTS_ACROSS = 6, 3
#: A spot gets a chart only if it is reached at least so often, as a share of the likeliest's reach.
_WORTH_A_CHART = 0.03
_CHART_INCHES = 4.6
_MOST_TICKS = 30
_MOST_LEGEND = 24


class _Bar(NamedTuple):
    column: int
    line: int
    play: Play


def _shades(actions: Sequence[str], *colours: str) -> dict[str, Any]:
    """Spread some actions evenly over a scale of colours. A single one gets the last."""
    scale, steps = LinearSegmentedColormap.from_list("", colours), max(len(actions) - 1, 1)
    return {action: scale(1 - k / steps) for k, action in enumerate(reversed(actions))}


def _colours(table: Listing) -> dict[str, Any]:
    """Give each action one colour, whichever sets are drawn."""
    actions = table.game.actions
    if poker_answer(table) is None:
        return _shades(actions, _BLUE, _GREEN, _YELLOW, _ORANGE)
    sized = _shades([name for name in actions if name not in _POKER_COLOURS], _YELLOW, _ORANGE)
    return {action: (_POKER_COLOURS | sized)[action] for action in actions}


def _draw(axes: Axes, bars: Sequence[_Bar], colours: dict[str, Any], labelled: bool) -> None:
    """In a comparison, the other strategy's bar is the lower half."""
    boxes, fills = [], []
    for column, line, play in bars:
        halves = [play.shares] if play.other is None else [play.shares, play.other]
        height = 0.86 / len(halves)
        for half, shares in enumerate(halves):
            left, top = column - 0.47, line - 0.43 + half * height
            bottom = top + 0.95 * height
            for action, share in shares.items():
                right = left + 0.94 * share
                boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
                fills.append(to_rgba(colours[action], 1 if play.usual else 0.2))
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
    axes.set_yticks(range(len(lines)), lines)
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(len(lines) - 0.5, -0.5))
    axes.xaxis.tick_top()


def _charts(spots: Sequence[Spot], colours: dict[str, Any]) -> Figure:
    """Draw a chart of the starting hands for each of the first spots that come up."""
    likeliest = max(spot.reach for spot in spots)
    spots = [spot for spot in spots if spot.reach >= _WORTH_A_CHART * likeliest][:_MOST_CHARTS]
    across = 2 if len(spots) == 4 else min(len(spots), _CHARTS_ACROSS)
    down = math.ceil(len(spots) / across)
    size = max(7, across * _CHART_INCHES), 1.2 + down * (_CHART_INCHES if across > 1 else 6.5)
    figure = Figure(figsize=size, layout="constrained")
    for number, spot in enumerate(spots, 1):
        axes = figure.add_subplot(down, across, number)
        bars = [_Bar(play.place[1], play.place[0], play) for play in spot.plays]
        _draw(axes, bars, colours, False)
        for x, y, play in bars:
            axes.text(
                x, y, play.cards, ha="center", va="center", size=7, alpha=0.4 + 0.6 * play.usual
            )
        blank = [""] * (1 + max(max(play.place) for play in spot.plays))
        _name_axes(axes, blank, blank)
        line = f"after {spot.line}" if spot.line else "no betting yet"
        about = textwrap.fill(f"{line}; {percent(spot.reach)} of hands", 56)
        axes.set_title(f"{spot.position.capitalize()}, {spot.state}\n{about}", fontsize="medium")
    return figure


def _grids(spots: Sequence[Spot], colours: dict[str, Any]) -> Figure:
    """Draw a panel for each seat and round, with the cards across and the betting down."""

    def panel(spot: Spot) -> tuple[int, int]:
        return spot.node.round, spot.node.seat

    spots = sorted(spots, key=lambda spot: (panel(spot), spot.node.reading_order))
    panels = {key: list(group) for key, group in itertools.groupby(spots, panel)}
    rounds, seats = (sorted(set(values)) for values in zip(*panels, strict=True))
    columns = {
        key: dict(sorted((play.place, play.cards) for spot in group for play in spot.plays))
        for key, group in panels.items()
    }
    width = 2.5 + min(max(0.55 * max(map(len, columns.values())), 3), 11)
    heights = [0.34 * max(len(panels.get((r, seat), ())) for seat in seats) for r in rounds]
    size = max(7, len(seats) * width), 1.2 + sum(heights) + 0.7 * len(rounds)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(len(rounds), len(seats), height_ratios=heights)
    for (round_, seat), group in panels.items():
        axes = figure.add_subplot(grid[rounds.index(round_), seats.index(seat)])
        headings = columns[round_, seat]
        xs = {place: x for x, place in enumerate(headings)}
        bars = [_Bar(xs[p.place], y, p) for y, spot in enumerate(group) for p in spot.plays]
        _draw(axes, bars, colours, False)
        cards = [words.replace(" on ", "\non ") for words in headings.values()]
        _name_axes(axes, cards, [spot.line or "first to act" for spot in group])
        title = f"{group[0].position.capitalize()}, round {round_ + 1}"
        axes.set_title(title, fontsize="medium", weight="bold")
    return figure


def _list(plays: Sequence[Play], heading: str, colours: dict[str, Any], labelled: bool) -> Figure:
    """Draw some plays one under another, each beside the words that are its `cards`."""
    line_height = 0.36 if plays[0].other is not None else 0.26
    names = [literal(f"{play.cards}  ({percent(play.reach)})") for play in plays]
    size = 6 + 0.07 * max(map(len, names)), 2 + line_height * len(plays)
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    _draw(axes, [_Bar(0, line, play) for line, play in enumerate(plays)], colours, labelled)
    _name_axes(axes, [f"{heading}, with how often each is reached"], names)
    return figure


def _poker_figure(table: Listing, answer: PokerAnswer, colours: dict[str, Any]) -> Figure:
    if table.game.is_listed:
        return _grids(answer.spots, colours)
    if answer.has_real_cards and not answer.cards:
        return _charts(answer.spots, colours)
    plays = [
        play._replace(cards=f"{spot.position}, {play.cards or answer.cards}, {spot.when}")
        for spot in answer.spots
        for play in ([spot.overall] if spot.overall else spot.plays)
    ]
    drawn = sorted(plays, key=lambda play: -play.reach)[:SAMPLE]
    return _list(
        drawn, f"{len(drawn)} of {answer.matched or table.matched:,} spots", colours, False
    )


def _other_figure(table: Listing, colours: dict[str, Any]) -> Figure:
    rows = sorted(table.rows, key=lambda r: -(r.reach if r.weight is None else r.weight))[:SAMPLE]
    both = len({row.seat for row in rows}) > 1
    plays = []
    for row in rows:
        name = f"seat {row.seat}  " * both + shortened(row.infoset)
        plays.append(Play.of_set(name, (), row.reach, row.probabilities, row.other))
    return _list(plays, f"{len(rows)} of {table.matched:,} information sets", colours, True)


def _add_legend(figure: Figure, table: Listing, colours: dict[str, Any]) -> None:
    if poker_answer(table) is None:
        used = {action for row in table.rows for action in row.probabilities}
        labels = {action: f" {literal(shortened(action))}" for action in colours if action in used}
    else:
        labels = {action: " or ".join(action_words(action)) for action in colours}
    if len(labels) <= _MOST_LEGEND:
        handles = [Patch(color=colours[action], label=label) for action, label in labels.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=8, frameon=False)


def plot_strategy(table: Listing, path: PathLike, force: bool) -> None:
    check_picture(path, force)
    answer, colours = poker_answer(table), _colours(table)
    if not (table.rows if answer is None else answer.spots):
        raise QrarenaError("the two strategies do not differ here, so there is nothing to draw")
    figure = _poker_figure(table, answer, colours) if answer else _other_figure(table, colours)
    _add_legend(figure, table, colours)
    names = [shortened(name) for name in table.names]
    whose = "{} (upper bars) and {} (lower)".format(*names) if table.compares else names[0]
    board = f", on {answer.board}" if answer and answer.board else ""
    key = "A colour's width is how often that action is taken. What is pale almost never comes up."
    if table.game.has_form and not (table.game.scope.is_real or (answer and answer.has_real_cards)):
        key += f"\n{table.game.scope.caveat('Reach holds')}"
    figure.suptitle(f"{literal(f'{table.game.spec}: {whose}{board}')}\n{key}", fontsize="medium")
    save_figure(figure, path)
