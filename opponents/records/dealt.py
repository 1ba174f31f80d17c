"""A recorded hand of hold'em, whatever file it came from."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...common.errors import QrarenaError
from ...games.poker.limit import LimitPoker
from .cells import SUITS, UNKNOWN, plain

#: As the deck numbers them. Those that are not known are left out.
Cards = tuple[int, ...]


class DealtHand(NamedTuple):
    players: tuple[str, str]  # by seat
    line: str
    holes: tuple[Cards, Cards]
    board: Cards
    #: The seats to fit, unless a player is named.
    fitted: tuple[int, ...] = (0, 1)


@dataclass
class Records:
    hands: list[DealtHand] = field(default_factory=list)
    #: Where each hand that could not be used is, and why.
    skipped: list[tuple[str, str]] = field(default_factory=list)

    @contextlib.contextmanager
    def reading(self, place: str) -> Iterator[None]:
        """A refusal in here skips one hand."""
        try:
            yield
        except QrarenaError as error:
            self.skipped.append((place, str(error)))


def read_cards(text: str) -> list[str | None]:
    """From `AsTd`, `A♠ 10♦` or `As??`. None is a card that is not known."""
    if UNKNOWN.fullmatch(text := plain(text)):
        return []
    joined = re.sub(r"[\s,;/|\[\]-]", "", text.translate(SUITS).replace("10", "t"))
    if not re.fullmatch(r"([2-9tjqka][cdhs]|[?x]{2})*", joined):
        raise QrarenaError(f"{text!r:.40} is not cards, such as AsTd")
    names = (joined[at : at + 2] for at in range(0, len(joined), 2))
    return [None if name[0] in "?x" else name.capitalize() for name in names]


def dealt_hand(
    rules: LimitPoker, players: Sequence[str], line: str, holes: Sequence[str], board: str
) -> DealtHand:
    """The hand with this legal betting and these written cards, which are checked."""
    first, second, shown = map(read_cards, (*holes, board))
    while shown and shown[-1] is None:
        shown.pop()
    if len(first) not in (0, rules.deck.hole) or len(second) not in (0, rules.deck.hole):
        raise QrarenaError(f"a player must hold {rules.deck.hole} cards, or none that are known")
    if None in shown or len(shown) not in rules.deck.shown:
        raise QrarenaError(f"the board {board!r:.40} is not a whole round's")
    known = [[card for card in cards if card] for cards in (first, second, shown)]
    for card in (every := [card for cards in known for card in cards]):
        if card not in rules.rank or every.count(card) > 1:
            raise QrarenaError(
                f"{card} is {'dealt twice' if card in rules.rank else 'not in the deck'}"
            )
    one, two, three = (tuple(rules.numbers(cards)) for cards in known)
    return DealtHand((players[0], players[1]), line, (one, two), three)
