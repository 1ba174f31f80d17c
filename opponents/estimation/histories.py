"""Hands of which only a part is known, and the sum over the rest. None of it needs a tree."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from ...common.errors import QrarenaError
from ...games.core.game import Game
from ...games.core.rules import CHANCE, Rules

#: Everything, what the strategy's player was shown, or what a spectator sees before a showdown.
Level = Literal["all", "shown", "public"]
MAX_COMPLETIONS = 100_000


class PartialHistory(NamedTuple):
    """What is known of a hand. None stands for an unknown move or result."""

    seat: int  # of the player who is fitted
    moves: tuple[str | None, ...]  # chance's too, and Goofspiel's forced last round
    results: tuple[int | None, ...] = ()  # announced after each round; see `Rules.result`


class Completion(NamedTuple):
    """One way in which a hand could have gone."""

    moves: tuple[str, ...]
    chance: float
    sequences: tuple[int, int]  # each seat's last


def known_history(rules: Rules, seat: int, moves: Sequence[str]) -> PartialHistory:
    """A hand, or its first rounds, with every move known."""
    return PartialHistory(seat, *rules.transcript(moves))


def masked(rules: Rules, hand: PartialHistory, level: Level) -> PartialHistory:
    """The hand without what is not seen at this level."""
    observer = None if level == "public" else 1 - hand.seat
    hidden = () if level == "all" else rules.hidden(hand.moves, observer)
    moves = tuple(None if at in hidden else move for at, move in enumerate(hand.moves))
    return PartialHistory(hand.seat, moves, hand.results)


@functools.lru_cache(2**15)
def _branches(game: Game, state: Any) -> tuple[int | None, list[tuple[str, Any, float, int]]]:
    """The seat that has a choice, if any, and each move's name, state, chance and sequence."""
    rules = game.rules
    turn, legal = rules.turn(state), rules.moves(state)
    chances = rules.chances(state) if turn == CHANCE else [1.0] * len(legal)
    decides = turn != CHANCE and len(legal) > 1
    first = (
        game.form.seats[turn].first[game.form.set_index(turn, rules.infoset(state))]
        if decides
        else 0
    )
    branches = [(m, rules.play(state, m), chances[k], int(first) + k) for k, m in enumerate(legal)]
    return turn if decides else None, branches


def completions(game: Game, hand: PartialHistory) -> Iterator[Completion]:
    """Every legal history that agrees with what is known, and is no longer."""
    stack = [(game.rules.start(), Completion((), 1.0, (0, 0)))]
    while stack:
        state, so_far = stack.pop()
        moves, reach, last = so_far
        at = len(moves)
        seat, branches = _branches(game, state) if at < len(hand.moves) else (None, [])
        if not branches:
            yield so_far
        result = hand.results[at // 2] if hand.results and at % 2 else None
        for move, after, chance, own in branches:
            if hand.moves[at] in (None, move) and (
                result is None or result == game.rules.result(after)
            ):
                sequences = last if seat is None else (last[0], own) if seat else (own, last[1])
                stack.append((after, Completion((*moves, move), reach * chance, sequences)))


def listed(game: Game, hand: PartialHistory) -> list[Completion]:
    """All of a hand's completions. A hand with none, or over `MAX_COMPLETIONS`, is refused."""
    ways: list[Completion] = []
    for way in completions(game, hand):
        if len(ways) == MAX_COMPLETIONS:
            raise QrarenaError(f"too little is known: it fits over {MAX_COMPLETIONS:,} histories")
        ways.append(way)
    if not ways:
        raise QrarenaError("no way of playing the hand agrees with all of this")
    return ways
