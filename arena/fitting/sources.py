"""What `fit` was given: which files hold hands, of what kind, and of which game."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.progress import Progress
from ...common.text import open_text, read_text
from ...games.catalogue import GameSource, load_game
from ...games.game import Game
from ...games.handlog import LoggedMatch, read_log
from ...opponents.records import phh
from ...opponents.records.acpc_log import is_acpc_log
from ...opponents.records.counts import is_counts
from ...players.catalogue import PlayerSource, load_fixed
from ...players.player import Player
from ...strategies.blueprint import load_blueprint
from ...strategies.strategy import Strategy

Hands = PathLike | LoggedMatch
_LOGS = (".log", *phh.SUFFIXES)


class Written(NamedTuple):
    """A file of hands that is not a log of ours."""

    kind: Literal["table", "counts", "acpc", "phh"]
    path: PathLike
    text: str


class Logged(NamedTuple):
    path: PathLike | None
    match: LoggedMatch

    @property
    def names(self) -> tuple[str, str]:
        """The players. A person who played in the terminal goes by the file's name."""
        first, second = self.match.players
        return Path(self.path).stem if first == "you" and self.path else first, second

    @property
    def has_person(self) -> bool:
        """Whether the first player is a person who sat at one of our tables."""
        return self.match.participant is not None or self.match.players[0] == "you"


@dataclass(frozen=True)
class Request:
    """The arguments of `fit`, with its files opened."""

    sources: Sequence[Written | Logged]
    strategy: PlayerSource
    player: str | int | None
    each: bool
    all_cards: bool
    seed: int
    progress: Progress

    def faced(self, game: Game) -> tuple[Player, Strategy] | tuple[None, None]:
        if self.strategy is None:
            return None, None
        return load_fixed(self.strategy, game, "; give the blueprint that was faced")


def _suffix(source: object) -> str:
    return Path(source).suffix.lower() if isinstance(source, str | os.PathLike) else ""


def holds_hands(argument: str) -> bool:
    """Whether a command's last argument is more hands, and not the strategy that was faced."""
    path = os.path.expanduser(argument)
    if _suffix(path) in _LOGS or os.path.isdir(path):
        return True
    if _suffix(path) in (".json", ".qrb") or not os.path.isfile(path):
        return False
    with open_text(path) as file:
        start = file.read(20_000)
    marks = r'"qrarena-hands"|betting|bids?\b|count'
    return is_acpc_log(start) or (
        bool(re.search(marks, start, re.I)) and not re.search(r"info.?set", start[:2000], re.I)
    )


def _open(path: PathLike) -> Written | Logged:
    with open_text(path) as file:
        if file.read(64).lstrip().startswith("{"):
            return Logged(path, read_log(path))
    text = read_text(path)
    if _suffix(path) in phh.SUFFIXES:
        return Written("phh", path, text)
    if is_acpc_log(text[:20_000]):
        return Written("acpc", path, text)
    return Written("counts" if is_counts(text, path) else "table", path, text)


def list_files(hands: Sequence[Hands], strategy: object) -> list[Hands]:
    """A folder stands for the logs and PHH files in it."""
    misplaced = _suffix(strategy) == ".log" or isinstance(strategy, LoggedMatch)
    if misplaced or ".qrb" in map(_suffix, hands):
        raise QrarenaError("give the hands first, and then the strategy: fit LOG STRATEGY")
    files: list[Hands] = []
    for source in hands:
        if isinstance(source, LoggedMatch) or not (folder := Path(source).expanduser()).is_dir():
            files.append(source)
        elif found := sorted(path for path in folder.rglob("*") if _suffix(path) in _LOGS):
            files += found
        else:
            raise QrarenaError(f"the folder {source} holds no {', '.join(_LOGS)} file")
    paths = [os.path.realpath(file) for file in files if not isinstance(file, LoggedMatch)]
    if len(set(paths)) < len(paths):
        raise QrarenaError(f"{max(paths, key=paths.count)} is given twice")
    if not files:
        raise QrarenaError("there are no hands to fit")
    return files


def open_sources(files: Sequence[Hands]) -> list[Written | Logged]:
    return [Logged(None, one) if isinstance(one, LoggedMatch) else _open(one) for one in files]


def _strategy_game(strategy: PlayerSource) -> Game | None:
    if isinstance(strategy, Strategy):
        return strategy.game
    if isinstance(strategy, str | os.PathLike):
        suffix = _suffix(strategy)
        if suffix == ".qrb" or (os.path.isfile(strategy) and suffix not in (".json", ".csv")):
            return load_blueprint(strategy).game
    return None


def named_game(request: Request, game: GameSource | None) -> Game | None:
    """The game that is given, or else the logs', or the strategy's. Every log must be of it."""
    logs = [source for source in request.sources if isinstance(source, Logged)]
    if game is None and not logs:
        foreign = any(isinstance(s, Written) and s.kind in ("acpc", "phh") for s in request.sources)
        return _strategy_game(request.strategy) or (load_game("holdem") if foreign else None)
    played = logs[0].match.game if game is None else load_game(game)
    for path, log in logs:
        if log.game.fingerprint != played.fingerprint:
            which = "the log" if len(logs) == 1 else path or "a log"
            raise QrarenaError(f"{which} is of {log.game.spec}, not {played.spec}")
    return played
