"""The hands to fit, from a log or a typed table, and which side of them the strategy played."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from ...common.errors import QrarenaError, unknown
from ...common.files import PathLike
from ...games.game import Game
from ...games.handlog import LoggedMatch
from ...opponents.estimation.checks import evidence_against
from ...opponents.estimation.histories import Completion, PartialHistory, known_history, listed
from ...opponents.records.typed_hands import SIDES, read_typed_hands
from ...strategies.strategy import Strategy

#: The log of the likelihood ratio at which a strategy is said not to have played some hands.
DOUBT = math.log(1000)


@dataclass
class Sample:
    """Each distinct hand, with the first side's seat: how often it occurs, and where first."""

    game: Game
    sides: tuple[str, str]
    counts: Counter[PartialHistory] = field(default_factory=Counter)
    places: dict[PartialHistory, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: The same counts for each participant who played the first side.
    own: dict[str, Counter[PartialHistory]] = field(default_factory=dict)
    _ways: dict[PartialHistory, list[Completion]] = field(default_factory=dict)

    def add(self, hand: PartialHistory, place: str, who: str, times: int = 1) -> None:
        self.counts[hand] += times
        self.own.setdefault(who, Counter())[hand] += times
        self.places.setdefault(hand, place)

    def ways(self, hand: PartialHistory, place: str) -> list[Completion]:
        if hand not in self._ways:
            try:
                self._ways[hand] = listed(self.game, hand)
            except QrarenaError as error:
                raise QrarenaError(f"{place}: {error}") from None
        return self._ways[hand]


def logged_sample(logged: LoggedMatch) -> Sample:
    sample = Sample(logged.game, logged.players)
    seen = functools.cache(functools.partial(known_history, logged.game.rules))
    for hand in logged:
        if hand.forfeit is None:
            sample.add(seen(hand.seat, hand.moves), f"hand {hand.hand}", logged.players[0])
    if forfeits := len(logged) - sample.counts.total():
        sample.notes.append(f"Forfeited hands were left out: {forfeits:,}.")
    if logged.torn:
        sample.notes.append("The log's last line is unfinished, and was left out.")
    return sample


def typed_sample(path: PathLike, game: Game, strategy: Strategy | None) -> Sample:
    """The table must name the seats, unless the strategy is known to play both alike."""
    sample, differ = Sample(game, SIDES), not game.form.symmetric
    if strategy is not None:
        first, second = strategy.behaviours
        differ = first.shape != second.shape or bool(abs(first - second).max() > 1e-9)
    for line, hand, who in read_typed_hands(path, game, differ):
        sample.add(hand, f"{path}, line {line}", who or SIDES[0])
    return sample


def doubt(sample: Sample, strategy: Strategy, player: int) -> float:
    """The evidence that the strategy did not play against this side, where its cards are known."""
    lines = []
    for hand, count in sample.counts.items():
        seat = hand.seat ^ player ^ 1
        last = {way.sequences[seat] for way in sample.ways(hand, sample.places[hand])}
        if len(last) == 1:
            lines.append((seat, last.pop(), count))
    return evidence_against(strategy, lines)


def named_side(sides: tuple[str, str], player: str | int) -> int:
    """The side that a name stands for, or `first` or 0, or `second` or 1."""
    text, names = str(player), [name.casefold() for name in sides]
    if text.casefold() in names:
        if sides.count(text) == 1:
            return sides.index(text)
        if names[0] == names[1]:
            raise QrarenaError(f"both players are called {text!r}; say first or second")
        return names.index(text.casefold())
    if (side := {"first": 0, "0": 0, "second": 1, "1": 1}.get(text.lower())) is None:
        raise unknown("player", player, [*sides, "first", "second"])
    return side


def unnamed_side(sides: tuple[str, str], name: str) -> int | None:
    """The side that does not go by this name, if one does."""
    for short in (str, lambda text: Path(text).name.removesuffix(".qrb")):
        named = [short(side) == short(name) for side in sides]
        if sum(named) == 1:
            return named.index(False)
    return None


def other_side(sample: Sample, strategy: Strategy, name: str) -> int:
    """The side of a log that the strategy did not play: by its actions, or else by the names."""
    doubts = [doubt(sample, strategy, player) for player in (0, 1)]
    if min(doubts) < DOUBT < max(doubts):
        return doubts.index(min(doubts))
    if (side := unnamed_side(sample.sides, name)) is not None:
        return side
    if sample.sides[0] != "you":
        sample.notes.append("The log does not tell who played the strategy; the first was fitted.")
    return 0
