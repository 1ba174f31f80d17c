"""The hands to fit, from a log or a typed table, and which side of them the strategy played."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ...common.errors import QrarenaError, unknown
from ...common.files import PathLike
from ...common.text import open_text
from ...games.game import Game
from ...games.handlog import LoggedMatch, read_log
from ...games.rules import CardRules
from ...opponents.estimation.checks import evidence_against
from ...opponents.estimation.histories import Completion, Sighting, listed, sighting
from ...opponents.estimation.typed_hands import SIDES, read_typed_hands
from ...strategies.blueprint import Blueprint

#: The log of the likelihood ratio at which a strategy is said not to have played some hands.
DOUBT = math.log(1000)


@dataclass
class Record:
    """Each distinct hand, with the first side's seat: how often it occurs, and where first."""

    game: Game
    sides: tuple[str, str]
    counts: Counter[Sighting] = field(default_factory=Counter)
    places: dict[Sighting, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _ways: dict[Sighting, list[Completion]] = field(default_factory=dict)

    def add(self, hand: Sighting, place: str) -> None:
        self.counts[hand] += 1
        self.places.setdefault(hand, place)

    def ways(self, hand: Sighting, place: str) -> list[Completion]:
        if hand not in self._ways:
            try:
                self._ways[hand] = listed(self.game, hand)
            except QrarenaError as error:
                raise QrarenaError(f"{place}: {error}") from None
        return self._ways[hand]


def open_log(path: PathLike) -> LoggedMatch | None:
    """The log in this file, or None for a table."""
    with open_text(path) as file:
        is_log = file.read(64).lstrip().startswith("{")
    return read_log(path) if is_log else None


def logged_record(logged: LoggedMatch) -> Record:
    record = Record(logged.game, logged.players)
    seen = functools.cache(functools.partial(sighting, logged.game.rules))
    for hand in logged:
        if hand.forfeit is None:
            record.add(seen(hand.seat, hand.moves), f"hand {hand.hand}")
    if forfeits := len(logged) - record.counts.total():
        record.notes.append(f"Forfeited hands were left out: {forfeits:,}.")
    if logged.torn:
        record.notes.append("The log's last line is unfinished, and was left out.")
    return record


def typed_record(path: PathLike, strategy: Blueprint) -> Record:
    if not isinstance(strategy.game.rules, CardRules):
        raise QrarenaError(
            f"{path} is no hand log, and hands can be typed only for poker and Goofspiel"
        )
    record = Record(strategy.game, SIDES)
    first, second = strategy.behaviours
    differ = first.shape != second.shape or bool(abs(first - second).max() > 1e-9)
    for line, hand in read_typed_hands(path, strategy.game, differ):
        record.add(hand, f"{path}, line {line}")
    return record


def doubt(record: Record, strategy: Blueprint, player: int) -> float:
    """The evidence that the strategy did not play against this side, where its cards are known."""
    lines = []
    for hand, count in record.counts.items():
        seat = hand.seat ^ player ^ 1
        last = {way.sequences[seat] for way in record.ways(hand, record.places[hand])}
        if len(last) == 1:
            lines.append((seat, last.pop(), count))
    return evidence_against(strategy, lines)


def named_side(record: Record, player: str | int) -> int:
    """The side that a name stands for, or `first` or 0, or `second` or 1."""
    text, names = str(player), [name.casefold() for name in record.sides]
    if text.casefold() in names:
        if record.sides.count(text) == 1:
            return record.sides.index(text)
        if names[0] == names[1]:
            raise QrarenaError(f"both players are called {text!r}; say first or second")
        return names.index(text.casefold())
    if (side := {"first": 0, "0": 0, "second": 1, "1": 1}.get(text.lower())) is None:
        raise unknown("player", player, [*record.sides, "first", "second"])
    return side


def other_side(record: Record, strategy: Blueprint, name: str) -> int:
    """The side of a log that the strategy did not play: by its actions, or else by the names."""
    doubts = [doubt(record, strategy, player) for player in (0, 1)]
    if min(doubts) < DOUBT < max(doubts):
        return doubts.index(min(doubts))
    for short in (str, lambda text: Path(text).name.removesuffix(".qrb")):
        named = [short(side) == short(name) for side in record.sides]
        if sum(named) == 1:
            return named.index(False)
    if record.sides[0] != "you":
        record.notes.append("The log does not tell who played the strategy; the first was fitted.")
    return 0
