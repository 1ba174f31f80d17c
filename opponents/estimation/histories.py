"""Hands of which only a part is known, and their *completions*: the histories that agree with it.

They are found from the rules, so that no tree is needed.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ...common.errors import QrarenaError
from ...games.core.game import Game
from ...games.core.rules import CHANCE, Rules

#: How much of a hand is used: all of it, what the fitted player's opponent was shown, or what a
#: spectator sees before a showdown.
Visibility = Literal["all", "shown", "public"]
MAX_COMPLETIONS = 100_000


class PartialHistory(NamedTuple):
    """What is known of a hand. None stands for an unknown move or result."""

    seat: int  # of the player who is fitted
    moves: tuple[str | None, ...]  # chance's too, and Goofspiel's forced last round
    results: tuple[int | None, ...] = ()  # announced after each round; see `Rules.result`


class Completion(NamedTuple):
    """One way in which a hand could have gone."""

    moves: tuple[str, ...]
    chance: float  # the probability of chance's moves
    sequences: tuple[int, int]  # each seat's last


#: A hand as a likelihood takes it: the seat of the player who is fitted, and its completions.
SeatWays = tuple[int, list[Completion]]


def known_history(rules: Rules, seat: int, moves: Sequence[str]) -> PartialHistory:
    """Return a hand, or its first rounds, of which every move is known."""
    return PartialHistory(seat, *rules.transcript(moves))


def masked(rules: Rules, hand: PartialHistory, visibility: Visibility) -> PartialHistory:
    """Return the hand with None for each move that is not visible."""
    observer = None if visibility == "public" else 1 - hand.seat
    hidden = () if visibility == "all" else rules.hidden(hand.moves, observer)
    moves = tuple(None if at in hidden else move for at, move in enumerate(hand.moves))
    return PartialHistory(hand.seat, moves, hand.results)


@functools.lru_cache(2**15)
def _branches(game: Game, state: Any) -> tuple[int | None, list[tuple[str, Any, float, int]]]:
    """Return the seat that has a choice, if one has, and the legal moves.

    Each move has its name, the state after it, its chance, and its number as that seat's sequence.
    """
    rules = game.rules
    turn, legal = rules.turn(state), rules.moves(state)
    chances = rules.chances(state) if turn == CHANCE else [1.0] * len(legal)
    seat, first = None, 0
    if turn != CHANCE and len(legal) > 1:
        infoset = game.form.set_index(turn, rules.infoset(state))
        seat, first = turn, int(game.form.seats[turn].first[infoset])
    return seat, [(m, rules.play(state, m), chances[k], first + k) for k, m in enumerate(legal)]


def completions(game: Game, hand: PartialHistory) -> Iterator[Completion]:
    """Yield each legal history that agrees with what is known, up to the hand's number of moves."""
    stack = [(game.rules.start(), Completion((), 1.0, (0, 0)))]
    while stack:
        state, so_far = stack.pop()
        moves, reach, last = so_far
        at = len(moves)
        seat, branches = _branches(game, state) if at < len(hand.moves) else (None, [])
        if not branches:
            yield so_far
        # A result is announced after the second of a round's two moves.
        result = hand.results[at // 2] if hand.results and at % 2 else None
        for move, after, chance, own in branches:
            if hand.moves[at] not in (None, move):
                continue
            if result is not None and result != game.rules.result(after):
                continue
            sequences = last
            if seat is not None:
                sequences = (last[0], own) if seat else (own, last[1])
            stack.append((after, Completion((*moves, move), reach * chance, sequences)))


def listed(game: Game, hand: PartialHistory) -> list[Completion]:
    """List a hand's completions. A hand with none, or over `MAX_COMPLETIONS`, is refused."""
    ways: list[Completion] = []
    for way in completions(game, hand):
        if len(ways) == MAX_COMPLETIONS:
            raise QrarenaError(f"too little is known: it fits over {MAX_COMPLETIONS:,} histories")
        ways.append(way)
    if not ways:
        raise QrarenaError("no way of playing the hand agrees with all of this")
    return ways
