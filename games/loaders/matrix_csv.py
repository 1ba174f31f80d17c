"""A payoff matrix as people and spreadsheets save it. What could be read two ways is refused."""

import itertools
import math
import re

import numpy as np

from ...common.csv_tables import Row, find_separator, split_rows, top_rows
from ...common.errors import QrarenaError
from ...common.specs import THOUSANDS
from ...common.text import parse_number
from ..core.tree import MAX_NODES, MAX_PAYOFF
from ..generated.matrix import Matrix
from .labels import distinct
from .matrix_layout import check_labels, check_no_empty_column, check_one_block, check_summaries

LABELS = ("both", "rows", "columns", "none")  # which sides have them
COMMAS = ("pairs", "decimal", "thousands")  # what one within a cell marks
SLASHES = ("pairs", "fractions")  # and likewise a slash
_AND = "‖"  # stands between the numbers of a marked pair, where no separator can split them
_ONE = r"([ ]*+[-+−–$€£]*+[\d.][-+\d.eE/%]{0,40}+[ ]*+)"
_ANY = _ONE.replace(r"\d.eE", r"\d.,eE")
#: "3;1" in quotes, (3; 1) and (3, 1). The last is one negative number if a comma marks no pair.
_MARKED = f'(?<="){_ANY}[;|]{_ANY}(?=")', rf"[(\[]{_ANY};{_ANY}[)\]]", rf"[(\[]{_ONE},{_ONE}[)\]]"
#: What was meant as a payoff, though it may not be a valid one; and what may have been, as 3k.
_PAYOFF = re.compile(r"(?i)\W*+[\d¼-¾⅐-⅞][\d\We¼-¾]*+|[-+]?(nan|inf|infinity|∞)|#(n/a|[\w/]+[!?])")
_NO_WORD = re.compile(rf"{_PAYOFF.pattern}|[-+−–$€£(.]*+\d++(?!st|nd|rd|th).*|[-–—?.]*|n/?a|null")
#: A spreadsheet's accounting format shows zero as a dash beside the currency's sign.
_ACCOUNTING_ZERO = re.compile(r"[$€£]\s*[-–—]|[-–—]\s*[$€£]")
_DECIMAL = r"\W*+\d[\d\s]*+(\.\d{3})*,\d+([eE][-+]?\d+)?[\s%€$£)]*"
_OR_NOTE = "or start the line with '# ' if it is a title or a note"


def _error(path: str, line: int, cause: str) -> QrarenaError:
    return QrarenaError(f"{path}, line {line}: {cause}".replace(_AND, ";"))


def _is_word(cell: str) -> bool:
    return not _NO_WORD.fullmatch(cell)


def _separator(text: str) -> str:
    """Find what separates the cells. A header that has only commas settles a row like C,3;3,0;5."""
    for header, row in itertools.pairwise(top_rows(text, ",")):
        if ";" in "".join(row):
            pairs = ";" not in row[0] and all(";" in cell for cell in row[1:])
            if pairs and len(header) == len(row) > 1 and ";" not in "".join(header):
                return ","
            break
    return find_separator(text)


def _rows(text: str, path: str, commas: str) -> tuple[list[Row], str]:
    """The rows but for comments, and their separator. A huge file is refused before it is split."""
    paired = commas or re.search(r'[(\["]', text) or ("," in text and re.search("[;\t|]", text))
    beyond = itertools.islice(re.finditer(r"[^\s,;|]+", text), MAX_NODES * (1 + bool(paired)), None)
    if max(map(text.count, ",;\t|\n")) > 2 * MAX_NODES or any(beyond):
        raise QrarenaError(f"{path} has more cells than the limit of {MAX_NODES:,}")
    for marked in _MARKED[: 2 if commas in ("decimal", "thousands") else 3]:
        text = re.sub(marked, rf"\1{_AND}\2", text)
    text = re.sub(r"(?m)^(?=.*[-=_]{2})[-+=_:,;\t| ]*+$", "", text)  # a drawn rule
    if not re.search(r"(?m)^(?!# ).*[,;\t|]", text):  # separated by spaces, as numpy saves it
        text = re.sub(rf"(?<=[^\s{_AND}]) ++(?=[^\s{_AND}])", ",", re.sub("(?m)^# .*", "", text))
    separator = _separator(text)
    rows = list(split_rows(text, separator, path))
    loose = commas == "pairs" and separator == "," and not re.search(rf'{_AND}|"{_ONE},', text)
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
        cells[:] = ["0" if _ACCOUNTING_ZERO.fullmatch(cell) else cell for cell in cells]
        if loose and all(map(_PAYOFF.fullmatch, numbers := cells[len(cells) % 2 :])):
            cells[len(cells) % 2 :] = map(_AND.join, zip(numbers[::2], numbers[1::2], strict=True))
        elif loose:  # a label that was merged over its pair's two cells leaves the second empty
            cells[1:] = filter(None, cells[1:])
    kept = []
    for (line, cells), (_, below) in itertools.pairwise([*rows, (0, [])]):
        fits = len(cells) == len(below) > 1 and not _is_word(below[-1])  # as "# of bids,L,R" may
        kept += [(line, cells)] if fits or not cells[0].startswith("# ") else []
    return kept, separator


