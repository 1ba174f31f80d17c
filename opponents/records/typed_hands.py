"""A table of hands as a person types it, or saves it from a spreadsheet."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ...common.errors import QrarenaError, located
from ...common.files import PathLike
from ...common.text import read_columns, read_text
from ...games.game import Game
from ...games.goofspiel.rules import Goofspiel, outcome
from ...games.poker.rules import Poker
from ..estimation.histories import PartialHistory
from .cells import PARTICIPANT, SUITS, UNKNOWN, plain, read_betting, read_participant, read_seat

#: The two sides, as the columns call them. A partial history's seat is the player's.
SIDES = ("player", "bot")
_FACES = {"jack": "j", "queen": "q", "king": "k", "ten": "t", "10": "t"}
_RESULTS = {"w": 1, "t": 0, "d": 0, "l": -1, "?": None}


def _card(rules: Poker, column: str, cell: str) -> str | None:
    if UNKNOWN.fullmatch(cell):
        return None
    cards = {card.lower().lstrip("0"): card for card in rules.rank}
    text = cell.translate(SUITS).lstrip("0")
    for name in (text, text[:-1] if text[-1:] in "shdc" else text):
        for spelling in (name, _FACES.get(name, name)):
            if spelling in cards:
                return cards[spelling]
    deck = list(rules.rank)
    listing = ", ".join(deck) if len(deck) <= 13 else f"{deck[0]} to {deck[-1]}"
    raise QrarenaError(f"{column} is {cell!r:.40}, but the cards are {listing}")


def _poker_hand(rules: Poker, row: dict[str, str]) -> PartialHistory:
    seat, line = read_seat(row["seat"]), read_betting(rules, row["betting"])
    cards = [_card(rules, name, row[name]) for name in ("player_card", "bot_card", "board")]
    for card in filter(None, cards):
        if cards.count(card) > rules.copies:
            raise QrarenaError(
                f"{card} is dealt {cards.count(card)} times, but the deck has {rules.copies}"
            )
    early, dealt, late = line.partition("/")
    if cards[2] and not dealt:
        raise QrarenaError(f"there is a board card, but the hand ends at {line!r}, without one")
    board = cards[2:] if dealt else []
    return PartialHistory(seat, (cards[seat], cards[1 - seat], *early, *board, *late))


def _by_round(column: str, cell: str, items: list[str], rounds: int) -> list[str]:
    """An item for each round. The forced last one may be left out, or all of them."""
    if UNKNOWN.fullmatch(cell):
        return ["?"] * rounds
    if len(items) not in (rounds - 1, rounds):
        raise QrarenaError(f"{column} has {len(items)} rounds, but the game has {rounds}")
    return [*items, "?"][:rounds]


def _bids(rules: Goofspiel, column: str, cell: str) -> list[str | None]:
    bids = _by_round(column, cell, re.findall(r"[^\s/|,;>–-]", cell), rules.cards)
    for bid in bids:
        if bid not in ("?", "x", *rules.actions):
            raise QrarenaError(f"{column} has {bid!r}, but the cards are 1 to {rules.cards}")
        if bid in rules.actions and bids.count(bid) > 1:
            raise QrarenaError(f"{column} has {bid} twice, but each card is bid once")
    known = [bid if bid in rules.actions else None for bid in bids]
    left = set(rules.actions).difference(bids)
    return [bid or left.pop() for bid in known] if len(left) == 1 else list(known)


def _goofspiel_hand(rules: Goofspiel, row: dict[str, str]) -> PartialHistory:
    seat = read_seat(row["seat"] or "0")
    own, other = (_bids(rules, name, row[name]) for name in ("player_bids", "bot_bids"))
    words = r"w(?:on|in)|los[ste]|tied?|dr[ae]w|[^\s/|,;>–-]"
    told = _by_round("results", row["results"], re.findall(words, row["results"]), rules.cards)
    moves, results = [], []
    for number, (bid, against, word) in enumerate(zip(own, other, told, strict=True), 1):
        if word[0] not in _RESULTS:
            raise QrarenaError(f"results has {word!r}; write w, t or l for each round")
        result = _RESULTS[word[0]]
        if bid and against:
            if result not in (None, due := outcome(int(bid), int(against))):
                raise QrarenaError(f"in round {number}, {bid} against {against} is not {word!r}")
            result = due
        moves += [against, bid] if seat else [bid, against]
        results.append(result and result * (1 - 2 * seat))
    return PartialHistory(seat, tuple(moves), tuple(results))


class _Reader(NamedTuple):
    #: From the rules to the needed columns and the optional ones.
    columns: Callable[[Any], tuple[list[str], list[str]]]
    hand: Callable[[Any, dict[str, str]], PartialHistory]


def _poker_columns(rules: Poker) -> tuple[list[str], list[str]]:
    board = ["board"] * (len(rules.structure.bets) > 1)
    return ["seat", "player_card", "bot_card", "betting", *board], ["board"]


_READERS: dict[type, _Reader] = {
    Poker: _Reader(_poker_columns, _poker_hand),
    Goofspiel: _Reader(
        lambda _: (["player_bids", "bot_bids"], ["seat", "results"]), _goofspiel_hand
    ),
}


def read_typed_hands(
    path: PathLike, game: Game, seats_differ: bool
) -> list[tuple[int, PartialHistory, str]]:
    """Each hand, between its line's number and its participant. Goofspiel needs a seat only if
    `seats_differ`."""
    rules, read = game.rules, _READERS.get(type(game.rules))
    if read is None:
        raise QrarenaError(
            f"{path} is no hand log, and hands can be typed only for poker and Goofspiel"
        )
    required, optional = read.columns(rules)
    hands = []
    for line, cells in read_columns(read_text(path), path, required, [*optional, *PARTICIPANT]):
        if any(cells[name] for name in (*required, *optional)):  # or else it is only a remark
            row = {name: plain(cell) for name, cell in cells.items()}
            with located(f"{path}, line {line}"):
                if seats_differ and "seat" in optional and not row["seat"]:
                    raise QrarenaError("the strategy differs between the seats, so give a seat")
                hands.append((line, read.hand(rules, row), read_participant(cells)))
    return hands
