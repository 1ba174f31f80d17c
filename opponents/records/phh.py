"""Poker Hand History files: one hand in a `.phh`, and several in a `.phhs`.

pokerkit replays each hand, and so checks its amounts and its order. We read what it did.
"""

import math
import numbers
import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, one_line
from ...common.files import PathLike
from ...games.core.rules import END
from ...games.poker.betting.tree import ActionType
from ...games.poker.cards.reading import read_cards
from ...games.poker.rules import Poker
from ...games.poker.written import WrittenCards, follow_action, require_ending, written_moves
from .recorded import RecordedHand, Records

SUFFIXES = (".phh", ".phhs")
LONGEST_HAND = 100_000  # characters
#: The heading of each hand in a `.phhs`, such as `[1]`.
_HEADING = re.compile(r"""(?m)^[ \t]*\[ *([\w-]+|"[^"\n]*"|'[^'\n]*') *\][ \t]*(?:#.*)?$""")
#: The type of each of pokerkit's operations that is an action.
_ACTIONS = {
    "Folding": ActionType.FOLD,
    "CheckingOrCalling": ActionType.CALL,
    "CompletionBettingOrRaisingTo": ActionType.RAISE,
}


def _chip(history: Any, rules: Poker) -> float:
    """Return what one of the game's chips is worth in this hand. Another game's is refused."""
    if history.variant != "FT":
        raise QrarenaError(f"its variant is {history.variant!r:.20}, and not limit hold'em, FT")
    if len(history.starting_stacks) != 2:
        raise QrarenaError(f"it has {len(history.starting_stacks)} players")
    if not all(isinstance(stack, numbers.Real | Decimal) for stack in history.starting_stacks):
        raise QrarenaError("its starting stacks are not numbers; write inf for an unknown one")
    small, big = history.small_bet, history.big_bet
    theirs = [*history.blinds_or_straddles, small, small, big, big]
    structure = rules.limit("it is limit hold'em, and the game is not")
    ours = [*structure.blinds, *structure.bets]
    chip = float(theirs[-1]) / ours[-1]
    if any(history.antes) or not all(map(math.isclose, theirs, (chip * each for each in ours))):
        raise QrarenaError("its antes, blinds or bets are not in this game's proportions")
    return chip


def _replay(history: Any) -> Any:
    """Play the hand in pokerkit, and return its last state.

    pokerkit's own replay mends a hand by adding checks and folds. Those would be fitted as if
    someone had chosen them, so here only unseen cards are added.
    """
    from pokerkit import parse_action

    state = history.create_state()
    for action in history.actions:
        # In PHH, `d dh` deals a holding, `d db` deals to the board, and `p1 cc` is a player's move.
        words = action.partition("#")[0].split()
        while words and words[:2] != ["d", "dh"] and state.can_deal_hole():
            state.deal_hole("??")
        if words[:2] == ["d", "db"] and state.can_burn_card():
            state.burn_card("??")
        try:
            parse_action(state, " ".join(words))
        except ValueError as error:
            reason, turn = " ".join(str(error).split()).rstrip(".")[:150], state.actor_index
            is_betting = words[1:2] in (["f"], ["cc"], ["cbr"])
            if is_betting and turn is not None and words[0] != f"p{turn + 1}":
                reason = "it is out of turn"
            raise QrarenaError(f"{action!r:.40} cannot be played ({reason})") from None
    return state


def _cards(rules: Poker, cards: list[Any]) -> WrittenCards:
    return read_cards(rules.deal.names, " ".join(repr(card) if card else "??" for card in cards))


def _holding(rules: Poker, dealt: list[Any], shown: list[Any]) -> WrittenCards:
    """Return a player's holding, from what they were dealt and what they showed."""
    known = [card for card in dealt if card]
    known += [card for card in dict.fromkeys(shown) if card and card not in known]
    if len(known) > rules.deck.hole:
        raise QrarenaError("a player shows other cards than they were dealt")
    return _cards(rules, known + [None] * (rules.deck.hole - len(known)))


