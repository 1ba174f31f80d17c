"""Which of a seat's information sets a user asked to see."""

import fnmatch
from collections.abc import Callable

import numpy as np

from ...common.arrays import Ints
from ...common.errors import QrarenaError
from ...games.core.game import Game
from ...games.poker.buckets.form import BucketedForm
from ...games.poker.cards.reading import matching_cards, read_cards
from ...games.poker.limit import LimitPoker, poker_rules
from ...games.poker.rules import infoset_parts

_NO_BOARD = ("", "none")


def _like(text: str, pattern: str | None) -> bool:
    return pattern is None or fnmatch.fnmatchcase(text.lower(), pattern.strip().lower())


def _cards(rules: LimitPoker, typed: str) -> set[str]:
    """A card, or both suits of a rank."""
    cards = matching_cards(rules.pack, typed)
    if len(cards) != 1 or not cards[0]:
        raise QrarenaError(f"give one card, such as {rules.pack[-1]}, and not {typed!r:.40}")
    return set(cards[0])


def _card_test(rules: LimitPoker, card: str | None, board: str | None) -> Callable[[str], bool]:
    own = None if card is None else _cards(rules, card)
    boards = None if board is None else {""} if board.lower() in _NO_BOARD else _cards(rules, board)

    def test(name: str) -> bool:
        held, shown, _ = infoset_parts(name)
        return (own is None or held in own) and (boards is None or shown in boards)

    return test


def _numbers(rules: LimitPoker, card: str, board: str) -> list[int]:
    """Return the deck's numbers for a whole holding and then a board."""
    own, shown = read_cards(rules.pack, card), read_cards(rules.pack, board)
    known = [name for name in own + shown if name]
    whole = len(own) == rules.deck.hole and len(shown) in rules.deck.shown
    if whole and None not in own + shown and max(map(known.count, known)) <= rules.copies:
        return rules.numbers(known)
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
