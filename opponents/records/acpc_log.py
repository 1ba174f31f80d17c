"""The log of an ACPC dealer: `STATE:number:betting:cards:payoffs:names` for each hand."""

import re

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...games.poker.betting.tree import Node
from ...games.poker.cards.reading import dealer_cards, read_cards
from ...games.poker.rules import Poker
from ...games.poker.written import WrittenCards, read_dealer_betting, written_moves
from .recorded import RecordedHand, Records

LONGEST_LINE = 2_000  # characters
_NUMBER = r"([+-]?\d+(?:\.\d*)?)"
_HAND = re.compile(
    rf"STATE:\d+:([^:]*):([^:|/]*)\|([^:|/]*)((?:/[^:|]*)?):{_NUMBER}\|{_NUMBER}:([^|]*)\|([^|]*)",
    re.IGNORECASE,
)


def is_acpc_log(start: str) -> bool:
    return bool(re.search(r"^[ \t]*STATE:\d+:", start, re.MULTILINE | re.IGNORECASE))


def _possible_payoffs(
    rules: Poker, ending: Node, holdings: list[WrittenCards], board: WrittenCards
) -> set[int]:
    """Return what seat 0 may have won, in chips. A showdown with unknown cards may go any way."""
    cards = tuple(filter(None, (*holdings[0], *holdings[1], *board)))
    if len(cards) < rules.deal.dealt[-1]:
        return {ending.won(showdown) for showdown in (-1, 0, 1)}
    return {ending.won(rules.deal.showdown(cards))}


def _hand(rules: Poker, our_names: dict[str, str], written: str) -> RecordedHand:
    """Read one line. `our_names` has the game's name for each of the dealer's cards."""
    if len(written) > LONGEST_LINE:
        raise QrarenaError(f"it has over {LONGEST_LINE:,} characters")
    if not (found := _HAND.fullmatch(written)):
        raise QrarenaError("it is not a whole hand between two players")
    betting, first, second, shown, first_won, second_won, *names = found.groups()
    ending = read_dealer_betting(rules.betting, betting)
    dealt = [read_cards(tuple(our_names), text) for text in (first, second, shown)]
    *holdings, board = (tuple(card and our_names[card] for card in cards) for cards in dealt)
    payoffs = [float(first_won), float(second_won)]
    if rules.structure.first_position:  # the dealer lists our seat 1 first
        holdings, names, payoffs = holdings[::-1], names[::-1], payoffs[::-1]
    moves = written_moves(rules, ending, holdings, board)
    # Who was paid, and how much, also shows whether the log is of this game.
    if sum(payoffs) or payoffs[0] not in _possible_payoffs(rules, ending, holdings, board):
        raise QrarenaError(
            f"it pays {first_won} and {second_won}, which its betting and cards do not"
        )
    return RecordedHand((names[0], names[1]), moves)


def read_acpc_log(text: str, path: PathLike, rules: Poker) -> Records:
    records, our_names = Records(), dealer_cards(rules.deal)
    for number, written in enumerate(map(str.strip, text.split("\n")), 1):
        if written and not written.upper().startswith(("#", "SCORE:")):
            with records.reading(place := f"{path}, line {number}"):
                records.add(_hand(rules, our_names, written), place)
    return records
