"""A payoff matrix as people and spreadsheets save it. What could be read two ways is refused."""

import itertools
import re

import numpy as np

from ..common.errors import QrarenaError
from ..common.text import Row, parse_number, split_rows
from .labels import distinct
from .matrix import Matrix
from .tree import MAX_NODES, MAX_PAYOFF

_AND = "‖"  # stands between the numbers of a marked pair, where no separator can split them
_PART = r"[ ]*+[-+−–$€£]*+[\d.][-+\d.eE/%]{0,40}+[ ]*+"
_COMMA_PART = _PART.replace(r"\d.eE", r"\d.,eE")
_MARKED_PAIRS = (
    (rf"[(\[]({_COMMA_PART});({_COMMA_PART})[)\]]", rf"\1{_AND}\2"),
    (rf"[(\[]({_PART}),({_PART})[)\]]", rf"\1{_AND}\2"),
    (rf'"({_COMMA_PART})[;|]({_COMMA_PART})"', rf'"\1{_AND}\2"'),
)
#: What was meant as a payoff, though it may not be a valid one, and so is not a name.
_PAYOFF = re.compile(r"\W*+\d[\d\We]*+|[-+]?(nan|inf|infinity|∞)|#(n/a|[\w/]+[!?])", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\W*+\d[\d\s]*+,\d+(e[-+]?\d+)?[\s%€]*", re.IGNORECASE)
_RULE = re.compile(r"[-–=_:]{2,}")  # a row that underlines the header
_CORNER = re.compile(r"\\|\w ?/ ?\w|\bvs\b", re.IGNORECASE)  # as in "Row \ Column"


def _error(path: str, line: int, cause: str) -> QrarenaError:
    return QrarenaError(f"{path}, line {line}: {cause}".replace(_AND, ";"))


def _is_payoff(cell: str) -> bool:
    return bool(_PAYOFF.fullmatch(cell))


def _rows(text: str, path: str) -> list[Row]:
    if max(map(text.count, ",;\t|\n")) > 2 * MAX_NODES:  # a pair holds a second separator
        raise QrarenaError(f"{path} has more cells than the limit of {MAX_NODES:,}")
    for pattern, marked in _MARKED_PAIRS:
        text = re.sub(pattern, marked, text)
    if not re.search(r"[,;\t|]|\d \d{3}\b", text):  # separated by spaces, as numpy saves it
        text = re.sub(rf"(?<=[^\s{_AND}]) ++(?=[^\s{_AND}])", ",", text)
    rows = split_rows(text, path)
    for _, cells in rows:
        while not cells[-1]:
            cells.pop()
    return [(line, cells) for line, cells in rows if not re.match(r"#( |$)", cells[0])]


def _steps(cells: list[str]) -> set[float]:
    """The differences between neighbours, if all are plain numbers."""
    try:
        return {round(b - a, 9) for a, b in itertools.pairwise(map(parse_number, cells))}
    except QrarenaError:
        return set()


def _in_order(cells: list[str]) -> bool:
    return bool(steps := _steps(cells)) and (min(steps) > 0 or max(steps) < 0)


def _may_be_labels(cells: list[str], others: int) -> bool:
    """Whether a first row or column counts up as labels do, with `others` lying beyond it."""
    if len(steps := _steps(cells)) != 1 or min(steps) <= 0:
        return False
    counts = steps == {1} and cells[0] in ("0", "1")
    return (counts and len(cells) > 3) or (others == len(cells) and (counts or others > 2))


def _block(rows: list[Row], path: str) -> tuple[list[str], list[Row]]:
    """The row above the first payoff, and the rows from there, without titles, notes or margin."""
    starts = [
        next((k for k, cell in enumerate(cells) if _is_payoff(cell)), -1) for _, cells in rows
    ]
    filled = [k for k, start in enumerate(starts) if start >= 0]
    if not filled:
        raise QrarenaError(f'{path} has no payoffs: each cell must be a number or a pair, as "3,1"')
    first, end, left = filled[0], filled[-1] + 1, min(starts[k] for k in filled)
    while end < len(rows) and len(rows[end][1]) == len(rows[end - 1][1]) > left + 1:
        end += 1  # too full to be a note, so it will be refused as payoffs
    if left and any(cells[left - 1 : left] not in ([], [""]) for _, cells in rows[first:end]):
        left -= 1
    heads = [cells[left:] for _, cells in rows[:first] if not _RULE.fullmatch("".join(cells))]
    above = heads[-1] if heads else []
    block = [(line, cells[left:]) for line, cells in rows[first:end]]
    width = max(len(cells) for _, cells in block)
    for line, cells in block:
        if len(cells) < width:
            raise _error(path, line, f"this row has {len(cells)} cells, and another has {width}")
    if 1 + len(block) * (1 + width) > MAX_NODES:
        raise _error(path, line, f"the matrix is larger than the limit of {MAX_NODES:,} nodes")
    return above, block


def _labels(above: list[str], block: list[Row], path: str) -> tuple[list[str] | None, bool, bool]:
    """The header if there is one, whether it is the block's first row, and if rows are labelled."""
    line, top = block[0]
    side = [cells[0] for _, cells in block]
    named = not any(map(_is_payoff, side))
    inner = [cell for _, cells in block[1:] for cell in cells[1:]]
    pairs = bool(inner) and all(re.search(f"{_AND}|,", cell) for cell in inner)

    def singles(cells: list[str]) -> bool:
        return pairs and not any(re.search(f"{_AND}|,", cell) for cell in cells)

    if len(above) == len(top) - 1 > 1 and named and all(above):  # as R saves it, with no corner
        above = ["", *above]
    header = above if len(above) == len(top) > 1 and all(above[1:]) and top[0] else None
    unsure = "these numbers could be labels or payoffs; "
    if header:
        labelled = named or not header[0] or bool(_CORNER.search(header[0])) or singles(side)
        if not labelled and _may_be_labels(side, len(top) - 1):
            fix = "empty the cell above them if they are labels, or else add a column of names"
            raise _error(path, line, f"in the first column, {unsure}{fix}")
        return header, False, labelled
    if inner and singles(top[1:]):
        return top, True, singles(side[1:])
    if inner and not _is_payoff(top[0]) and (not named or not top[0] or _CORNER.search(top[0])):
        worded = not all(map(_is_payoff, top[1:] + side[1:]))
        if (worded and (named or not top[0])) or (_in_order(top[1:]) and _in_order(side[1:])):
            return top, True, True
        if not named:
            fix = "fill the first cell if they are payoffs, or else put a letter in each label"
            raise _error(path, line, unsure + fix)
    if named:
        doubt = _may_be_labels(top[1:], len(side) - 1)
    else:
        both = _may_be_labels(top[1:], len(side) - 1) and top[1:] == side[1:]
        doubt = both or (_may_be_labels(top, len(side) - 1) and (top[0] == "0" or len(top) > 2))
    if doubt:
        fix = "put a letter in each if they are labels, or else add a row of names above them"
        raise _error(path, line, unsure + fix)
    return None, False, named or singles(side)


def _commas_make_pairs(body: list[Row], comma_separated: bool, path: str) -> bool:
    """Whether a cell such as 3,1 is two payoffs rather than 3.1. The whole matrix decides."""
    cells = [(line, cell) for line, row in body for cell in row]
    commas = [(line, cell) for line, cell in cells if "," in cell and _AND not in cell]
    if not all(_DECIMAL_COMMA.fullmatch(cell) for _, cell in commas) or not commas:
        return True
    if comma_separated:
        unsure = [(line, cell) for line, cell in commas if re.search(r",0\d", cell)]
        if not unsure:
            return True
    else:  # 3;1,0;5 may also be the pairs 3;1 and 0;5
        split = all(
            "," not in row[0] + row[-1] and all("," in cell for cell in row[1:-1])
            for _, row in body
        )
        unsure = commas if split or len(commas) == len(cells) else []
        unsure = unsure or [(line, cell) for line, cell in cells if re.search(r"\.\d{3}\b", cell)]
        if not unsure:
            return False
    line, cell = unsure[0]
    doubt = "one number or two" if "," in cell else "thousands or a decimal"
    fix = "write every decimal as 3.1, thousands as 3100, and pairs as (3; 1)"
    raise _error(path, line, f"{cell[:30]!r} could be {doubt}; {fix}")


def _payoffs(cell: str, commas_make_pairs: bool) -> list[float]:
    if not cell:
        raise QrarenaError("a payoff is missing")
    if len(cell) > 100:
        raise QrarenaError("a cell is longer than the limit of 100 characters")
    parts = re.split(f"[{_AND};|]", cell)
    if len(parts) == 1 and commas_make_pairs:
        parts = cell.split(",")
    if len(parts) > 2:
        raise QrarenaError(f"{cell!r} has {len(parts)} payoffs, and the game must have two players")
    numbers = [parse_number(re.sub("[$€£]", "", part)) for part in parts]
    if max(map(abs, numbers)) > MAX_PAYOFF:
        raise QrarenaError(f"{cell!r} is beyond the limit of ±{MAX_PAYOFF:g}")
    return numbers


def _table(body: list[Row], commas_make_pairs: bool, path: str) -> list[list[float]]:
    table: list[list[float]] = []
    for line, cells in body:
        for column, cell in enumerate(cells, 1):
            try:
                table.append(_payoffs(cell, commas_make_pairs))
                if len(table[-1]) != len(table[0]):
                    raise QrarenaError(
                        "single numbers are mixed with pairs; write a pair in every cell or in "
                        "none, and numbers without commas"
                    )
            except QrarenaError as error:
                raise _error(path, line, f"in payoff column {column}, {error}") from None
    return table


def read_matrix(text: str, path: str) -> Matrix:
    above, block = _block(_rows(text, path), path)
    header, in_block, labelled = _labels(above, block, path)
    block = block[in_block:]
    body = [(line, cells[labelled:]) for line, cells in block]
    rows = distinct(cells[0] if labelled else "" for _, cells in block)
    columns = distinct(header[labelled:] if header else [""] * len(body[0][1]))
    if not columns:
        raise _error(path, block[0][0], "there are labels but no payoffs")
    if totals := {rows[-1].lower(), columns[-1].lower()} & {"total", "sum", "grand total"}:
        cause = f"{totals.pop()!r} does not look like an action; delete it, or rename it if it is"
        raise _error(path, block[-1][0], cause)
    comma_separated = bool(re.search(r'",|,"', text)) or not re.search(r"[;\t|]", text)
    table = np.array(_table(body, _commas_make_pairs(body, comma_separated, path), path))
    table = table.reshape(len(rows), len(columns), -1)
    first = table[..., 0]
    return Matrix(first, table[..., 1] if table.shape[2] == 2 else 0.0 - first, (rows, columns))
