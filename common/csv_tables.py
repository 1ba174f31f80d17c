"""Reading a table as people and spreadsheets save it: its separator, its header and its rows."""

import contextlib
import csv
import difflib
import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .errors import QrarenaError
from .files import PathLike
from .text import FORMULA_STARTS

#: The separator and the header are looked for in this many characters at the top of a file.
TOP = 20_000
#: The most characters on one line of a table with named columns.
LONGEST_LINE = 100_000
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)

#: A row of a table with the number of its line in the file.
Row = tuple[int, list[str]]


def _reader(text: str, separator: str) -> Any:
    """Read the lines one at a time, and then one more that is blank."""
    declared = _SEPARATOR_LINE.match(text)
    start = declared.end() - 1 if declared else 0
    lines = (line[0] for line in re.compile(r"[^\n]*\n|[^\n]+").finditer(text, start))
    return csv.reader(itertools.chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).strip().strip("\u200b\ufeff")
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Tell whether a quoted cell that runs over several lines seems to have other rows in it.

    A note may have a line break. But a cell that began with a stray quotation mark, such as a ditto
    mark, also has the separators of the row that it ran into, or half of a later pair of marks.
    """
    for column, cell in enumerate(cells):
        _, line_break, later_lines = cell.partition("\n")
        a_whole_row = cell.count(separator) >= max(1, len(cells) - 1)
        the_cells_before = later_lines.count(separator) >= column > 0
        if line_break and (a_whole_row or the_cells_before or cell.count('"') % 2):
            return True
    return False


def split_rows(text: str, separator: str, path: PathLike) -> Iterator[Row]:
    """Yield each row that is not blank, with its cells trimmed."""
    reader, line = _reader(text, separator), 1
    last_line = text.count("\n") + (not text.endswith("\n"))
    stray_quote = 'a " opens a cell and is not closed on that line; delete it, or close it there'
    try:
        for cells in reader:
            if reader.line_num > line and (
                reader.line_num > last_line or _swallows_rows(cells, separator)
            ):
                raise QrarenaError(f"{path}, line {line}: {stray_quote}")
            if any(cells := [_clean(cell) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = stray_quote if reader.line_num > line else error
        raise QrarenaError(f"{path}, line {line}: {cause}") from None


@functools.lru_cache(4)  # a file's top is searched for many headers, under each separator
def _split_top(top: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with contextlib.suppress(csv.Error):
        rows.extend([_clean(cell) for cell in cells] for cells in _reader(top, separator))
    return [cells for cells in rows if any(cells)]


def top_rows(text: str, separator: str) -> Sequence[Sequence[str]]:
    """Return the first rows, to judge a file by. Faults are left for `split_rows` to report."""
    return _split_top(text[:TOP], separator)


def find_separator(text: str, columns: Sequence[str] = ()) -> str:
    """Choose the tab, semicolon, bar or comma that finds most `columns`, or else splits most."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        rows = [cells for cells in top_rows(text, separator) if len(cells) > 1]
        found = max((len(set(_header(cells, columns)) & set(columns)) for cells in rows), default=0)
        # A comma may be a decimal mark or sit in a title, so it must split clearly more rows.
        return found, len(rows) * (1 if separator == "," else 2)

    return max(",\t;|", key=merit)


@functools.lru_cache(4096)
def _letters(name: str) -> str:
    return re.sub(r"['\u2019]s\b|[\W_]", "", name.lower()).replace("ies", "y").removesuffix("s")


def _header(cells: Sequence[str], wanted: Sequence[str]) -> list[str]:
    """Replace each cell by the wanted name that it spells, in any case, punctuation or plural."""
    names = {_letters(name): name for name in wanted}
    return [names.get(_letters(cell), cell) for cell in cells]


def _near_miss(unused: list[str], absent: list[str]) -> str:
    """Word the complaint about an unused column that looks like an absent one, if any does."""
    for cell in unused:
        name = re.sub(r"[\W_]+", "_", cell.lower())
        near = difflib.get_close_matches(name, absent, 1, 0.7) or [
            one
            for one in absent
            if f"_{one.removesuffix('s')}" in f"_{name}" or (len(name) > 2 and one.startswith(name))
        ]
        if near:
            return (
                f"the column {cell[:40]!r} is nearly {near[0]!r}; "
                "give it that name, or else one that is clearly different"
            )
    return ""


