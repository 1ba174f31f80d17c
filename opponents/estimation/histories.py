"""Hands of which only a part is known, and the sum over the rest. None of it needs a tree."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...games.game import Game
from ...games.goofspiel.rules import Goofspiel, outcome
from ...games.poker.rules import Poker
from ...games.rules import CHANCE, Rules
from ...games.sequence.kernels import to_plan
from ...strategies.blueprint import Blueprint
from ..models import Model
from ..response import answer
from .likelihood import FLOOR

#: Everything, what the strategy's player was shown, or what a spectator sees before a showdown.
Level = Literal["all", "shown", "public"]
MAX_COMPLETIONS = 100_000


class PartialHistory(NamedTuple):
    """What is known of a hand. None stands for a move or a result that is not."""

    seat: int  # of the player who is fitted
    moves: tuple[str | None, ...]  # chance's too, and Goofspiel's forced last round
    results: tuple[int | None, ...] = ()  # of Goofspiel's rounds, for seat 0


class Completion(NamedTuple):
    """One way in which a hand could have gone."""

    moves: tuple[str, ...]
    chance: float
    sequences: tuple[int, int]  # each seat's last


def known_history(rules: Rules, seat: int, moves: Sequence[str]) -> PartialHistory:
    """A hand, or its first rounds, with every move known."""
    if not isinstance(rules, Goofspiel):
        return PartialHistory(seat, tuple(moves))
    bids = tuple(map(int, moves))
    rounds = rules.rounds(bids, 0)
    named = tuple(str(bid) for both in rounds for bid in both)
    return PartialHistory(seat, named, tuple(outcome(*both) for both in rounds))


def masked(rules: Rules, hand: PartialHistory, level: Level) -> PartialHistory:
    """The hand without what is not seen at this level. Other games do not say what is shown."""
    hidden: Sequence[int] = ()
    if isinstance(rules, Goofspiel):
        if level == "public":
            hidden = range(len(hand.moves))
        elif level == "shown" and not rules.open_bids:
            hidden = range(hand.seat, len(hand.moves), 2)
    elif isinstance(rules, Poker):
        if level == "public":
            hidden = (0, 1)
        elif level == "shown" and hand.moves[-1] == "f":
            hidden = (hand.seat,)
    moves = tuple(None if at in hidden else move for at, move in enumerate(hand.moves))
    return PartialHistory(hand.seat, moves, hand.results)


@functools.lru_cache(2**15)
def _branches(game: Game, state: Any) -> tuple[int | None, list[tuple[str, Any, float, int]]]:
    """The seat that has a choice, if any, and each move's name, state, chance and sequence."""
    rules = game.rules
    turn, legal = rules.turn(state), rules.moves(state)
    chances = rules.chances(state) if turn == CHANCE else [1.0] * len(legal)
    decides = turn != CHANCE and len(legal) > 1
    first = game.seats[turn].first[game.set_index(turn, rules.infoset(state))] if decides else 0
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
                result is None or result == outcome(*after[-2:])
            ):
                sequences = last if seat is None else (last[0], own) if seat else (own, last[1])
                stack.append((after, Completion((*moves, move), reach * chance, sequences)))


class Likelihood:
    """The probability of each of some hands, when a model plays against a strategy."""

    def __init__(self, strategy: Blueprint, hands: Sequence[tuple[int, Sequence[Completion]]]):
        """`hands` has the model's seat in each, and the ways in which it could have gone."""
        self._game = game = strategy.game
        self._faced = [to_plan(game.seats[s], strategy.behaviours[s]) for s in (1, 0)]
        start = (0, game.seats[0].sequences)
        columns, weights = [], []
        for seat, ways in hands:
            columns += [start[seat] + way.sequences[seat] for way in ways]
            weights += [way.chance * self._faced[seat][way.sequences[1 - seat]] for way in ways]
        ends = np.cumsum([0, *(len(ways) for _, ways in hands)])
        shape = (len(hands), start[1] + game.seats[1].sequences)
        self._matrix = csr_array((weights, columns, ends), shape=shape)

    def probabilities(self, model: Model) -> Floats:
        game = self._game
        plans = [to_plan(game.seats[s], answer(game, s, self._faced[s], model)[0]) for s in (0, 1)]
        return np.asarray(self._matrix @ np.concatenate(plans))

    def logs(self, model: Model) -> Floats:
        return np.log(np.maximum(self.probabilities(model), FLOOR))


def listed(game: Game, hand: PartialHistory) -> list[Completion]:
    """All of a hand's completions, if there are some and not too many."""
    ways: list[Completion] = []
    for way in completions(game, hand):
        if len(ways) == MAX_COMPLETIONS:
            raise QrarenaError(f"too little is known: it fits over {MAX_COMPLETIONS:,} histories")
        ways.append(way)
    if not ways:
        raise QrarenaError("no way of playing the hand agrees with all of this")
    return ways
