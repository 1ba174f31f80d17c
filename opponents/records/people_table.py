"""What people's tables of hands and of choices share: whose each row is, and in which seat."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...common.csv_tables import Table
from ...common.errors import QrarenaError
from ...common.files import PathLike

#: The headings under which a table may say whose each row is. The first that it uses counts.
PARTICIPANT = (
    "participant", "subject", "participant_id", "subject_id", "player_name", "name", "nickname",
    "user", "username", "person", "student", "player_id", "player",
)  # fmt: skip
#: Likewise, for whom they played against.
OPPONENT = ("opponent", "opponent_name", "bot", "bot_name")
#: A column that nearly has one of these headings is refused, and not ignored.
_SPELL_CHECKED = ("participant", "subject", "small_blind", "big_blind")
_SEATS = {"first": 0, "1st": 0, "small blind": 0, "sb": 0, "row": 0}
_SEATS |= {"second": 1, "2nd": 1, "big blind": 1, "bb": 1, "column": 1}
_FROM_ZERO, _FROM_ONE = {"0": 0, "1": 1}, {"1": 0, "2": 1}
_DITTO_MARKS = "\"'“”„〃"
_USE_WORDS = "write first and second in place of the numbers"

#: A row of a table: its cell under each heading.
Cells = Mapping[str, str]


def read_seat(cell: str, numbers: Mapping[str, int] = _FROM_ZERO) -> int:
    seat = numbers.get(plain(cell), _SEATS.get(plain(cell)))
    if seat is None:
        raise QrarenaError(f"seat is {cell!r:.40}; write first or second")
    return seat


class PeopleTable:
    """A table with seats and names. It reads all its rows first, to find whether the seats count
    from 0 or from 1, and which columns have names in them.

    `required` and `optional` are the columns of what was played. Each of `names` has the headings
    that one column of names may have.
    """

    def __init__(
        self,
        text: str,
        path: PathLike,
        required: Sequence[str],
        optional: Sequence[str],
        names: Sequence[Sequence[str]],
    ) -> None:
        headings = [heading for column in names for heading in column]
        checked = [heading for heading in headings if heading in _SPELL_CHECKED]
        exact = [heading for heading in headings if heading not in checked]
        self._table = Table(text, path, required, [*optional, *checked], exact)
        self._path, self._played = path, [*required, *optional]
        seats: set[str] = set()
        used: set[str] = set()
        for _, row in self.rows(skip=lambda *_: None):
            # A row with a single cell may be a column's total, so it says nothing of the seats.
            if sum(bool(row[name]) for name in self._played) > 1:
                seats.add(row.get("seat", ""))
            used.update(heading for heading in headings if row.get(heading))
        self._numbers = self._numbering(set(map(plain, seats)))
        #: For each column of names, the first of its headings that is used, or else "".
        self._headings = [next((h for h in column if h in used), "") for column in names]

    def _numbering(self, seats: set[str]) -> dict[str, int]:
        """Find whether the seats count from 0 or from 1, which only a 0 or a 2 can show."""
        if "0" in seats and "2" in seats:
            raise QrarenaError(f"{self._path} has both a seat 0 and a seat 2; {_USE_WORDS}")
        if "1" in seats and not seats & {"0", "2"}:
            raise QrarenaError(
                f"{self._path} numbers no seat but 1, which could be the first or the second; "
                f"{_USE_WORDS}"
            )
        return _FROM_ONE if "2" in seats else _FROM_ZERO

    def rows(self, skip: Callable[[str, str], object] | None = None) -> Iterator[tuple[str, Cells]]:
        """Yield the place and the cells of each row that is more than a remark."""
        for line, row in self._table.rows(skip):
            if any(map(row.get, self._played)):
                yield f"{self._path}, line {line}", row

    @property
    def counts_from_one(self) -> bool:
        return self._numbers is _FROM_ONE

    def seat(self, row: Cells) -> int:
        return read_seat(row["seat"], self._numbers)

    def names(self, place: str, row: Cells) -> list[str]:
        """Return the row's name in each column of names, which is empty if there is no such column.

        A blank among names refuses the table: it may be a merged cell, or another person.
        """
        for heading in filter(None, self._headings):
            if not row[heading].strip(_DITTO_MARKS):
                raise QrarenaError(
                    f"{place}: the {heading.replace('_', ' ')} is blank here, but not in other "
                    "rows; write the name in every row, or ? if it is not known"
                )
        names = [" ".join(row[heading].split()) if heading else "" for heading in self._headings]
        # A spreadsheet may save the ID 7 as 7.0.
        return [
            name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name for name in names
        ]


@functools.lru_cache(4096)
def plain(cell: str) -> str:
    """Return a cell in lower case, and without a spreadsheet's decoration of a whole number."""
    text = unicodedata.normalize("NFKC", cell).lower().lstrip("'")
    return re.sub(r"^(\d+)([.,]0+)?(e\+?0+)?$", r"\1", text)
