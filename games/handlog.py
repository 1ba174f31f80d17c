"""The hand log: JSON lines, a header and then a line for each hand of one match."""

import contextlib
import functools
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

from ..common.errors import QrarenaError, check_count, located
from ..common.files import GrowingFile, PathLike, check_stamp, check_writable, explained, stamp
from ..common.text import open_text
from .catalogue import restore_game
from .core.game import Game
from .core.rules import Hand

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
    deal: int | None = None  # the seed of an outside environment


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


@functools.lru_cache(_REMEMBERED)
def _ending(hand: Hand) -> str:
    fields = hand._asdict()
    if hand.deal is None:
        del fields["deal"]
    return _compact(fields)[1:]


def log_lines(start: int, hands: Iterable[Hand]) -> str:
    """The lines of hands that are numbered from `start`."""
    listed = list(hands)  # compiled play gives one object for all hands that end alike
    endings = {
        key: _ending(hand) for key, hand in dict(zip(map(id, listed), listed, strict=True)).items()
    }
    numbered = enumerate(map(endings.__getitem__, map(id, listed)), start)
    return "".join([f'{{"hand":{k},"seat":{k & 1},{ending}\n' for k, ending in numbered])


def log_line(number: int, hand: Hand, more: Mapping[str, object]) -> str:
    """One hand's line, with further keys."""
    return _compact(json.loads(log_lines(number, [hand])) | dict(more)) + "\n"


def log_header(game: Game, names: tuple[str, str], study: bool = False) -> str:
    """A log's first line. In a `study`, the first name is a participant's ID."""
    about = game.record | {"units": game.units, "players": names}
    about |= {"study": True} if study else {}
    return _compact(stamp(_KIND, FORMAT_VERSION) | about) + "\n"


class HandLog:
    """Writes a match's log. With `size` 0 it starts one, and overwrites nothing. Otherwise it cuts
    the log back to a size that `checked_size` gave, and carries on from there.

    If another program deletes the log or changes its length, the next call is refused.
    """

    def __init__(self, path: PathLike, game: Game, names: tuple[str, str], size: int = 0) -> None:
        header = log_header(game, names).encode()
        self.path, self._start = Path(path), len(header)
        self._file = GrowingFile(path, size or len(header))
        check_writable(path)
        if size and not self.path.exists():
            raise self._refusal()
        with explained("write", path), self.path.open("a+b") as file:
            self._prepare(file, header, size)

    def _refusal(self) -> QrarenaError:
        cause = "it has been changed" if self._file.path.exists() else "it is gone"
        return QrarenaError(f"cannot carry on the hand log {self.path}: {cause}")

    def _prepare(self, file: IO[bytes], header: bytes, size: int) -> None:
        file.seek(0)
        found = file.read(len(header) + 1)
        if size:
            file.seek(size - 1)
            if not found.startswith(header) or file.read(1) != b"\n":
                raise self._refusal()
        elif not header.startswith(found):  # a start that got no further has nothing to lose
            raise QrarenaError(f"{self.path} exists; move it, or give the hand log another name")
        file.truncate(size)
        file.write(b"" if size else header)
        file.flush()
        os.fsync(file.fileno())

    def rewind(self) -> None:
        """Drop every hand."""
        self.checked_size()
        with explained("write", self.path):
            os.truncate(self._file.path, self._start)
        self._file.size = self._start

    def append(self, lines: str) -> None:
        """Add what `log_lines` gave for the next hands, and put it on the disk."""
        if not self._file.append(lines.encode()):
            raise self._refusal()

    def checked_size(self) -> int:
        """Check that the log still holds all that was appended, and give its size in bytes."""
        if not self._file.intact:
            raise self._refusal()
        return self._file.size

    def close(self) -> None:
        """Check the log for the last time."""
        self.checked_size()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None:
            self.close()


@dataclass(frozen=True, eq=False)
class LoggedMatch:
    """The hands of a log: index it by a hand's number, or iterate. Get one from `read_log`."""

    game: Game
    players: tuple[str, str]
    #: The file ends in an unfinished line, which was left out.
    torn: bool
    _hands: Sequence[Hand] = field(repr=False)
    #: The first player's ID, if they played in a study.
    participant: str | None = None

    def __len__(self) -> int:
        return len(self._hands)

    def __getitem__(self, hand: int) -> LoggedHand:
        hand = range(len(self))[hand]
        return LoggedHand(hand, hand % 2, *self._hands[hand])

    def __iter__(self) -> Iterator[LoggedHand]:
        return (LoggedHand(n, n % 2, *hand) for n, hand in enumerate(self._hands))