def _check_stacks(history: Any, state: Any) -> None:
    """Refuse a hand that leaves a player with more than it pays them. A rake may leave less."""
    for stated, paid in zip(history.finishing_stacks or (), state.stacks, strict=False):
        if float(stated) > float(paid) + 1e-9:
            raise QrarenaError(f"a player finishes with {stated}, but the hand leaves them {paid}")


def _hand(history: Any, rules: Poker) -> RecordedHand:
    chip, node = _chip(history, rules), rules.betting.root
    board: list[Any] = []
    dealt: list[list[Any]] = [[], []]
    shown: list[list[Any]] = [[], []]
    state = _replay(history)
    for operation in state.operations:
        # Between two players, pokerkit's first has the big blind, which is our seat 1.
        kind, seat = type(operation).__name__, 1 - getattr(operation, "player_index", 0)
        if kind == "BoardDealing":
            board += operation.cards
        elif kind == "HoleDealing":
            dealt[seat] += operation.cards
        elif kind == "HoleCardsShowingOrMucking":
            shown[seat] += operation.hole_cards
        elif kind in _ACTIONS:
            if node.seat not in (END, seat):
                raise QrarenaError(f"p{2 - seat} acts out of turn after {node.name!r}")
            node = follow_action(rules.betting, node, _ACTIONS[kind])
    if float(min(history.starting_stacks)) <= chip * max(node.stakes):
        raise QrarenaError("a player is all in")
    require_ending(node)
    holdings = [_holding(rules, dealt[seat], shown[seat]) for seat in (0, 1)]
    moves = written_moves(rules, node, holdings, _cards(rules, board))
    if not state.status and (node.folded is not None or None not in moves):
        _check_stacks(history, state)
    big, small = map(str, history.players or ("big blind", "small blind"))
    return RecordedHand((small, big), moves)


def _parse(text: str, rules: Poker) -> RecordedHand:
    from pokerkit import HandHistory

    if len(text) > LONGEST_HAND:
        raise QrarenaError(f"it has over {LONGEST_HAND:,} characters")
    if len(re.findall(r"(?m)^[ \t]*actions[ \t]*=", text)) > 1:
        raise QrarenaError("it holds several hands; in a .phhs, head them [1], [2] and so on")
    try:
        history = HandHistory.loads(text)
    except TypeError as error:
        fields = ", ".join(re.findall(r"'(\w+)'", str(error)))
        raise QrarenaError(f"it is missing a field: {fields or one_line(error)}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise QrarenaError(f"it is not valid PHH ({one_line(error)})") from None
    try:
        return _hand(history, rules)
    except QrarenaError:
        raise
    except Exception as error:  # pokerkit does not check its fields' types
        raise QrarenaError(f"a field is missing or wrong ({one_line(error)})") from None


def _sections(text: str, path: PathLike) -> Iterator[tuple[str, str]]:
    """Yield each hand's place and text, so that a fault in one leaves the others readable."""
    if Path(path).suffix.lower() != ".phhs":
        yield str(path), text
        return
    before, *parts = _HEADING.split(text)
    if re.search(r"(?m)^[ \t]*[^#\s]", before):
        yield f"{path}, top", before
    for heading, section in zip(parts[::2], parts[1::2], strict=True):
        name = heading.strip("\"' ")
        yield f"{path}, hand {name}", section


def read_phh(text: str, path: PathLike, rules: Poker) -> Records:
    try:
        import pokerkit  # noqa: F401
    except ImportError:
        raise QrarenaError(f"{path} needs pokerkit; install qrarena's extra `phh`") from None
    if rules.deck.hole != 2:
        raise QrarenaError(f"{path} can be fitted only in hold'em")
    records = Records()
    # pokerkit warns of unknown fields, which do not matter, and of cards that we check ourselves.
    with warnings.catch_warnings(action="ignore"):
        for place, section in _sections(text, path):
            with records.reading(place):
                records.add(_parse(section, rules), place)
    return records
