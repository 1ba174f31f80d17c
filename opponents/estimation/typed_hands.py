"""A table of hands as a person types it, or saves it from a spreadsheet."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ...common.errors import QrarenaError, located
from ...common.files import PathLike
from ...common.text import read_columns, read_text
from ...games.game import Game
from ...games.goofspiel.rules import Goofspiel, outcome
from ...games.poker.rules import Poker
from ...games.rules import END
from .histories import PartialHistory

#: The two sides, as the columns call them. A partial history's seat is the player's.
SIDES = ("player", "bot")
_UNKNOWN = re.compile(r"[?*_.–—-]*|x+|#?n/?a|none|null|nan|unknown|hidden")
_SEATS = {"0": 0, "first": 0, "1st": 0, "1": 1, "second": 1, "2nd": 1}
_FACES = {"jack": "j", "queen": "q", "king": "k", "ten": "t", "10": "t"}
_SUITS = str.maketrans("♠♥♦♣", "shdc", "\ufe0f ")
# `k` stands for a check, which unlike `c` cannot answer a bet.
_ACTIONS = {"fold": "f", "check": "k", "call": "c", "bet": "r", "raise": "r", "b": "r", "x": "k"}
_RESULTS = {"w": 1, "t": 0, "d": 0, "l": -1, "?": None}


def _plain(cell: str) -> str:
    """In lower case, and without a spreadsheet's decoration of a whole number."""
    text = unicodedata.normalize("NFKC", cell).lower().lstrip("'")
    return re.sub(r"^(\d+)([.,]0+)?(e\+?0+)?$", r"\1", text)


def _seat(cell: str) -> int:
    if cell not in _SEATS:
        raise QrarenaError(f"seat is {cell!r:.40}; write first or 0, or else second or 1")
    return _SEATS[cell]


def _card(rules: Poker, column: str, cell: str) -> str | None:
    if _UNKNOWN.fullmatch(cell):
        return None
    cards = {card.lower().lstrip("0"): card for card in rules.rank}
    text = cell.translate(_SUITS).lstrip("0")
    for name in (text, text[:-1] if text[-1:] in "shdc" else text):
        for spelling in (name, _FACES.get(name, name)):
            if spelling in cards:
                return cards[spelling]
    deck = list(rules.rank)
    listing = ", ".join(deck) if len(deck) <= 13 else f"{deck[0]} to {deck[-1]}"
    raise QrarenaError(f"{column} is {cell!r:.40}, but the cards are {listing}")


def _actions(cell: str) -> Iterator[str]:
    for token in re.findall(r"[/|]|[^\s/|,;.>→–—-]+", cell):
        if word := re.fullmatch(r"(fold|check|call|bet)(?:s|ed)?|(?:re)?(raise)[sd]?", token):
            yield _ACTIONS[word[1] or word[2]]
        elif token in "/|":
            yield "/"
        elif re.fullmatch("[fcrkxb]+", token):
            yield from (_ACTIONS.get(letter, letter) for letter in token)
        elif token != "re":
            raise QrarenaError(
                f"betting has {token!r:.40}; write fold, check, call, bet and raise, or f, c and r"
            )


def _betting(rules: Poker, cell: str) -> str:
    line = ""
    for action in _actions(cell):
        betting = rules.lines[line]
        if action == "/":
            if betting.seat != END and not line.endswith("/"):
                raise QrarenaError(f"betting starts a round after {line!r}, before one has ended")
            continue
        if betting.seat == END:
            raise QrarenaError(f"betting goes on after {line!r}, which ends the hand")
        facing = betting.stakes[0] != betting.stakes[1]
        move = "c" if action == "k" and not facing else action
        if move not in betting.after:
            reason = {
                "k": "a check, but there is a bet to call",
                "f": "a fold, but there is no bet to fold to",
                "r": "a raise, but the round allows no more",
            }[action]
            raise QrarenaError(f"{f'after {line!r}' if line else 'first'} comes {reason}")
        line = betting.after[move]
    if rules.lines[line].seat != END:
        raise QrarenaError(f"betting stops at {line!r}, before the hand is over")
    return line


def _poker_hand(rules: Poker, row: dict[str, str]) -> PartialHistory:
    seat, line = _seat(row["seat"]), _betting(rules, row["betting"])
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
    if _UNKNOWN.fullmatch(cell):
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
    seat = _seat(row["seat"] or "0")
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
) -> list[tuple[int, PartialHistory]]:
    """Each hand, with the number of its line. Goofspiel needs a seat only if `seats_differ`."""
    rules, read = game.rules, _READERS.get(type(game.rules))
    if read is None:
        raise QrarenaError(
            f"{path} is no hand log, and hands can be typed only for poker and Goofspiel"
        )
    required, optional = read.columns(rules)
    hands = []
    for line, cells in read_columns(read_text(path), path, required, optional):
        if any(cells.values()):  # or else it is only a remark, in a column of the user's own
            row = {name: _plain(cell) for name, cell in cells.items()}
            with located(f"{path}, line {line}"):
                if seats_differ and "seat" in optional and not row["seat"]:
                    raise QrarenaError("the strategy differs between the seats, so give a seat")
                hands.append((line, read.hand(rules, row)))
    return hands
