"""Choosing whom to fit in each recorded hand, and sorting the hands by who they played against."""

import functools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import QrarenaError, unknown
from ...common.wording import and_list, counted
from ...games.core.game import Game
from ...opponents.records.hand_tables import SIDES
from ...opponents.records.recorded import RecordedHand
from ...players.core.player import Player
from ...strategies.strategy import Strategy
from .faced import DOUBT, Histories, Opponent, goes_by, identify
from .sources import Request, Source

#: Gives the seats to fit in a hand, which may be none or both.
Chooser = Callable[[RecordedHand], tuple[int, ...]]
_SIDE_WORDS = {"first": 0, "0": 0, "second": 1, "1": 1}


class FittedSeat(NamedTuple):
    """One seat in one hand: the participant who sat in it, and whom they faced."""

    hand: RecordedHand
    seat: int
    participant: str
    opponent: Opponent


@dataclass
class Sample:
    """All the hands to fit."""

    histories: Histories
    #: The seats to fit in each hand that has any, in the order of the files.
    hands: list[tuple[FittedSeat, ...]] = field(default_factory=list)
    opponents: list[Opponent] = field(default_factory=list)
    #: What to call whoever is fitted.
    whom: str = ""
    #: Where each distinct hand first occurs, and where each that was skipped is, and why.
    places: dict[RecordedHand, str] = field(default_factory=dict)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def game(self) -> Game:
        return self.histories.game

    @property
    def faced_a_sampled_strategy(self) -> bool:
        """Whether some opponent's strategy is only an estimate, made by sampling its play."""
        return any(one.player and one.player.estimated for one in self.opponents)

    def titles(self, opponents: Iterable[Opponent]) -> list[str]:
        """Name these opponents, each once. A name that several bots have gets its file too."""
        strategies: dict[str, set[Strategy | None]] = {}
        for one in self.opponents:
            strategies.setdefault(one.name, set()).add(one.strategy)
        titles = []
        for one in opponents:
            title = one.name or SIDES[1]
            titles.append(f"{title} in {one.file}" if len(strategies[one.name]) > 1 else title)
        return list(dict.fromkeys(titles))

    def doubts(self) -> list[str]:
        """Return a note on the opponents whose hands contradict their strategy, if any do."""
        doubted = self.titles(one for one in self.opponents if one.doubted)
        note = f"The strategy is very unlikely to have played as {and_list(doubted)} did."
        return [note] if doubted else []


class Spellings:
    """Takes names that differ only in letter case for one participant's, as a study does."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[str, None]] = {}

    def first(self, name: str) -> str:
        """Return this name as it was first spelled."""
        spellings = self._seen.setdefault(name.casefold(), {})
        spellings[name] = None
        return next(iter(spellings))

    def names(self) -> list[str]:
        return [next(iter(spellings)) for spellings in self._seen.values()]

    def notes(self) -> list[str]:
        merged = [" = ".join(spellings) for spellings in self._seen.values() if len(spellings) > 1]
        note = f"Names that differ only in letter case were taken as one: {and_list(merged)}."
        return [note] if merged else []


def name_the_pool(names: Collection[str], each: bool) -> tuple[str, list[str]]:
    """Return what to call these participants together, and any note on pooling them."""
    if len(names) == 1:
        return next(iter(names)), []
    whom = counted(len(names), "participant")
    return whom, [] if each else [f"The {whom} were pooled; --each also fits each alone."]


def _side(side: int) -> Chooser:
    """Choose the seat of a file's first side, which is 0, or of its second, which is 1."""

    def seats(hand: RecordedHand) -> tuple[int, ...]:
        if hand.seat is None:
            return ()
        return (1 - hand.seat,) if side else (hand.seat,)

    return seats


def _both(hand: RecordedHand) -> tuple[int, ...]:
    return 0, 1


def _has_sides(source: Source) -> bool:
    hands = source.records.hands
    return not hands or hands[0].seat is not None


def _by_name(name: str, game: Game) -> Chooser:
    """Choose the seats of a name. Its exact spelling goes before one in another letter case."""

    def seats(hand: RecordedHand) -> tuple[int, ...]:
        exact = tuple(seat for seat in (0, 1) if hand.players[seat] == name)
        alike = tuple(seat for seat in (0, 1) if hand.players[seat].casefold() == name.casefold())
        if len(exact or alike) == 2 and game.is_listed:
            raise QrarenaError(f"both players are called {name!r}; say first or second")
        return exact or alike

    return seats


def _named_side(source: Source, player: str, names: list[str]) -> Chooser:
    """Choose the side that the file has this word for, or `first` or 0, or `second` or 1."""
    if not _has_sides(source):
        raise unknown("player", player, names)
    sides = [side.casefold() for side in source.sides]
    if player.casefold() in sides:
        return _side(sides.index(player.casefold()))
    if player.lower() not in _SIDE_WORDS:
        raise unknown("player", player, [*names, "first", "second"])
    return _side(_SIDE_WORDS[player.lower()])


