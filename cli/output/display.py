"""Standard output: text that fits the screen, JSON, and tables in which nothing is ever cut."""

import io
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click

from ...common.wording import printable

#: A part of a result's JSON.
Record = Mapping[str, Any]
#: Each column's title, and how it gets its cell from a row's record.
Columns = dict[str, Callable[[Record], str]]

_MOST_COLUMNS, _FEWEST_COLUMNS = 100, 40
_UNLIMITED = 100_000
_NARROWEST_LABEL = 9
_GAP = 2  # between a table's columns


def screen_width() -> int:
    """Count the columns that output may fill."""
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else _MOST_COLUMNS
    return max(_FEWEST_COLUMNS, min(_MOST_COLUMNS, columns))


def say(text: str = "", *, label: str = "") -> None:
    """Print a paragraph, wrapped to the screen between words, and hanging beside any label."""
    lines = textwrap.wrap(
        printable(text),
        screen_width(),
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )
    click.echo("\n".join(lines))


def say_to_copy(introduction: str, text: object) -> None:
    """Print a command or a path, which is never broken. If need be, it has a line of its own."""
    line = printable(f"{introduction} {text}")
    if len(line) > screen_width():
        say(introduction)
        line = f"  {printable(text)}"
    click.echo(line)


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def number(value: float | None, sign: str = "", places: int = 4) -> str:
    return "-" if value is None else f"{value:{sign}z.{places}f}"


def places_for(margin: float) -> int:
    """Count the decimal places that mean something in a figure with this margin of error."""
    return min(4, max(2, math.ceil(-math.log10(margin / 3)))) if margin > 0 else 4


def _column_widths(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    from rich.cells import cell_len

    return [
        max(map(cell_len, [*title.split("\n"), *(row[i] for row in rows)]))
        for i, title in enumerate(header)
    ]


def fits(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether a table fits the screen in one piece."""
    return sum(_column_widths(header, rows)) + _GAP * (len(header) - 1) <= screen_width()


def _draw_table(
    header: Sequence[str], groups: Sequence[Sequence[Sequence[str]]], labels: int
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    widths = _column_widths(header, [row for group in groups for row in group])
    terminal = sys.stdout.isatty()
    room = (screen_width() if terminal else _UNLIMITED) - _GAP * (len(header) - 1)
    while sum(widths) > room and max(widths[:labels], default=0) > _NARROWEST_LABEL:
        widths[widths.index(max(widths[:labels]))] -= 1

    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    lines = box.Box(f"    \n    \n {rule}{rule} \n" + "    \n" * 5)
    table = Table(box=lines, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for i, (title, width) in enumerate(zip(header, widths, strict=True)):
        justify: Any = "left" if i < labels else "right"
        table.add_column(Text(title), justify=justify, overflow="fold", width=width)
    for group in groups:
        for row in group:
            table.add_row(*map(Text, row))
        table.add_section()
    page = io.StringIO()
    Console(file=page, width=_UNLIMITED, height=25, force_terminal=terminal).print(table)
    click.echo("\n".join(line.rstrip() for line in page.getvalue().splitlines()))


def _share_out(widths: Sequence[int], labels: int) -> list[list[int]]:
    """Divide the columns among tables that fit the screen. Each begins with all of the labels."""
    label_width = min(sum(widths[:labels]) + _GAP * (labels - 1), screen_width() // 2)
    tables, used = [list(range(labels))], label_width
    for column in range(labels, len(widths)):
        if used + _GAP + widths[column] > screen_width() and len(tables[-1]) > labels:
            tables.append(list(range(labels)))
            used = label_width
        tables[-1].append(column)
        used += _GAP + widths[column]
    return tables


def print_table(
    header: Sequence[str], groups: Sequence[Sequence[Sequence[str]]], labels: int = 1
) -> None:
    """Print groups of rows with a blank line between them.

    The first `labels` columns are text, and the others are figures, which stay whole. Figures that
    do not fit the screen go in a further table. Very long text folds, except in a pipe.
    """
    cells = [[[printable(cell) for cell in row] for row in group] for group in groups]
    header = ["\n".join(map(printable, title.split("\n"))) for title in header]
    widths = _column_widths(header, [row for group in cells for row in group])
    for index, kept in enumerate(_share_out(widths, labels)):
        if index:
            say()
        part = [[[row[column] for column in kept] for row in group] for group in cells]
        _draw_table([header[column] for column in kept], part, labels)


def print_columns(columns: Columns, groups: Iterable[Iterable[Record]], labels: int = 1) -> None:
    """Print a row for each record, in groups as `print_table` does."""
    rows = [[[cell(record) for cell in columns.values()] for record in group] for group in groups]
    print_table(list(columns), rows, labels)
