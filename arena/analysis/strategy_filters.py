"""Which of a seat's information sets a user asked to see."""

import fnmatch
import re
from collections.abc import Callable

import numpy as np

from ...common.arrays import Ints
from ...common.errors import QrarenaError, unknown
from ...games.buckets.form import BucketedForm
from ...games.game import Game
from ...games.poker.limit import LimitPoker, poker_rules
from ...games.poker.rules import infoset_parts

_NO_BOARD = ("", "none")


def _like(text: str, pattern: str | None) -> bool:
    return pattern is None or fnmatch.fnmatchcase(text.lower(), pattern.strip().lower())


def _cards(rules: LimitPoker, typed: str) -> set[str]:
    """A card, or both suits of a rank."""
    wanted = typed.strip().lower()
    found = {card for card in rules.rank if wanted in (card.lower(), card.rstrip("sh").lower())}
    if not found:
        raise unknown("card", typed, rules.rank)
    return found


def _card_test(rules: LimitPoker, card: str | None, board: str | None) -> Callable[[str], bool]:
    own = None if card is None else _cards(rules, card)
    boards = None if board is None else {""} if board.lower() in _NO_BOARD else _cards(rules, board)

    def test(name: str) -> bool:
        held, shown, _ = infoset_parts(name)
        return (own is None or held in own) and (boards is None or shown in boards)

    return test


def _numbers(rules: LimitPoker, card: str, board: str) -> list[int]:
    """Real cards written side by side, as in `AsKd` and `Qh7c2d`."""
    names, size = {name.lower(): name for name in rules.rank}, len(rules.pack[0])
    own, shown = (
        re.findall(f".{{1,{size}}}", re.sub(r"[\s,/]", "", text)) for text in (card, board)
    )
    try:
        if len(own) == rules.deck.hole and len(shown) in rules.deck.shown:
            return rules.numbers([names[name.lower()] for name in own + shown])
    except LookupError:
        pass
    example = "".join(rules.pack[-rules.deck.hole :])
    raise QrarenaError(
        f"give a whole hand as the card, such as {example}, and any board whole, with no card twice"
    )


def _in_buckets(
    form: BucketedForm, seat: int, card: str | None, board: str | None, line: str | None
) -> Ints:
    """The sets that real cards would be in. A board also picks its round."""
    shown = "" if board is None or board.lower() in _NO_BOARD else board
    cards = _numbers(form.rules, card or "", shown) if card or shown else []
    deck = form.rules.deck
    stage = deck.shown.index(len(cards) - deck.hole) if cards else 0
    lane, lanes = (form.buckets.lane(cards), form.buckets.lanes[stage]) if cards else (0, 1)
    kept = [
        form.first_set[own] + np.arange(form.lanes(own)).reshape(lanes, -1)[lane]
        for own in form.lines[seat]
        if _like(own, line) and (board is None or own.count("/") == stage)
    ]
    return np.concatenate([np.zeros(0, int), *kept])


def chosen_sets(
    game: Game,
    seat: int,
    card: str | None,
    board: str | None,
    line: str | None,
    infoset: str | None,
) -> Ints:
    """The numbers of the sets that pass every filter; `line` and `infoset` are glob patterns."""
    form = game.form
    tests: list[Callable[[str], bool]] = [] if infoset is None else [lambda n: _like(n, infoset)]
    kept: Ints = np.arange(form.seats[seat].sets)
    if (card, board, line) != (None, None, None):
        refusal = f"{game.spec} has no card, board or line to filter by; use infoset"
        rules, line = poker_rules(game, refusal), "" if str(line).lower() == "start" else line
        card, board = (None if text is None else str(text) for text in (card, board))
        if isinstance(form, BucketedForm):
            kept = _in_buckets(form, seat, card, board, line)
        else:
            tests += [_card_test(rules, card, board), lambda n: _like(infoset_parts(n)[2], line)]
    if not tests:
        return kept
    names = (form.set_name(seat, index) for index in kept.tolist())
    return kept[np.flatnonzero([all(test(name) for test in tests) for name in names])]
