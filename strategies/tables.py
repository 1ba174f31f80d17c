"""A blueprint as a table of probabilities: writing one, and reading it as people save it again."""

import contextlib
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.csv_tables import Table
from ..common.errors import QrarenaError, one_line, unknown
from ..common.files import PathLike, check_stamp, stamp
from ..common.progress import ambient
from ..common.text import csv_lines, parse_number, read_text
from ..games.catalogue import (
    GameSource,
    built_in_game,
    is_built_in,
    load_game,
    restore_game,
    source_keys,
)
from ..games.core.game import Game
from ..games.core.layout import set_sums, spread
from .blueprint import Blueprint
from .strategy import Strategy, table_part

FORMAT_VERSION = 1
COLUMNS = ("seat", "infoset", "action", "probability")
#: A table is written so many sets at a time, since a hold'em bot's would not fit in memory.
_SETS_AT_ONCE = 10_000


def _header(blueprint: Strategy) -> dict[str, Any]:
    return stamp("strategy", FORMAT_VERSION) | blueprint.game.record


def _parts(blueprint: Strategy, seat: int) -> Iterator[dict[str, dict[str, float]]]:
    sets = range(blueprint.layout.seats[seat].sets)
    for first in sets[::_SETS_AT_ONCE]:
        if first:
            ambient()(f"listing seat {seat}", first, len(sets), "")
        yield table_part(blueprint, seat, sets[first : first + _SETS_AT_ONCE])


def json_pieces(blueprint: Strategy) -> Iterator[str]:
    """Yield the text of `table_json`, a piece at a time."""
    yield json.dumps(_header(blueprint), allow_nan=False).removesuffix("}")
    for seat, opening in enumerate((', "seats": [{', "}, {")):
        yield opening
        for number, part in enumerate(_parts(blueprint, seat)):
            yield (", " if number else "") + json.dumps(part, allow_nan=False)[1:-1]
    yield "}]}\n"


def csv_pieces(blueprint: Strategy) -> Iterator[str]:
    """Yield the text of `table_csv`, a piece at a time."""
    yield csv_lines([COLUMNS])
    for seat in (0, 1):
        for part in _parts(blueprint, seat):
            yield csv_lines((seat, name, *pair) for name in part for pair in part[name].items())


def table_json(blueprint: Strategy) -> dict[str, Any]:
    """A strategy table, ready for `json.dump`."""
    return _header(blueprint) | {"seats": blueprint.table()}


def table_csv(blueprint: Strategy) -> str:
    """A strategy table as CSV text."""
    return "".join(csv_pieces(blueprint))


_ROUNDING = 0.005 + 1e-9  # the most that a probability moves when rounded to two places
_MOST_OFF = 0.05  # however many actions a set has
_CLOCK = re.compile(r"(\d+):00(?::00)?(?: AM)?", re.IGNORECASE)  # a spreadsheet's idea of "3:"


class _Entry(NamedTuple):
    line: int  # 0 in JSON, which is written on one line
    seat: str
    infoset: str
    action: str
    probability: object


class _Object(list[tuple[str, Any]]):
    """A JSON object as its pairs, because a dict would hide a repeated key."""


@lru_cache(1024)
def _plain(name: str) -> str:
    """A name without what retyping changes: case, spaces, and the spelling of a number."""
    name = name.removeprefix("'")  # which keeps a spreadsheet from reading a formula
    if clock := _CLOCK.fullmatch(name):
        name = f"{clock[1]}:"
    name = "".join(name.casefold().split())
    if re.fullmatch(r"[\d.,]+(e[+-]\d+)?", name):
        with contextlib.suppress(QrarenaError):
            return repr(parse_number(name))
    return re.sub(r"^0+(?=\d+:$)", "", name)


def _plain_index(names: Iterable[str]) -> dict[str, int | None]:
    """The position of each name by its plain form, or None where two share one."""
    index: dict[str, int | None] = {}
    for position, name in enumerate(map(_plain, names)):
        index[name] = None if name in index else position
    return index


def _probability(value: object) -> float:
    """`value` as a number from 0 to 1. A comma is always a decimal mark, even in 1,000."""
    number = parse_number(value.replace(",", ".")) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number <= 1:
        raise QrarenaError(f"a probability must be from 0 to 1, not {value!r:.40}")
    return float(number)


def _place(path: PathLike, line: int) -> str:
    return f"{path}, line {line}" if line else str(path)