def _table(rows: list[Row], path: str) -> list[Row]:
    """The rows without the titles above them, the notes below them and the margin beside them."""
    paid = [k for k, (_, cells) in enumerate(rows) if any(map(_PAYOFF.fullmatch, cells))]
    if not paid:
        raise QrarenaError(f"{path} has no payoffs: each must be a number or a pair, as (3; 1)")

    def belongs(k: int) -> bool:
        """Whether a line could be the header or a row, even a row with no valid payoff."""
        (line, cells), (next_line, inner) = rows[k], rows[k + 1 if k < paid[0] else k - 1]
        touches, heads = abs(line - next_line) == 1, k == paid[0] - 1
        if len(cells) - cells.count("") == 1:
            label = touches and re.fullmatch(r"\w[^:.]{,19}", cells[0]) and _is_word(inner[0])
            if label and _PAYOFF.fullmatch(inner[-1]):
                return True
            return heads and len(cells) == len(inner) == 1 + (not cells[0])
        above_corner = k < paid[0] - 1 and inner.count("") > cells.count("")
        return not above_corner and (touches or heads or len(cells) == len(rows[paid[0]][1]))

    kept = paid + [k for k in (*range(paid[0]), *range(paid[-1] + 1, len(rows))) if belongs(k)]
    table = rows[min(kept) : max(kept) + 1]
    while True:  # a margin is empty, or holds only the name of the row player
        side = [cells[0] for _, cells in table if cells[0]]
        beside = [cell for k in paid for cell in rows[k][1][1:2]]
        if side and not (len(side) == 1 < len(beside) and all(map(_is_word, side + beside))):
            return table
        for _, cells in table:
            cells[:] = cells[1:] or [""]


def _is_symmetric(rows: list[Row]) -> bool:
    """Tell whether cells such as 3,1, read as pairs, make a game that is the same for both seats.

    A prisoner's dilemma does, and so does a battle of the sexes once its actions are swapped.
    Numbers with decimal commas would not, unless each were like 2,2.
    """
    pairs = [[cell.split(",") for cell in row if _PAYOFF.fullmatch(cell)] for _, row in rows]
    mirrored = [[pair[::-1] for pair in column] for column in zip(*pairs, strict=False)]
    turned = [[pair[::-1] for pair in row[::-1]] for row in pairs[::-1]]
    unequal = any(pair != pair[::-1] for row in pairs for pair in row)
    return unequal and len(pairs) > 1 and len(pairs[0]) > 1 and pairs in (mirrored, turned)


