"""Standard output: text, JSON, and tables in which nothing is ever cut."""

import io
import json
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import click

from ...common.wording import printable

#: A part of a result's JSON.
Record = Mapping[str, Any]
#: Each column's title, and how it gets its cell from a row's record.
Columns = dict[str, Callable[[Record], str]]

_UNLIMITED = 100_000
_NARROWEST_LABEL = 9


def say(text: str = "") -> None:
    click.echo(printable(text))


def print_json(document: Mapping[str, Any]) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def number(value: float | None, sign: str = "", places: int = 4) -> str:
    return "-" if value is None else f"{value:{sign}z.{places}f}"


def print_table(
    header: Sequence[str], groups: Sequence[Sequence[Sequence[str]]], labels: int = 1
) -> None:
    """Print groups of rows with a blank line between them.

    The first `labels` columns are text, which folds if the terminal is too narrow. The others are
    figures, which stay whole. In a pipe nothing folds, so each row is one line.
    """
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[[printable(cell) for cell in row] for row in group] for group in groups]
    header = ["\n".join(map(printable, title.split("\n"))) for title in header]
    widths = [
        max(map(cell_len, [*title.split("\n"), *(row[i] for group in cells for row in group)]))
        for i, title in enumerate(header)
    ]
    terminal = sys.stdout.isatty()
    room = (shutil.get_terminal_size().columns if terminal else _UNLIMITED) - 2 * (len(header) - 1)
    while sum(widths) > room and max(widths[:labels], default=0) > _NARROWEST_LABEL:
        widths[widths.index(max(widths[:labels]))] -= 1

    rule = "─" if (sys.stdout.encoding or "").lower().startswith("utf") else "-"
    lines = box.Box(f"    \n    \n {rule}{rule} \n" + "    \n" * 5)
    table = Table(box=lines, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for i, (title, width) in enumerate(zip(header, widths, strict=True)):
        justify: Any = "left" if i < labels else "right"
        table.add_column(Text(title), justify=justify, overflow="fold", width=width)
    for group in cells:
        for row in group:
            table.add_row(*map(Text, row))
        table.add_section()
    page = io.StringIO()
    Console(file=page, width=_UNLIMITED, height=25, force_terminal=terminal).print(table)
    click.echo("\n".join(line.rstrip() for line in page.getvalue().splitlines()))


def print_columns(columns: Columns, groups: Iterable[Iterable[Record]], labels: int = 1) -> None:
    """Print a row for each record, in groups as `print_table` does."""
    rows = [[[cell(record) for cell in columns.values()] for record in group] for group in groups]
    print_table(list(columns), rows, labels)