def has_columns(text: str, columns: Sequence[str]) -> bool:
    """Whether some row near the top is a header with all of these."""
    rows = top_rows(text, find_separator(text, columns))
    return any(set(columns) <= set(_header(cells, columns)) for cells in rows)


class Table:
    """The named columns of the rows below a header. Titles above it and other columns are ignored.

    A column whose name nearly matches an absent one of `required` or `optional` is refused, since
    it is probably misspelt. The columns in `also` are taken only under their exact names.
    """

    def __init__(
        self,
        text: str,
        path: PathLike,
        required: Sequence[str],
        optional: Sequence[str] = (),
        also: Sequence[str] = (),
    ) -> None:
        if long := re.search(rf"(?m)^.{{{LONGEST_LINE + 1}}}", text):
            line = text.count("\n", 0, long.start()) + 1
            raise QrarenaError(f"{path}, line {line} has over {LONGEST_LINE:,} characters")
        self._text, self._path, self._wanted = text, path, [*required, *optional, *also]
        self._required = required
        self._separator = find_separator(text, self._wanted)
        self._line, self._titles = self._find_header(required, optional)

    def _find_header(self, required: Sequence[str], optional: Sequence[str]) -> Row:
        path, nearest, hint = self._path, list(required), ""
        top_lines = self._text.count("\n", 0, TOP) + 1
        for line, cells in split_rows(self._text, self._separator, path):
            if line > top_lines:
                break
            header = _header(cells, self._wanted)
            missing = [name for name in required if name not in header]
            if len(missing) >= len(nearest):
                continue
            unused = [name for name in header if name and name not in self._wanted]
            complaint = _near_miss(unused, [n for n in (*required, *optional) if n not in header])
            if missing:
                nearest, hint = missing, complaint and f", and {complaint}"
                if not hint and len(missing) == len(unused) == 1:
                    hint = f"; if the column {unused[0][:40]!r} holds that, rename it"
                continue
            if complaint:
                raise QrarenaError(f"{path}, line {line}: {complaint}")
            if twice := [name for name in self._wanted if header.count(name) > 1]:
                raise QrarenaError(f"{path}, line {line}: the column {twice[0]!r} appears twice")
            return line, cells
        lacks = f"; the nearest lacks {', '.join(nearest)}" if len(nearest) < len(required) else ""
        raise QrarenaError(
            f"{path} has no header row with the columns {', '.join(required)}{lacks}{hint}"
        )

    def _positions(self, header: list[str]) -> dict[str, int]:
        return {name: place for place, name in enumerate(header) if name in self._wanted}

    def rows(
        self, skip: Callable[[str, str], object] | None = None
    ) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each row's line and its cells by column. An absent column's cells are empty.

        A row that is wider than the header is refused, or its place and fault are given to `skip`.
        """
        header, blank = _header(self._titles, self._wanted), dict.fromkeys(self._wanted, "")
        titles = {title.lower() for title in self._titles if title}
        for line, cells in split_rows(self._text, self._separator, self._path):
            if line <= self._line:
                continue
            # The header comes again where two files were joined.
            if not titles.isdisjoint(map(str.lower, cells)):
                again = _header(cells, self._wanted)
                if self._positions(again) == self._positions(header):
                    continue
                if set(self._required) <= set(again):
                    fault = (
                        "a second header has other columns; keep each table in a file of its own"
                    )
                    raise QrarenaError(f"{self._path}, line {line}: {fault}")
            if any(cells[len(header) :]):
                place, fault = f"{self._path}, line {line}", "more cells than the header has"
                if skip is None:
                    raise QrarenaError(f"{place}: {fault}")
                skip(place, fault)
                continue
            named = zip(header, cells, strict=False)
            yield line, blank | {name: cell for name, cell in named if name in blank}