def _commas(table: list[Row], separator: str, path: str) -> str:
    """What the comma marks in a cell such as 3,1. The whole matrix decides."""
    rows = [(line, cells) for line, cells in table if _PAYOFF.fullmatch(cells[-1])]
    cells = [(line, cell) for line, row in rows for cell in row if _PAYOFF.fullmatch(cell)]
    found = [(line, cell) for line, cell in cells if "," in cell and _AND not in cell]
    mark = " " if separator == "," else ","  # 3;1,0;5 may also be the pairs 3;1 and 0;5
    cut = all(
        [mark in cell for cell in row] == [_is_word(row[0]), *[True] * (len(row) - 2 or 1), False]
        for _, row in rows
    )
    everywhere = all("," in cell for _, row in rows for cell in row[1:] or row)
    meaning, unsure = "pairs", []
    if cut:
        unsure = [(line, row[1]) for line, row in rows]
    elif all(re.fullmatch(rf"[^\d.]*{THOUSANDS}(\.\d+)?\D*", cell) for _, cell in found):
        unsure = found
    elif all(re.fullmatch(_DECIMAL, cell) for _, cell in found) and separator == ",":
        unsure = found if everywhere and not _is_symmetric(rows) else []
    elif all(re.fullmatch(_DECIMAL, cell) for _, cell in found):
        dotted = [(line, cell) for line, cell in cells if re.search(r"\.\d{3}\b", cell)]
        meaning, unsure = "decimal", found if everywhere else dotted
    for line, cell in unsure:
        doubt = "one number or two" if re.search("[, ]", cell) else "thousands or a decimal"
        fix = f"write pairs as (3; 1), or {path}:commas=pairs, decimal or thousands"
        raise _error(path, line, f"{cell[:30]!r} could be {doubt}; {fix}")
    return meaning


def _may_be_labels(cells: list[str], others: int, headed: bool, commas: str) -> bool:
    """Whether numbers run as labels do, with `others` rows or columns of payoffs beyond them."""
    try:
        numbers = [number for (number,) in (_payoffs(cell, commas) for cell in cells)]
    except ValueError:
        return False
    steps = {round(b - a, 9) for a, b in itertools.pairwise(numbers)}
    if not steps or (others < 2 and len(cells) < 4):
        return False
    if headed:
        return min(steps) > 0 or (max(steps) < 0 and len(cells) > 2)
    even = len(steps) == 1 and min(steps) > 0 and others == len(cells) > 2
    return even or (steps == {1} and numbers[0] in (0, 1))


def _labels(table: list[Row], commas: str, path: str) -> str:
    """Which sides have labels. Words show that they do, and numbers can only raise a doubt."""
    (line, (corner, *top)), side = table[0], [cells[0] for _, cells in table[1:]]
    inner = [cell for _, cells in table[1:] for cell in cells[1:]]
    pair = re.compile(f"[{_AND},]" if commas == "pairs" else _AND)
    in_pairs = bool(inner) and all(map(pair.search, inner))
    worded, columns, rows = (
        (any(map(_is_word, cells)) and not any(map(_PAYOFF.fullmatch, cells)))
        or (in_pairs and not any(map(pair.search, cells)))
        for cells in ([corner], top, side)
    )
    across, down = (_may_be_labels(cells, 2, True, commas) for cells in (top, side))
    numbered = bool(side) and side == [str(k + 1) for k in range(len(side))]
    as_r = numbered and len(inner) == len(side) * (len(top) + 1)  # R's header has no corner
    if corner == "#" or "\\" in corner or (not corner and (rows or any(map(_is_word, top)))):
        return "both"
    # "2 fingers" could be a payoff with its unit, but not where it heads a whole table.
    phrases = bool(top) and all(re.search(r"[^\W\d]{2}", cell) for cell in top)
    if phrases and (not corner or top == side):
        return "both"
    if (columns and (rows or as_r)) or (across and down and (worded or not corner)):
        return "both"
    if worded and (columns or rows):
        own, other = (side, top) if columns else (top, side)
        heading = re.search(r"\w ?/ ?\w|\bvs\b", corner)  # as "Ann / Bob"
        unsure = bool(heading) or _may_be_labels(own, len(other), True, commas)
    else:
        runs = ([corner, *top], side), ([corner, *side], top), (top if top == side else [], side)
        unsure = any(_may_be_labels(own, len(other), False, commas) for own, other in runs)
        unsure |= bool(inner) and not _PAYOFF.fullmatch(corner)
    if unsure:
        line, where = (table[1][0], "column") if columns else (line, "row or column")
        fix = f"say which sides have labels, as {path}:labels=both, rows, columns or none"
        raise _error(path, line, f"the first {where} could be labels or payoffs; {fix}")
    return "none" if not worded else "rows" if rows or (top and not side) else "columns"


