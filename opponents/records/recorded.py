"""A recorded hand, whatever file it came from."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.poker.limit import LimitPoker

#: Cards by the game's names for them, with None for one that is not known.
Cards = tuple[str | None, ...]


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
        """A refusal in here skips one hand."""
        try:
            yield
        except QrarenaError as error:
            self.skip(place, str(error))


def poker_moves(
    rules: LimitPoker, line: str, holdings: Sequence[Cards], board: Cards
) -> tuple[str | None, ...]:
    """Check each seat's cards and the board, and return the moves of a hand with this betting."""
    hole = rules.deck.hole
    while board and board[-1] is None:
        board = board[:-1]
    if any(len(holding) not in (0, hole) for holding in holdings):
        held = "one card" if hole == 1 else f"{hole} cards"
        raise QrarenaError(f"a player must hold {held}, or none that are known")
    if board and hole == 1 and "/" not in line:
        raise QrarenaError(f"there is a board card, but the hand ends at {line!r}, without one")
    if None in board or len(board) not in rules.deck.shown:
        written = " ".join(card or "?" for card in board)
        raise QrarenaError(f"the board {written!r:.40} is not a whole round's")
    first, second = (holding or (None,) * hole for holding in holdings)
    cards = [*first, *second, *board]
    for card in filter(None, cards):
        if (times := cards.count(card)) > rules.copies:
            often = "twice" if times == 2 else f"{times} times"
            raise QrarenaError(f"{card} is dealt {often}, but the deck has {rules.copies}")
    cards += [None] * (rules.dealt[-1] - len(cards))
    return tuple(move or None for move in rules.moves_to([card or "" for card in cards], line))


def poker_parts(rules: LimitPoker, hand: RecordedHand) -> tuple[list[str | None], str]:
    """Return a poker hand's cards (seat 0's, seat 1's and then the board) and its betting."""
    cards, line = [], ""
    for move in hand.moves:
        if move in rules.actions:
            line = rules.lines[line].after[move]
        else:
            cards.append(move)
    return cards, line
