"""Reading text as people, editors and spreadsheets save it, and writing CSV that stays text."""

import codecs
import contextlib
import csv
import io
import logging
import math
import os
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator, Sequence
from fractions import Fraction
from types import SimpleNamespace
from typing import IO

from .errors import QrarenaError
from .files import PathLike, explained, write_text
from .machine import format_bytes
from .specs import THOUSANDS, key_name

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")
#: How a zip, an older Office file and a gzip begin.
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")


def _declared_encoding(start: bytes) -> str | None:
    """Tell a file's encoding from its first bytes: by a byte-order mark, or by UTF-16's zeros."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > len(start[:200]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def spreadsheet_refusal(path: PathLike) -> QrarenaError:
    return QrarenaError(f"{path} is a spreadsheet's own file; save the sheet as CSV")


def _check_not_packed(start: bytes, path: PathLike) -> None:
    """Refuse a file that is no text because it is a spreadsheet's own, or is compressed."""
    if not start.startswith(_PACKED):
        return
    if os.fspath(path).lower().endswith(SPREADSHEETS) or b"[Content_Types]" in start[:2000]:
        raise spreadsheet_refusal(path)
    raise QrarenaError(f"{path} is not a text file, but a compressed one")


@contextlib.contextmanager
def open_text(path: PathLike) -> Iterator[IO[str]]:
    """Open UTF-8, -16 or -32, to read by the line. A damaged character becomes U+FFFD."""
    with explained("read", path), open(os.path.expanduser(path), "rb") as file:
        _check_not_packed(file.peek(), path)
        encoding = _declared_encoding(file.peek()) or "utf-8"
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            yield text


def _decode(data: bytes, path: PathLike) -> str:
    if encoding := _declared_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            logging.getLogger("qrarena").warning("%s is not UTF-8; read it as Windows-1252", path)
        return text


def read_text(path: PathLike, limit: int = MAX_BYTES) -> str:
    """Read a file in UTF-8, -16 or -32, or else Windows-1252, with `\\n` as its line ends."""
    with explained("read", path), open(os.path.expanduser(path), "rb") as file:
        data = file.read(limit + 1)
    _check_not_packed(data, path)
    if len(data) > limit:
        raise QrarenaError(f"{path} is larger than the limit of {format_bytes(limit)}")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise QrarenaError(f"{path} is damaged {error.encoding} at byte {error.start}") from None
    if "\0" in text:
        raise QrarenaError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def lower_keys(table: dict[str, object], keywords: Container[str] = ()) -> dict[str, object]:
    """Copy a table with its keys in lower case, and also the text of those among `keywords`."""
    lowered: dict[str, object] = {}
    for key, value in table.items():
        if (name := key_name(key)) in lowered:
            raise QrarenaError(f"the key {name!r} appears twice, in different letter case")
        is_keyword = name in keywords and isinstance(value, str)
        lowered[name] = str(value).strip().lower() if is_keyword else value
    return lowered


def parse_number(text: str, comma: str = "") -> float:
    """Read a finite number such as 0.25, .25, 0,25, 1/4, ¼, 25%, 2.5e-1, or (0.25) for −0.25.

    1,250 is refused unless `comma` says what it marks: "decimal" or "thousands".
    """
    cell = re.sub(r"\s", "", text.replace("−", "-").replace("–", "-")).lstrip("'")
    if re.fullmatch(r"\([\d.,]+\)", cell):
        cell = f"-{cell[1:-1]}"
    if re.fullmatch("[+-]?[¼-¾⅐-⅞]", cell):
        cell = unicodedata.normalize("NFKC", cell).replace("\u2044", "/")
    if comma == "thousands" and "," in cell:
        if not re.fullmatch(rf"[+-]?{THOUSANDS}(\.\d*)?%?", cell):
            raise QrarenaError(f"the comma in {text!r} does not mark thousands")
        cell = cell.replace(",", "")
    if comma == "decimal" and re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?", cell):
        cell = cell.replace(".", "")  # where the comma is decimal, the point marks thousands
    if not comma and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell):
        raise QrarenaError(
            f"{text!r} is ambiguous; write {cell.replace(',', '')} or {cell.replace(',', '.')}"
        )
    scale = 100 if cell.endswith("%") else 1
    cell = cell.removesuffix("%").replace(",", ".")
    try:
        # A space between digits may only set off thousands: "1 1/2" is not 11/2, nor "1 2" 12.
        mixed = re.search(r"\d\s+\d" if "/" in cell else r"\d\s+(?!\d{3}\b)\d", text)
        number = float(Fraction(cell)) if "/" in cell else float(cell)
        if math.isfinite(number) and "_" not in cell and not mixed:
            return number / scale
    except (ValueError, ZeroDivisionError, OverflowError):
        pass
    raise QrarenaError(f"{text!r} is not a number")


def csv_lines(rows: Iterable[Sequence[object]]) -> str:
    """Write CSV in which a cell that looks like a formula starts with an apostrophe."""

    def safe(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
        return f"'{cell}" if risky else cell

    # In Python 3.11, csv quotes a cell's "\r" only if lines end in one. So they do, at first.
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerows(map(safe, row) for row in rows)
    return "".join(f"{line[:-2]}\n" for line in lines)


def write_csv(path: PathLike, records: Sequence[dict[str, object]]) -> None:
    """Write one row for each record, and a column for every key that any of them has."""
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = ([record.get(key) for key in header] for record in records)
    write_text(path, csv_lines([header, *rows]))