def _check_slashes(body: list[Row], left: bool, path: str) -> None:
    """Refuse payoffs like 3/1, which is also how people write pairs, unless they are clearly
    fractions: they stand among plain numbers, and are few or in their lowest terms."""
    cells = [cell for _, row in body for cell in row[left:]]
    slashed = [
        cell for cell in cells if cell.count("/") == 1 and not re.search(f"[{_AND},;|]", cell)
    ]
    terms = (re.fullmatch(r"\W*(\d{1,9})/(\d{1,9})", cell) for cell in slashed)
    reducible = any(math.gcd(int(found[1]), int(found[2])) != 1 for found in terms if found)
    if len(slashed) == len(cells) > 0 or (reducible and 2 * len(slashed) > len(cells)):
        fix = f"write pairs as (3; 1), or {path}:slashes=pairs or fractions"
        raise _error(path, body[0][0], f"{slashed[0][:30]!r} could be a fraction or a pair; {fix}")


def _payoffs(cell: str, commas: str, slashes: str = "") -> list[float]:
    if not cell or len(cell) > 100:
        raise QrarenaError("the cell is over 100 characters" if cell else "a payoff is missing")
    parts = re.split(f"[{_AND};|/]" if slashes == "pairs" else f"[{_AND};|]", cell)
    if len(parts) == 1 and commas == "pairs":
        parts = cell.split(",")
    if len(parts) > 2:
        raise QrarenaError(f"{cell!r} has {len(parts)} payoffs, and the game must have two players")
    numbers = [
        parse_number(re.sub("[$€£]", "", part), commas.replace("pairs", "")) for part in parts
    ]
    if max(map(abs, numbers)) > MAX_PAYOFF:
        raise QrarenaError(f"{cell!r} is beyond the limit of ±{MAX_PAYOFF:g}")
    return numbers


def read_matrix(
    text: str, path: str, labels: str = "", commas: str = "", slashes: str = ""
) -> Matrix:
    """The last three are the options of the game's spec; without them the file must tell."""
    lines, separator = _rows(text, path, commas)
    table = _table(lines, path)
    check_no_empty_column(table, path)
    commas = commas or _commas(table, separator, path)
    sides = labels or _labels(table, commas, path)
    left, headed = sides in ("both", "rows"), sides in ("both", "columns")
    (top, header), body = table[0], table[headed:]
    width = max(len(cells) for _, cells in table)
    if left and header[0] and len(header) == width - 1:  # as R saves it, with no corner
        header = ["", *header]
    if not body or width == left:
        raise _error(path, top, "there are labels but no payoffs")
    if headed and len(header) < width:
        fix = f"label every column, write {path}:commas=pairs if each has two numbers, {_OR_NOTE}"
        raise _error(path, top, f"the header has {len(header)} cells, and a row has {width}; {fix}")
    row_labels = [(line, cells[0]) for line, cells in body if left]
    column_labels = [(top, name) for name in header[left:] if headed]
    check_labels(row_labels, path)
    check_labels(column_labels, path)
    check_one_block([line for line, _ in body], path)
    if not slashes:
        _check_slashes(body, left, path)
    values: list[list[float]] = []
    for line, cells in body:
        if len(cells) < width:
            cause = f"this row has {len(cells)} cells, and the matrix is {width} wide"
            raise _error(path, line, f"{cause}; give every payoff, {_OR_NOTE}")
        for column, cell in enumerate(cells[left:], 1):
            try:
                values.append(_payoffs(cell, commas, slashes))
                if len(values[-1]) != len(values[0]):
                    fix = f"write a pair in every cell, or {path}:commas=decimal or thousands"
                    raise QrarenaError(f"single numbers are mixed with pairs; {fix}")
            except QrarenaError as error:
                edge = ((column == 1 and not left) or line == top) and not _PAYOFF.fullmatch(cell)
                fix = f"; if it is a label, write {path}:labels=both, rows or columns" * edge
                raise _error(path, line, f"in payoff column {column}, {error}{fix}") from None
    rows = distinct(cells[0] if left else "" for _, cells in body)
    columns = distinct(header[left:] if headed else [""] * (width - left))
    first, *second = np.reshape(values, (len(rows), len(columns), -1)).transpose(2, 0, 1)
    option = None if labels else f"{path}:labels={sides}"
    check_summaries(row_labels, first, path, option)
    check_summaries(column_labels, first.T, path, option)
    return Matrix(first, second[0] if second else 0.0 - first, (rows, columns))