def _parsed(line: str) -> Any:
    """The line's JSON value, or None if it has none."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _read_header(line: str, path: PathLike) -> tuple[Game, tuple[str, str], str | None]:
    header = check_stamp(_parsed(line), _KIND, FORMAT_VERSION, path)
    with located(f"{path}, line 1"):
        game, players = restore_game(header), header.get("players")
        if not isinstance(players, list) or [type(name) for name in players] != [str, str]:
            raise QrarenaError('"players" must be two names')
    return game, (players[0], players[1]), players[0] if header.get("study") else None


def _checked_hand(game: Game, record: object) -> tuple[int, Hand]:
    """Return the number and the hand of a record that agrees with the rules."""
    if not isinstance(record, dict):
        raise QrarenaError("it is not a JSON object")
    number = check_count('"hand"', record.get("hand"), 0)
    if record.get("seat") != number % 2:
        raise QrarenaError(f'"seat" should be {number % 2}, not {record.get("seat")!r:.40}')
    if record.get("forfeit") is None:
        if not isinstance(moves := record.get("moves"), list):
            raise QrarenaError('"moves" must be a list')
        hand = game.replay(tuple(moves), record.get("deal"), record.get("payoffs"))
    elif record.get("moves"):
        raise QrarenaError("a forfeited hand has no moves")
    else:
        hand = game.forfeit(check_count('"forfeit"', record["forfeit"], 0, 1))
    payoffs, stated = hand.payoffs, record.get("payoffs", ())
    with contextlib.suppress(TypeError, OverflowError):
        if len(stated) == 2 and all(map(math.isclose, stated, payoffs)):
            return number, hand
    raise QrarenaError(f"the rules pay {payoffs[0]:g} and {payoffs[1]:g}, not {stated!r:.40}")


class LogReader:
    """Reads a log line by line, and leaves it to the caller what to do about a bad line."""

    def __init__(self, file: IO[str], path: PathLike) -> None:
        self._file, self._path, self._header_line = file, path, 1
        while (header := file.readline(_LONGEST_HEADER)).isspace():
            self._header_line += 1
        self.game, self.players, self.participant = _read_header(header, path)
        #: Whether the file ended in an unfinished line. It is known once the hands are read.
        self.torn = False

    def hands(self, bad: Callable[[int, str], object]) -> Iterator[tuple[int, int, Hand]]:
        """Yield the line, the number and the hand of each line that agrees with the rules.

        `bad` is called with every other line and its fault.
        """
        checked: dict[str, Hand] = {}
        lines, due = iter(lambda: self._file.readline(_LONGEST_LINE), ""), 0
        for line, text in enumerate(lines, self._header_line + 1):
            ending = text.removeprefix(f'{{"hand":{due},"seat":{due % 2},')
            as_written = len(ending) < len(text)
            if not as_written or (hand := checked.get(ending)) is None:
                if text.isspace():
                    continue
                record = _parsed(text)
                if record is None and not text.endswith("\n") and not self._rest_of_line():
                    self.torn = True
                    return
                if f'"qrarena-{_KIND}"' in text:
                    fault = "another log begins here; keep each log in a file of its own"
                    raise QrarenaError(f"{self._path}, line {line}: {fault}")
                try:
                    due, hand = _checked_hand(self.game, record)
                except QrarenaError as error:
                    bad(line, str(error))
                    continue
                if as_written and len(checked) < _REMEMBERED:
                    checked[ending] = hand
            yield line, due, hand
            due += 1

    def _rest_of_line(self) -> bool:
        """Pass over what is left of a line that is too long, and tell whether there was any."""
        first = rest = self._file.readline(_LONGEST_LINE)
        while rest and not rest.endswith("\n"):
            rest = self._file.readline(_LONGEST_LINE)
        return bool(first)


def read_log(path: PathLike) -> LoggedMatch:
    """Read a hand log, and check every hand against the rules of its game."""

    def refuse(line: int, fault: str) -> None:
        raise QrarenaError(f"{path}, line {line}: {fault}")

    with open_text(path) as file:
        log = LogReader(file, path)
        hands: list[Hand] = []
        for line, number, hand in log.hands(refuse):
            if number != len(hands):
                refuse(line, f'"hand" should be {len(hands)}, not {number}')
            hands.append(hand)
    return LoggedMatch(log.game, log.players, log.torn, hands, log.participant)
