"""A hand as someone wrote it down: its betting in words or letters, and the known cards."""

import functools
import re
from collections.abc import Iterator, Sequence

from ...common.errors import QrarenaError
from ..core.rules import END
from .betting.limit import RAISE
from .betting.tree import CALL, FOLD, BettingTree, Node
from .ranges.hidden import SeatView
from .rules import Poker

#: Cards by the game's names for them, with None for one that is not known.
Cards = tuple[str | None, ...]
_CHECK = "k"  # unlike a call, it cannot answer a bet
_NEXT_ROUND = "/"
_SPELLINGS = {"fold": FOLD, "call": CALL, "limp": CALL, "check": _CHECK, "x": _CHECK}
_SPELLINGS |= {"bet": RAISE, "raise": RAISE, "b": RAISE}
_ILLEGAL = {
    _CHECK: "a check, but there is a bet to call",
    FOLD: "a fold, but there is no bet to fold to",
    RAISE: "a raise, but the round allows no more",
}


def _actions(text: str) -> Iterator[str]:
    for token in re.findall(r"[/|]|[^\s/|,;.>→–—-]+", text):
        if word := re.fullmatch(r"(fold|check|call|limp|bet)(?:s|ed)?|(?:re)?(raise)[sd]?", token):
            yield _SPELLINGS[word[1] or word[2]]
        elif token in "/|":
            yield _NEXT_ROUND
        elif re.fullmatch("[fcrkxb]+", token):
            yield from (_SPELLINGS.get(letter, letter) for letter in token)
        elif token != "re":
            raise QrarenaError(
                f"betting has {token!r:.40}; write fold, check, call, bet and raise, or f, c and r"
            )


def follow_action(betting: BettingTree, node: Node, action: str) -> Node:
    """Return the node after an action, which is refused if it breaks the rules."""
    if node.seat == END:
        raise QrarenaError(f"betting goes on after {node.name!r}, which ends the hand")
    if action == _CHECK and not node.owes:
        action = CALL
    if action not in node.after:
        when = f"after {node.name!r}" if node.name else "first"
        raise QrarenaError(f"{when} comes {_ILLEGAL[action]}")
    return betting.after(node, action)


def require_ending(node: Node) -> Node:
    if node.seat != END:
        raise QrarenaError(f"betting stops at {node.name!r}, before the hand is over")
    return node


@functools.lru_cache(4096)
def read_betting(betting: BettingTree, text: str) -> Node:
    """Read a whole hand's betting, in lower case, such as `rc/crf` or `raise, call | bet, fold`."""
    node = betting.root
    for action in _actions(text):
        if action != _NEXT_ROUND:
            node = follow_action(betting, node, action)
        elif node.seat != END and not (node.starts_round and node.round > 0):
            raise QrarenaError(f"betting starts a round after {node.name!r}, before one has ended")
    return require_ending(node)


def written_moves(rules: Poker, ending: Node, holdings: Sequence[Cards], board: Cards) -> Cards:
    """Check each seat's holding and the board, and return the moves of the hand that ends so."""
    deal, hole = rules.deal, rules.deck.hole
    while board and board[-1] is None:
        board = board[:-1]
    if any(len(holding) not in (0, hole) for holding in holdings):
        held = "one card" if hole == 1 else f"{hole} cards"
        raise QrarenaError(f"a player must hold {held}, or none that are known")
    if board and hole == 1 and ending.round == 0:
        raise QrarenaError(
            f"there is a board card, but the hand ends at {ending.name!r}, without one"
        )
    if None in board or len(board) not in rules.deck.shown:
        written = " ".join(card or "?" for card in board)
        raise QrarenaError(f"the board {written!r:.40} is not a whole round's")
    first, second = (holding or (None,) * hole for holding in holdings)
    cards = [*first, *second, *board]
    for card in filter(None, cards):
        if (times := cards.count(card)) > deal.copies:
            often = "twice" if times == 2 else f"{times} times"
            raise QrarenaError(f"{card} is dealt {often}, but the deck has {deal.copies}")
    return rules.moves_to(cards + [None] * (deal.dealt[-1] - len(cards)), ending)


def seat_view(rules: Poker, moves: Cards, seat: int) -> SeatView:
    """Take a hand's moves apart, into its ending and the cards that are known."""
    (cards, ending), deal = rules.state_after(moves), rules.deal
    numbers = iter(deal.numbers([card for card in cards if card]))
    *holdings, board = (
        tuple(next(numbers) for card in pile if card)
        for pile in (deal.holding(cards, 0), deal.holding(cards, 1), deal.board(cards))
    )
    return SeatView(seat, rules.betting.nodes[ending], holdings[seat], holdings[1 - seat], board)
