"""The files that `fit` was given: opening them, finding their game, and reading their hands."""

import functools
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...common.csv_tables import TOP
from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.progress import Progress
from ...common.text import open_text, read_text
from ...common.wording import and_list
from ...games.catalogue import GameSource, load_game
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...games.handlog import LoggedHand, LoggedMatch, LogReader
from ...games.poker.game import as_poker, require_poker
from ...opponents.records.acpc_log import read_acpc_log
from ...opponents.records.hand_tables import SIDES, read_hand_table
from ...opponents.records.phh import read_phh
from ...opponents.records.recorded import RecordedHand, Records
from ...players.catalogue import PlayerSource, implied_game
from ...strategies.blueprint import load_blueprint
from ...strategies.strategy import Strategy
from ..interactive.heads_up import PERSON
from .files import FileKind, HandSource, kind_of, suffix

#: The most that a file of hands may hold, other than a log of ours.
MAX_BYTES = 50_000_000
_SLOW_TO_READ = 1_000_000  # characters
_TOO_MANY_FOR_CHANCE = 3  # a file with so many hands, all repeated in another, is a copy
#: The games that a dealer's log is tried in, if none is named.
_DEALT_GAMES = ("holdem", "leduc", "kuhn")
_TORN = "The log's last line is unfinished, and was left out."


@dataclass
class Source:
    """A file of hands or of counts, or a log that was given as an object."""

    kind: FileKind
    path: PathLike | None
    #: What to call its player if the file has no name for them.
    label: str
    #: What it calls its two *sides*: the two players who meet in every hand, if it has such.
    sides: tuple[str, str] = SIDES
    #: Whether the first side is known to be the one to fit, as a person at one of our tables is.
    first_is_fitted: bool = True
    #: Only a log of ours names its game.
    game: Game | None = None
    #: The text of any other file, until `read_hands` has put its hands in `records`.
    text: str = ""
    records: Records = field(default_factory=Records)
    notes: list[str] = field(default_factory=list)
    #: Another file that is the same as this one, or that begins with all of it.
    repeated_in: str | None = None


@dataclass(frozen=True)
class Request:
    """The arguments of `fit`, with its files opened."""

    sources: Sequence[Source]
    player: str | int | None
    each: bool
    all_cards: bool
    seed: int
    progress: Progress
    #: What there is to say about the files.
    notes: Sequence[str] = ()


def _log_source(
    log: LoggedMatch | LogReader, path: PathLike | None, label: str
) -> tuple[Source, Callable[[int, Hand | LoggedHand], None]]:
    """Return a log's source, still empty, and a function that adds a numbered hand to it."""
    (a, b), rules = log.players, log.game.rules
    first_is_person = log.participant is not None or a == PERSON
    source = Source("log", path, label, (a, b), first_is_person, log.game)
    names = (label if label and a == PERSON else a), b
    prefix = f"{path}, hand" if path else "hand"

    @functools.lru_cache(2**16)
    def recorded(seat: int, moves: tuple[str, ...]) -> RecordedHand:
        return RecordedHand((names[seat], names[1 - seat]), *rules.transcript(moves), seat)

    def add(number: int, hand: Hand | LoggedHand) -> None:
        if hand.forfeit is None:  # the first side has seat 0 in the even hands
            source.records.add(recorded(number % 2, hand.moves), f"{prefix} {number}")
        else:
            source.records.skip(f"{prefix} {number}", "it was forfeited")

    return source, add


def _open_match(match: LoggedMatch, label: str) -> Source:
    source, add = _log_source(match, None, label)
    for logged in match:
        add(logged.hand, logged)
    if match.torn:
        source.notes.append(_TORN)
    return source


def _open_log(path: PathLike, label: str) -> Source:
    """Read a log of ours, and skip each line that is at fault."""
    with open_text(path) as file:
        log = LogReader(file, path)
        source, add = _log_source(log, path, label)
        seen = set()

        def skip(line: int, fault: str) -> None:
            source.records.skip(f"{path}, line {line}", fault)

        for line, number, hand in log.hands(skip):
            if number in seen:
                skip(line, f"hand {number} is in the log twice")
            else:
                seen.add(number)
                add(number, hand)
    if log.torn:
        source.notes.append(_TORN)
    return source


def _open(given: HandSource, label: str) -> Source:
    if isinstance(given, LoggedMatch):
        return _open_match(given, label)
    if (kind := kind_of(given)) == "log":
        return _open_log(given, label)
    if kind == "site":
        raise QrarenaError(
            f"{given} is a poker site's hand history, which cannot be read; "
            "write its hands as PHH, or as a table like those in `qrarena fit --help`"
        )
    text = read_text(given, MAX_BYTES)
    if not text.strip():
        raise QrarenaError(f"{given} is empty")
    if kind is None and text.lstrip().startswith("{"):
        return _open_log(given, label)  # which says what is wrong with it
    return Source(kind or "table", given, label, text=text)


def _labels(files: Sequence[HandSource]) -> list[str]:
    """Name each of several files' players after the file: by its stem, or if need be its path."""
    paths = ["" if isinstance(file, LoggedMatch) else os.fspath(file) for file in files]
    uses = Counter(Path(path).stem.casefold() for path in paths)
    labels = [Path(path).stem if uses[Path(path).stem.casefold()] == 1 else path for path in paths]
    return labels if len(files) > 1 else [""]