class _Seat:
    """One seat's behaviour, as its entries arrive."""

    def __init__(self, game: Game, seat: int) -> None:
        self.game, self.seat, self.rows = game, seat, game.layout.seats[seat]
        self.values = np.full(self.rows.sequences, np.nan)
        self.values[0] = 1.0
        self.lines = np.zeros(self.rows.sequences, np.int64)
        self._last: tuple[str, int, tuple[str, ...]] | None = None

    @cached_property
    def _plain_sets(self) -> dict[str, int | None]:
        return _plain_index(self.game.layout.set_name(self.seat, i) for i in range(self.rows.sets))

    def _set(self, name: str) -> int:
        for spelling in (name, name.removeprefix("'")):
            with contextlib.suppress(KeyError):
                return self.game.layout.set_index(self.seat, spelling)
        if (index := self._plain_sets.get(_plain(name))) is None:
            hint = "; only a JSON table can name other buckets" if name.startswith("#") else ""
            raise QrarenaError(
                f"seat {self.seat} of {self.game.spec} has no information set {name!r:.60}{hint}"
            )
        return index

    def _about(self, index: int) -> str:
        return f"seat {self.seat}'s information set {self.game.layout.set_name(self.seat, index)!r}"

    def add(self, entry: _Entry) -> None:
        if self._last is None or self._last[0] != entry.infoset:
            index = self._set(entry.infoset)
            self._last = (entry.infoset, index, self.game.layout.set_actions(self.seat, index))
        _, index, actions = self._last
        name = entry.action if entry.action in actions else entry.action.removeprefix("'")
        try:
            at = actions.index(name) if name in actions else _plain_index(actions).get(_plain(name))
            if at is None:
                raise unknown("action", name[:60], actions)
            sequence = int(self.rows.first[index]) + at
            if not np.isnan(self.values[sequence]):
                earlier = f", first on line {self.lines[sequence]}" if entry.line else ""
                raise QrarenaError(f"action {name!r} is given twice{earlier}")
            self.values[sequence] = _probability(entry.probability)
        except QrarenaError as error:
            raise QrarenaError(f"at {self._about(index)}, {error}") from None
        self.lines[sequence] = entry.line

    def behaviour(self, path: PathLike) -> Floats:
        """The behaviour, renormalised only where it was rounded. A table with gaps is refused."""
        first, sums = self.rows.first, set_sums(self.rows, self.values)
        slack = np.minimum(_ROUNDING * np.diff(first), _MOST_OFF)
        if not len(bad := np.flatnonzero(~(abs(sums - 1) <= slack))):
            totals = spread(self.rows, np.where(abs(sums - 1) < 1e-12, 1.0, sums))
            return np.asarray(self.values / totals)
        index = int(bad[0])
        row = slice(first[index], first[index + 1])
        missing = np.isnan(self.values[row])
        if missing.all():
            problem = "is missing"
        elif missing.any():
            action = self.game.layout.set_actions(self.seat, index)[missing.argmax()]
            problem = f"lacks action {action!r} (give it 0 if it is never played)"
        else:
            problem = f"has probabilities that sum to {sums[index]:.6g}, not 1"
        line = min(self.lines[row][~missing], default=0)
        others = f"; {len(bad):,} of its sets need mending" if len(bad) > 1 else ""
        raise QrarenaError(f"{_place(path, line)}: {self._about(index)} {problem}{others}")


def _csv_entries(text: str, path: PathLike) -> Iterator[_Entry]:
    for line, row in Table(text, path, COLUMNS).rows():
        yield _Entry(line, *(row[column] for column in COLUMNS))


def _json_document(text: str, path: PathLike) -> dict[str, Any]:
    try:
        pairs = json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise QrarenaError(f"{place}: bad JSON ({error.msg})") from None
    except (ValueError, RecursionError) as error:
        raise QrarenaError(f"{path}: bad JSON ({one_line(error)})") from None
    if not isinstance(pairs, _Object):
        raise QrarenaError(f'{path} must hold a JSON object with the key "seats"')
    document: dict[str, Any] = {}
    for key, value in pairs:
        if (name := key.strip().lower()) in document:
            raise QrarenaError(f"{path}: the key {key!r:.60} is given twice")
        document[name] = value
    if "format" in document or "version" in document:
        check_stamp(document, "strategy", FORMAT_VERSION, path)
    return document