def _side_that_faced(source: Source, given: Player, sample: Sample) -> int:
    """Find the side of a log that `given` did not play: by its actions, or else by the names."""
    assert given.strategy is not None
    if given.strategy.game.has_form:  # its actions can be weighed only with one
        hands, doubts = Counter(source.records.hands), []
        for side in (0, 1):
            choose = _side(side)
            seats = Counter({(hand, seat): n for hand, n in hands.items() for seat in choose(hand)})
            doubts.append(sample.histories.doubt(given.strategy, seats))
        if min(doubts) < DOUBT < max(doubts):
            return doubts.index(min(doubts))
    exactly = [side == given.name for side in source.sides]
    loosely = [goes_by(side, given) for side in source.sides]
    for named in exactly, loosely:
        if sum(named) == 1:
            return named.index(False)
    sample.notes.append("The log does not tell who played the strategy; the first was fitted.")
    return 0


def _by_default(source: Source, given: Player | None, sample: Sample) -> Chooser:
    """Choose the seats to fit where no player was asked for."""
    if not _has_sides(source):
        if given is not None:
            raise QrarenaError("these hands do not tell who faced the strategy; give --player")
        return _both
    if source.first_is_fitted:
        return _side(0)
    if given is not None:
        return _side(_side_that_faced(source, given, sample))
    if not sample.game.is_listed:
        return _both
    sample.notes.append(f"The first player was fitted; for {source.sides[1]}, see --player.")
    return _side(0)


def _choosers(request: Request, given: Player | None, sample: Sample) -> list[Chooser]:
    """Return how to choose the seats to fit in each source."""
    if request.player is None:
        return [_by_default(source, given, sample) for source in request.sources]
    player = str(request.player)
    names = list(dict.fromkeys(name for hand in sample.places for name in hand.players))
    if player.casefold() in map(str.casefold, names):
        return [_by_name(player, sample.game)] * len(request.sources)
    return [_named_side(source, player, names) for source in request.sources]


def _add_hands(sample: Sample, source: Source, choose: Chooser, spellings: Spellings) -> None:
    """Add a source's chosen seats to the sample, and the opponents that they met."""
    met: dict[str, Opponent] = {}

    def opponent(name: str) -> Opponent:
        if name.casefold() not in met:
            unnamed = source.kind == "table" and name == SIDES[1]
            file = str(source.path or "a log")
            met[name.casefold()] = Opponent("" if unnamed else name, file, source.game)
        return met[name.casefold()]

    @functools.cache
    def fitted(hand: RecordedHand) -> tuple[FittedSeat, ...]:
        names = hand.players
        return tuple(
            FittedSeat(hand, seat, spellings.first(names[seat]), opponent(names[1 - seat]))
            for seat in choose(hand)
        )

    sample.hands += filter(None, map(fitted, source.records.hands))
    for hand, times in Counter(source.records.hands).items():
        for one in fitted(hand):
            one.opponent.seats[hand, one.seat] += times
    sample.opponents += met.values()


def _whom_they_faced(sample: Sample, given: Player | None) -> Iterator[str]:
    """Say who the opponents were taken to be, where the command line does not show it."""
    taken = [one for one in sample.opponents if given and one.player is given]
    names = sorted({one.name for one in taken if one.name})
    if given and len(names) > 1 and not any(goes_by(name, given) for name in names):
        yield f"The hands name {and_list(names)}, and all were taken to be {given.name}."
    if loaded := sample.titles(one for one in sample.opponents if one.player not in (None, given)):
        yield f"Built-in players that the logs name were taken as they are: {and_list(loaded)}."


def _gather(request: Request, game: Game) -> Sample:
    """Start a sample with where each hand is, and which were skipped."""
    sample = Sample(Histories(game))
    for source in request.sources:
        sample.skipped += source.records.skipped
        sample.notes += source.notes
        for hand, place in source.records.places.items():
            sample.places.setdefault(hand, place)
    if sample.skipped and not sample.places:
        place, reason = sample.skipped[0]
        raise QrarenaError(f"no hand is one of {game.spec}; at {place}: {reason}")
    if not sample.places:
        raise QrarenaError("there are no finished hands to fit")
    if len(sample.skipped) > sum(len(source.records.hands) for source in request.sources):
        sample.notes.append("Most hands were skipped, so the rest may mislead. Is --game right?")
    return sample


def draw_sample(request: Request, game: Game, given: Player | None) -> Sample:
    """Take the hands to fit from the request's sources. `given` is the player that was faced."""
    sample, spellings = _gather(request, game), Spellings()
    for source, choose in zip(request.sources, _choosers(request, given, sample), strict=True):
        _add_hands(sample, source, choose, spellings)
    identify(sample.opponents, given, sample.histories)
    sample.whom, notes = name_the_pool(spellings.names(), request.each)
    if request.each and sample.whom == SIDES[0]:
        notes.append("All the hands count as one player's; a column `participant` would part them.")
    if sample.skipped:
        notes.append(f"Skipped: {counted(len(sample.skipped), 'hand')}.")
    notes += [*request.notes, *sample.notes, *spellings.notes()]
    sample.notes = [*dict.fromkeys(notes), *_whom_they_faced(sample, given)]
    return sample