def _contents(source: Source) -> Any:
    """Return a source's hands or text as a sequence, to tell whether one begins with another."""
    if source.kind == "log":
        return [source.sides, *(hand.moves for hand in source.records.hands)]
    return source.text.rstrip() + "\n"


def _copies(sources: Sequence[Source]) -> Iterator[tuple[Source, Source]]:
    """Yield each source that another repeats, whole or with more hands after it, and that other."""
    logs = [source for source in sources if source.kind == "log" and source.records.hands]
    texts = [source for source in sources if source.kind != "log"]
    for alike in logs, texts:
        # In sorted order a file is followed by any that begin with it. Of equal files, the one with
        # the shortest name comes last, and so is kept.
        by_name = sorted(alike, key=lambda source: -len(str(source.path)))
        ordered = sorted(((_contents(one), one) for one in by_name), key=lambda pair: pair[0])
        for (shorter, copy), (longer, original) in itertools.pairwise(ordered):
            if longer[: len(shorter)] == shorter:
                yield copy, original


def open_sources(files: Sequence[HandSource]) -> list[Source]:
    sources = list(map(_open, files, _labels(files)))
    for copy, original in _copies(sources) if len(sources) > 1 else ():
        copy.repeated_in = str(original.path or "another log")
    return sources


def without_copies(request: Request) -> Request:
    """Leave out each source that another one repeats, and say so. Call it once hands are read.

    Two people may well have the same counts, or the same hand or two. Such sources stay in.
    """
    kept, notes, alike = [], [], []
    for source in request.sources:
        name = str(source.path or "A log")
        if source.repeated_in and len(source.records.hands) >= _TOO_MANY_FOR_CHANCE:
            notes.append(f"{name} was left out, since {source.repeated_in} has all of it.")
            continue
        kept.append(source)
        if source.repeated_in:
            alike.append(f"{name} in {source.repeated_in}")
    if alike:
        notes.append(
            f"Some files recur in others, and were counted all the same: {and_list(alike)}. "
            "Remove any that is a copy."
        )
    return replace(request, sources=kept, notes=(*request.notes, *notes))


def _strategy_game(strategy: PlayerSource) -> Game | None:
    """Return the game of a strategy that names one, as a blueprint does."""
    if isinstance(strategy, Strategy):
        return strategy.game
    if implied := implied_game(strategy):
        return load_game(implied)
    if isinstance(strategy, str | os.PathLike):
        kind = suffix(strategy)
        if kind == ".qrb" or (os.path.isfile(strategy) and kind not in (".json", ".csv")):
            return load_blueprint(strategy).game
    return None


def _read_poker(kind: FileKind, text: str, path: PathLike, game: Game) -> Records:
    """Read a PHH file or a dealer's log."""
    poker = require_poker(game, f"{path} holds hands of poker, and not of {game.spec}")
    read = read_phh if kind == "phh" else read_acpc_log
    return read(text, path, poker.rules)


def _dealt_game(source: Source) -> Game:
    """Return the game whose rules the first hands of a dealer's log keep to most often."""

    def hands_read(game: Game) -> int:
        return len(_read_poker(source.kind, source.text[:TOP], "", game).hands)

    return max(map(load_game, _DEALT_GAMES), key=hands_read)


def named_game(
    sources: Sequence[Source], game: GameSource | None, strategy: PlayerSource
) -> Game | None:
    """Return the game that is given, or else the logs' or the strategy's. Logs must agree."""
    logs = [(source.path, source.game) for source in sources if source.game]
    if game is None and not logs:
        if named := _strategy_game(strategy):
            return named
        if dealers := [source for source in sources if source.kind == "acpc"]:
            return _dealt_game(dealers[0])
        return load_game("holdem") if any(source.kind == "phh" for source in sources) else None
    played = logs[0][1] if game is None else load_game(game)
    for path, logged in logs:
        if logged.fingerprint != played.fingerprint:
            which = "the log" if len(logs) == 1 else path or "a log"
            raise QrarenaError(f"{which} is of {logged.spec}, not {played.spec}")
    # A spec cannot name buckets, so it does not overrule those in which a log was played.
    return logs[0][1] if logs and not played.is_listed and not isinstance(game, Game) else played


def _seats_differ(game: Game, strategy: Strategy | None) -> bool:
    """Tell whether a table must give the seat. It need not where both seats are played alike."""
    if strategy is None:
        return game.is_listed and not game.form.symmetric
    first, second = strategy.behaviours
    return first.shape != second.shape or bool(abs(first - second).max() > 1e-9)


def read_hands(request: Request, game: Game, strategy: Strategy | None) -> None:
    """Read the hands of each source that still holds text, now that the game is known."""
    for done, source in enumerate(request.sources):
        text, path = source.text, source.path or ""
        if source.kind != "log" and (poker := as_poker(game)):
            poker.rules.limit(
                f"{path} is no log of qrarena's, and no other is read for {game.spec}"
            )
        if done or len(text) > _SLOW_TO_READ:
            request.progress("reading the hands", done, len(request.sources), "")
        if source.kind == "table":
            player, seats_differ = source.label or SIDES[0], _seats_differ(game, strategy)
            source.records = read_hand_table(text, path, game, seats_differ, player)
        elif source.kind != "log":
            source.records = _read_poker(source.kind, text, path, game)
        source.text = ""