def _json_entries(seats: object, path: PathLike) -> Iterator[_Entry]:
    if not isinstance(seats, list) or [type(table) for table in seats] != [_Object] * 2:
        raise QrarenaError(f'{path} needs "seats": a list of two objects, one for each seat')
    for seat, table in enumerate(seats):
        for infoset, row in table:
            if not isinstance(row, _Object):
                raise QrarenaError(
                    f"{path}: seat {seat}'s information set {infoset!r:.60} needs an object of "
                    "actions and their probabilities"
                )
            for action, probability in row:
                yield _Entry(0, str(seat), infoset, action, probability)


def _own_game(document: dict[str, Any], given: bool) -> Game | None:
    """The game that a table holds or names. A file or code that it names is never opened."""
    if isinstance(tree := document.get("tree"), _Object):
        return restore_game(document | {"tree": dict(tree)})
    if (named := document.get("game")) is None:
        return None
    if document.keys() & source_keys():
        return restore_game(document)
    if is_built_in(str(named)):
        return built_in_game(str(named))
    if given:
        return None
    raise QrarenaError(f"{named!r:.60} is no built-in game; give the table's game with --game")


def _game(document: dict[str, Any], wanted: GameSource | None, path: PathLike) -> Game:
    """The table's game. If the file names one, it must be the one wanted."""
    game = None if wanted is None else load_game(wanted)
    try:
        own = _own_game(document, game is not None)
    except QrarenaError as error:
        raise QrarenaError(f"{path}: {error}") from None
    if own is not None:
        if game is not None and game.fingerprint != own.fingerprint:
            raise QrarenaError(
                f"{path} is for {own.spec}, which is a different game from {game.spec}"
            )
        game = game if game and own.is_listed else own  # a card map is the table's own
    if game is None:
        raise QrarenaError(f"{path} does not name its game; give it, as in --game leduc")
    if str(document.get("fingerprint") or game.fingerprint).strip().lower() != game.fingerprint:
        raise QrarenaError(f"{path} was written for other rules of {game.spec} than these")
    return game


def import_table(path: PathLike, game: GameSource | None = None) -> Blueprint:
    """Read a strategy table, JSON or CSV, in the form that `table_json` and `table_csv` give.

    It must have every action of every information set of both seats. CSV does not name its game,
    so it needs `game`. A JSON table for another game than `game` is refused.
    """
    text = read_text(path)
    if not text.strip():
        raise QrarenaError(f"{path} is empty")
    if re.match(r"\s*\{", text) or str(path).lower().endswith(".json"):
        document = _json_document(text, path)
        entries = _json_entries(document.get("seats"), path)
    else:
        document, entries = {}, _csv_entries(text, path)
    return _blueprint(_game(document, game, path), entries, path)


def import_mapping(table: Any, game: GameSource | None = None) -> Blueprint:
    """A table as Python holds it: what `table_json` or `Blueprint.table` gives, or one dict from
    the information sets of both seats to their actions' probabilities."""
    about = table if isinstance(table, Mapping) and "seats" in table else {"seats": table}
    known = {key: about[key] for key in ("game", "fingerprint", *source_keys()) if key in about}
    tree = {"tree": _Object(about["tree"].items())} if "tree" in about else {}
    loaded, seats = _game(known | tree, game, "the table"), about["seats"]
    if isinstance(seats, Mapping):
        layout = loaded.layout
        names = [{layout.set_name(s, i) for i in range(layout.seats[s].sets)} for s in (0, 1)]
        seats = [
            {k: row for k, row in seats.items() if k in names[s] or k not in names[1 - s]}
            for s in (0, 1)
        ]

    def pairs(part: Any) -> Any:
        if isinstance(part, Mapping):
            return _Object((str(key), pairs(value)) for key, value in part.items())
        return part.item() if isinstance(part, np.generic) else part

    return _blueprint(loaded, _json_entries(list(map(pairs, seats)), "the table"), "the table")


def _blueprint(game: Game, entries: Iterable[_Entry], path: PathLike) -> Blueprint:
    seats = {_plain(str(seat)): _Seat(game, seat) for seat in (0, 1)}
    for entry in entries:
        try:
            if (seat := seats.get(_plain(entry.seat.replace(",", ".")))) is None:
                raise QrarenaError(f"the seat must be 0 or 1, not {entry.seat!r:.60}")
            seat.add(entry)
        except QrarenaError as error:
            raise QrarenaError(f"{_place(path, entry.line)}: {error}") from None
    first, second = (seat.behaviour(path) for seat in seats.values())
    return Blueprint.unsolved(Strategy(game, (first, second)), "imported")
