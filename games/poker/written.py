"""A hand as someone wrote it down: its betting in words or letters, and the known cards."""

import functools
import re
from collections.abc import Iterator, Sequence

from ...common.errors import QrarenaError
from ..core.rules import END
from .betting.tree import ActionType, BettingTree, Node
from .ranges.hidden import SeatView
from .rules import Poker

#: Cards, or a hand's moves, by the game's names for them. None is a card that is not known.
WrittenCards = tuple[str | None, ...]
_NEXT_ROUND = "/"
#: A check is a call that cannot answer a bet.
_CHECKS = ("check", "k", "x")
_SPELLINGS = {
    **dict.fromkeys(("fold", "f"), ActionType.FOLD),
    **dict.fromkeys(("call", "limp", "c", *_CHECKS), ActionType.CALL),
    **dict.fromkeys(("bet", "raise", "b", "r"), ActionType.RAISE),
}
_ILLEGAL = {
    ActionType.FOLD: "a fold, but there is no bet to fold to",
    ActionType.CALL: "a check, but there is a bet to call",
    ActionType.RAISE: "a raise, but the round allows no more",
}


def _words(text: str) -> Iterator[str]:
    """Yield each action in some betting as a key of `_SPELLINGS`, and each end of a round."""
    for token in re.findall(r"[/|]|[^\s/|,;.>→–—-]+", text):
        if word := re.fullmatch(r"(fold|check|call|limp|bet)(?:s|ed)?|(?:re)?(raise)[sd]?", token):
            yield word[1] or word[2]
        elif token in "/|":
            yield _NEXT_ROUND
        elif re.fullmatch("[fcrkxb]+", token):
            yield from token
        elif token != "re":  # the first half of `re-raise`
            raise QrarenaError(
                f"betting has {token!r:.40}; write fold, check, call, bet and raise, or f, c and r"
            )


def follow_action(
    betting: BettingTree, node: Node, action: ActionType, is_check: bool = False
) -> Node:
    """Return the node after an action, which is refused if it breaks the rules."""
    if node.seat == END:
        raise QrarenaError(f"betting goes on after {node.name!r}, which ends the hand")
    if not (is_check and node.owes):
        for child in betting.children(node):
            if child.type == action:
                return child
    when = f"after {node.name!r}" if node.name else "first"
    raise QrarenaError(f"{when} comes {_ILLEGAL[action]}")


def require_ending(node: Node) -> Node:
    if node.seat != END:
        raise QrarenaError(f"betting stops at {node.name!r}, before the hand is over")
    return node


@functools.lru_cache(4096)
def read_betting(betting: BettingTree, text: str) -> Node:
    """Read a whole hand's betting, in lower case, such as `rc/crf` or `raise, call | bet, fold`."""
    node = betting.root
    for word in _words(text):
        if word != _NEXT_ROUND:
            node = follow_action(betting, node, _SPELLINGS[word], word in _CHECKS)
        elif node.seat != END and not (node.starts_round and node.round > 0):
            raise QrarenaError(f"betting starts a round after {node.name!r}, before one has ended")
    return require_ending(node)


def read_dealer_betting(betting: BettingTree, text: str) -> Node:
    """Read a whole hand's betting as an ACPC dealer logs it."""
    if re.search(r"\d", text):
        raise QrarenaError("its raises have sizes, so it is no-limit")
    return read_betting(betting, text.lower())


def written_moves(
    rules: Poker, ending: Node, holdings: Sequence[WrittenCards], board: WrittenCards
) -> WrittenCards:
    """Check each seat's holding and the board, and return the moves that lead to `ending`."""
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


def seat_view(rules: Poker, moves: WrittenCards, seat: int) -> SeatView:
    """Take a hand's moves apart, into its ending and the cards that are known."""
    (cards, ending), deal = rules.state_after(moves), rules.deal
    # The cards are numbered together, so that two with one name, as in Leduc, get two numbers.
    numbers = iter(deal.numbers([card for card in cards if card]))
    piles = deal.holding(cards, 0), deal.holding(cards, 1), deal.board(cards)
    *holdings, board = (tuple(next(numbers) for card in pile if card) for pile in piles)
    return SeatView(seat, rules.betting.nodes[ending], holdings[seat], holdings[1 - seat], board)
