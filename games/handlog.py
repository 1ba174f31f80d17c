"""The hand log: JSON lines, a header and then a line for each hand of one match."""

import contextlib
import functools
import json
import math
import os
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np

from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, check_stamp, check_writable, explained, stamp
from ..common.text import open_text
from ..engines.faults import forfeit_payoffs
from .catalogue import restore_game
from .game import Game
from .rules import END

if TYPE_CHECKING:
    from ..engines.engine import Hands

FORMAT_VERSION = 1
_KIND = "hands"
_LONGEST_LINE = 2**20
_LONGEST_HEADER = 2**29  # it may hold a game's tree
_REMEMBERED = 2**16  # endings, so that a common one is spelled out or checked only once


@dataclass(frozen=True)
class LoggedHand:
    """One hand. `seat` is the first player's; `payoffs` and `forfeit` go by seat."""

    hand: int
    seat: int
    moves: tuple[str, ...]  # chance's too; none if the hand was forfeited
    payoffs: tuple[float, float]
    forfeit: int | None


def _ending(game: Game, code: int) -> tuple[tuple[str, ...], tuple[float, float], int | None]:
    """The moves, payoffs and forfeit of a leaf, or of -1 - seat for a forfeit by that seat."""
    if code < 0:
        return (), forfeit_payoffs(game, -1 - code), -1 - code
    moves = tuple(game.leaf_moves(code))
    first, second = game.rules.payoffs(functools.reduce(game.rules.play, moves, game.rules.start()))
    return moves, (float(first), float(second)), None


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


class HandLog:
    """Writes a log. With `size` 0 it starts one, and overwrites nothing. Otherwise it cuts the
    log back to a size that `sync` gave, and carries on from there."""

    def __init__(self, path: PathLike, game: Game, names: tuple[str, str], size: int = 0) -> None:
        self.path, self.game = Path(path), game
        self._text = functools.lru_cache(_REMEMBERED)(self._ending_text)
        about = game.record | {"units": game.units, "players": names}
        header = _compact(stamp(_KIND, FORMAT_VERSION) | about) + "\n"
        check_writable(path)
        if size and not self.path.exists():
            raise QrarenaError(f"cannot carry on the hand log {path}: it is gone")
        with explained("write", path):
            self._file = self.path.open("a+b")
            try:
                self._prepare(header.encode(), size)
            except BaseException:
                self.close()
                raise

    def _prepare(self, header: bytes, size: int) -> None:
        file = self._file
        file.seek(0)
        found = file.read(len(header) + 1)
        if size:
            file.seek(size - 1)
            if not found.startswith(header) or file.read(1) != b"\n":
                raise QrarenaError(f"cannot carry on the hand log {self.path}: it has been changed")
        elif not header.startswith(found):  # a start that got no further has nothing to lose
            raise QrarenaError(f"{self.path} exists; move it, or give the hand log another name")
        file.truncate(size)
        file.seek(size)
        file.write(b"" if size else header)
        file.flush()

    def _ending_text(self, code: int) -> str:
        moves, payoffs, forfeit = _ending(self.game, code)
        return _compact({"moves": moves, "payoffs": payoffs, "forfeit": forfeit})[1:]

    def append(self, start: int, first: "Hands", second: "Hands") -> None:
        """Add the next block. Its hands alternate between `first` and `second`, from `start`."""
        codes = np.empty(len(first.leaves) + len(second.leaves), np.int64)
        for seat, hands in enumerate((first, second)):
            by_first = (hands.payoffs == forfeit_payoffs(self.game, 0)).all(axis=1)
            codes[seat::2] = np.where(hands.leaves < 0, by_first - 2, hands.leaves)
        endings = enumerate(map(self._text, codes.tolist()))
        self._write([f'{{"hand":{start + k},"seat":{k & 1},{ending}\n' for k, ending in endings])

    def add(self, hand: int, leaf: int) -> None:
        """Add the next hand alone."""
        self._write([f'{{"hand":{hand},"seat":{hand & 1},{self._text(leaf)}\n'])

    def _write(self, lines: list[str]) -> None:
        with explained("write", self.path):
            self._file.write("".join(lines).encode())
            self._file.flush()

    def sync(self) -> int:
        """Put all that was appended on the disk, and give the log's size in bytes."""
        with explained("write", self.path):
            os.fsync(self._file.fileno())
            return self._file.tell()

    def close(self) -> None:
        with contextlib.suppress(OSError):  # all is flushed, but for a write that has raised
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


