"""A table of hands as a person types it, or saves it from a spreadsheet."""

import functools
import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ...common.csv_tables import has_columns
from ...common.errors import QrarenaError, located
from ...common.files import PathLike
from ...games.core.game import Game
from ...games.goofspiel.rules import Goofspiel, outcome
from ...games.poker.cards.reading import UNKNOWN, read_cards
from ...games.poker.game import as_poker
from ...games.poker.rules import Poker
from ...games.poker.written import read_betting, written_moves
from ..estimation.histories import MAX_COMPLETIONS, PartialHistory, completions, listed
from .people_table import OPPONENT, PARTICIPANT, Cells, PeopleTable, plain
from .recorded import RecordedHand, Records

#: The two sides of a table that goes by a player and a bot, as its columns call them.
SIDES = ("player", "bot")
_BLINDS = ("small_blind", "big_blind")
#: The player's result in a round of Goofspiel, by the first letter of its word.
_RESULTS = {"w": 1, "t": 0, "d": 0, "l": -1, "?": None}


def _poker_hand(rules: Poker, holdings: list[str], row: Cells, seat: int) -> PartialHistory:
    """Read a row. `holdings` names the column of the holding in `seat`, and then the other's."""
    ending, cards = read_betting(rules.betting, plain(row["betting"])), []
    for column in (holdings[seat], holdings[1 - seat], "board"):
        with located(column.replace("_", " ")):
            cards.append(read_cards(rules.deal.names, plain(row[column])))
    *by_seat, board = cards
    return PartialHistory(seat, written_moves(rules, ending, by_seat, board))


def _by_round(column: str, cell: str, items: list[str], rounds: int) -> list[str]:
    """Return a cell's item for each round. A cell may leave out the forced last one, or all."""
    if UNKNOWN.fullmatch(cell):
        return ["?"] * rounds
    if len(items) not in (rounds - 1, rounds):
        raise QrarenaError(f"{column} has {len(items)} rounds, but the game has {rounds}")
    return [*items, "?"][:rounds]


def _bids(rules: Goofspiel, column: str, cell: str) -> list[str | None]:
    """Read one side's bids. A single unknown bid can only be the card that is left."""
    bids = _by_round(column, cell, re.findall(r"[^\s/|,;>–-]", cell), rules.cards)
    for bid in bids:
        if bid not in ("?", "x", *rules.actions):
            raise QrarenaError(f"{column} has {bid!r}, but the cards are 1 to {rules.cards}")
        if bid in rules.actions and bids.count(bid) > 1:
            raise QrarenaError(f"{column} has {bid} twice, but each card is bid once")
    known = [bid if bid in rules.actions else None for bid in bids]
    left = set(rules.actions).difference(bids)
    return [bid or left.pop() for bid in known] if len(left) == 1 else list(known)


def _goofspiel_hand(rules: Goofspiel, row: Cells, seat: int) -> PartialHistory:
    own, other = (_bids(rules, name, plain(row[name])) for name in ("player_bids", "bot_bids"))
    written = plain(row["results"])
    words = r"w(?:on|in)|los[ste]|tied?|dr[ae]w|[^\s/|,;>–-]"
    told = _by_round("results", written, re.findall(words, written), rules.cards)
    moves, results = [], []
    for number, (bid, against, word) in enumerate(zip(own, other, told, strict=True), 1):
        if word[0] not in _RESULTS:
            raise QrarenaError(f"results has {word!r}; write w, t or l for each round")
        result = _RESULTS[word[0]]
        if bid and against:
            if result not in (None, due := outcome(int(bid), int(against))):
                raise QrarenaError(f"in round {number}, {bid} against {against} is not {word!r}")
            result = due
        # A history has seat 0's bid first, and seat 0's result.
        moves += [against, bid] if seat else [bid, against]
        results.append(-result if seat and result else result)
    return PartialHistory(seat, tuple(moves), tuple(results))


class _TableKind(NamedTuple):
    """The columns of one kind of table, and how to read a row of it."""

    required: list[str]
    optional: list[str]
    #: Takes a row and the seat of the first side, which is 0 in a table by the blinds.
    read_row: Callable[[Cells, int], PartialHistory]
    by_blinds: bool = False


def _poker_table(rules: Poker, text: str) -> _TableKind:
    cards = "card" if rules.deck.hole == 1 else "cards"
    by_side = [f"{side}_{cards}" for side in SIDES]
    by_blind = [f"{blind}_{cards}" for blind in _BLINDS]

    def has_any(columns: list[str]) -> bool:
        return any(has_columns(text, ["betting", column]) for column in columns)

    # A table that has neither kind of column is told to have the kind that is usual in its game.
    by_blinds = not has_any(by_side) and (has_any(by_blind) or rules.deck.hole > 1)
    holdings = by_blind if by_blinds else by_side
    required = [*holdings, "betting"] if by_blinds else ["seat", *holdings, "betting"]
    read_row = functools.partial(_poker_hand, rules, holdings)
    if rules.structure.rounds > 1:
        return _TableKind([*required, "board"], [], read_row, by_blinds)
    return _TableKind(required, ["board"], read_row, by_blinds)


def _goofspiel_table(game: Game, rules: Goofspiel, seats_differ: bool) -> _TableKind:
    @functools.cache
    def check(hand: PartialHistory) -> None:
        """Refuse a hand with no completion, or too many. Only a doubtful one has them listed."""
        orders = math.prod(math.factorial(hand.moves[seat::2].count(None)) for seat in (0, 1))
        if orders > MAX_COMPLETIONS or next(completions(game, hand), None) is None:
            listed(game, hand)

    def read_row(row: Cells, seat: int) -> PartialHistory:
        if seats_differ and not row["seat"]:
            raise QrarenaError("the strategy differs between the seats, so give a seat")
        hand = _goofspiel_hand(rules, row, seat)
        check(hand)
        return hand

    return _TableKind(["player_bids", "bot_bids"], ["seat", "results"], read_row)


def read_hand_table(
    text: str, path: PathLike, game: Game, seats_differ: bool = False, player: str = SIDES[0]
) -> Records:
    """Read a table of poker or Goofspiel hands. Goofspiel needs a seat only if `seats_differ`.

    `player` is what to call the participant in a table that names none.
    """
    if poker := as_poker(game):
        kind = _poker_table(poker.rules, text)
    elif isinstance(game.rules, Goofspiel):
        kind = _goofspiel_table(game, game.rules, seats_differ)
    else:
        raise QrarenaError(
            f"{path} is no hand log, and hands can be typed only for poker and Goofspiel"
        )
    if kind.by_blinds:
        name_columns: list[tuple[str, ...]] = [(blind,) for blind in _BLINDS]
        unnamed = ["small blind", "big blind"]
    else:
        name_columns, unnamed = [PARTICIPANT, OPPONENT], [player, SIDES[1]]
    table = PeopleTable(text, path, kind.required, kind.optional, name_columns)
    records = Records()
    for place, row in table.rows(records.skip):
        try:
            seat = table.seat(row) if row.get("seat") or "seat" in kind.required else 0
            hand = kind.read_row(row, seat)
        except QrarenaError as error:
            records.skip(place, str(error))
            continue
        names = [
            name or other for name, other in zip(table.names(place, row), unnamed, strict=True)
        ]
        players = names[seat], names[1 - seat]
        first_side = None if kind.by_blinds else seat
        records.add(RecordedHand(players, hand.moves, hand.results, first_side), place)
    return records
