"""A recorded hand, whatever file it came from."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import QrarenaError


class RecordedHand(NamedTuple):
    """What a file says of one hand. None stands for a move or a result that it does not give."""

    players: tuple[str, str]  # by seat
    moves: tuple[str | None, ...]  # chance's too, and Goofspiel's forced last round
    results: tuple[int | None, ...] = ()  # announced after each round; see `Rules.result`
    #: The seat of the file's first side: A in our logs, and the player in a table of a player and
    #: a bot. It is None where the file has no sides, as in a dealer's log.
    seat: int | None = None


@dataclass
class Records:
    """The hands of one file."""

    hands: list[RecordedHand] = field(default_factory=list)
    #: Where each distinct hand first occurs.
    places: dict[RecordedHand, str] = field(default_factory=dict)
    #: Where each hand that could not be used is, and why.
    skipped: list[tuple[str, str]] = field(default_factory=list)
    #: Hands that are equal share one object, so that a long file takes little memory.
    _distinct: dict[RecordedHand, RecordedHand] = field(default_factory=dict)

    def add(self, hand: RecordedHand, place: str) -> None:
        self.hands.append(first := self._distinct.setdefault(hand, hand))
        if first is hand:
            self.places.setdefault(hand, place)

    def skip(self, place: str, reason: str) -> None:
        self.skipped.append((place, reason))

    @contextlib.contextmanager
    def reading(self, place: str) -> Iterator[None]:
        """Skip the hand at `place` if reading it is refused."""
        try:
            yield
        except QrarenaError as error:
            self.skip(place, str(error))