@dataclass(frozen=True, eq=False)
class LoggedMatch:
    """The hands of a log: index it by a hand's number, or iterate. Get one from `read_log`."""

    game: Game
    players: tuple[str, str]
    #: The file ends in an unfinished line, which was left out.
    torn: bool
    _codes: Sequence[int] = field(repr=False)

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, hand: int) -> LoggedHand:
        hand = range(len(self))[hand]
        return LoggedHand(hand, hand % 2, *_ending(self.game, self._codes[hand]))

    def __iter__(self) -> Iterator[LoggedHand]:
        ending = functools.lru_cache(_REMEMBERED)(functools.partial(_ending, self.game))
        return (LoggedHand(n, n % 2, *ending(code)) for n, code in enumerate(self._codes))


def _parsed(line: str) -> Any:
    """The line's JSON value, or None if it has none."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _read_header(line: str, path: PathLike) -> tuple[Game, tuple[str, str]]:
    header = check_stamp(_parsed(line), _KIND, FORMAT_VERSION, path)
    try:
        game, players = restore_game(header), header.get("players")
        if not isinstance(players, list) or [type(name) for name in players] != [str, str]:
            raise QrarenaError('"players" must be two names')
    except QrarenaError as error:
        raise QrarenaError(f"{path}, line 1: {error}") from None
    return game, (players[0], players[1])


def _leaf(game: Game, moves: object) -> int:
    if not isinstance(moves, list):
        raise QrarenaError('"moves" must be a list')
    rules, state = game.rules, game.rules.start()
    for count, move in enumerate(moves, 1):
        if rules.turn(state) == END or move not in rules.moves(state):
            raise QrarenaError(f"move {count}, {move!r:.40}, is not legal")
        state = rules.play(state, move)
    if rules.turn(state) != END:
        raise QrarenaError("the moves stop before the hand is over")
    return game.leaf(moves)


def _checked_code(game: Game, record: object, hand: int) -> int:
    """How a hand ended, if the record is that of this hand and agrees with the rules."""
    if not isinstance(record, dict):
        raise QrarenaError("it is not a JSON object")
    for key, due in (("hand", hand), ("seat", hand % 2)):
        if record.get(key) != due:
            raise QrarenaError(f'"{key}" should be {due}, not {record.get(key)!r:.40}')
    if record.get("forfeit") is None:
        code = _leaf(game, record.get("moves"))
    elif record.get("moves"):
        raise QrarenaError("a forfeited hand has no moves")
    else:
        code = -1 - check_count('"forfeit"', record["forfeit"], 0, 1)
    payoffs, stated = _ending(game, code)[1], record.get("payoffs", ())
    with contextlib.suppress(TypeError, OverflowError):
        if len(stated) == 2 and all(map(math.isclose, stated, payoffs)):
            return code
    raise QrarenaError(f"the rules pay {payoffs[0]:g} and {payoffs[1]:g}, not {stated!r:.40}")


def _read_hands(
    file: IO[str], start: int, game: Game, path: PathLike
) -> tuple[bool, Sequence[int]]:
    """Whether the last line is torn, and how each hand from line `start` on ended."""
    codes = array("q")
    checked: dict[str, int] = {}
    for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), start):
        hand = len(codes)
        ending = line.removeprefix(f'{{"hand":{hand},"seat":{hand % 2},')
        as_written = len(ending) < len(line)
        if not as_written or (code := checked.get(ending)) is None:
            if line.isspace():
                continue
            record = _parsed(line)
            if record is None and not line.endswith("\n") and not file.read(1):
                return True, codes
            try:
                code = _checked_code(game, record, hand)
            except QrarenaError as error:
                raise QrarenaError(f"{path}, line {number}: {error}") from None
            if as_written and len(checked) < _REMEMBERED:
                checked[ending] = code
        codes.append(code)
    return False, codes


def read_log(path: PathLike) -> LoggedMatch:
    """Read a hand log, and check every hand against the rules of its game."""
    with open_text(path) as file:
        number = 1
        while (header := file.readline(_LONGEST_HEADER)).isspace():
            number += 1
        game, players = _read_header(header, path)
        return LoggedMatch(game, players, *_read_hands(file, number + 1, game, path))
