"""A poker player's leaks: the kinds of spot in which another action would lose less.

A *spot* is a round, what the player faces in it, and a third of the holdings by strength.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.progress import Progress
from ...games.core.game import Side
from ...games.poker.betting.tree import ActionType, Structure
from ...games.poker.game import as_poker
from ...games.poker.words import blind_name, round_name
from ...strategies.strategy import Strategy
from .imitation import Imitation

_STRENGTHS = ("weak", "middling", "strong")
#: What a player faces after no bet in the round, after one, and after more.
_FACED = (0, 1, 2)
#: Each change is tried on so many deals in each seat.
_DEALS = 30_000
#: A saving counts only if it is so many standard errors, since it is the best of many.
_STANDARD_ERRORS = 3
_FEWEST_DECISIONS = 10


@dataclass(frozen=True)
class Leak:
    """A kind of spot in which a player loses to an exploiter."""

    #: The spot, what the player does there, and what would do better, in a sentence.
    text: str
    #: What the better action would save against that exploiter, averaged over all hands. It is an
    #: estimate, made on a copy of the player.
    cost: float


class _Spot(NamedTuple):
    round: int
    faced: int
    strength: int

    def worded(self, structure: Structure) -> tuple[str, list[str]]:
        """Say where this is, and give the verb for each `ActionType` here."""
        blinds = self.round == 0 and bool(blind_name(structure, 0))
        when = f"On the {round_name(structure, self.round)}" if self.round else "Before the flop"
        faced = ("with no bet to call", "facing a bet", "facing a raise")
        if blinds:
            faced = ("in an unraised pot", "facing a raise", "facing a re-raise")
        where = f"with a {_STRENGTHS[self.strength]} hand, {faced[self.faced]}"
        verbs = ["fold", "call", "raise"] if self.faced or blinds else ["fold", "check", "bet"]
        return f"{when}, {where}" if structure.rounds > 1 else where.capitalize(), verbs


class _Change(NamedTuple):
    """Always taking one action in a spot, wherever that is legal."""

    spot: _Spot
    action: ActionType
    text: str


class _Seat:
    """The copy's play in one seat, against the exploiter in the other, always on the same deals."""

    def __init__(self, copy: Imitation, exploiter: Strategy, seat: int, seed: int) -> None:
        poker = as_poker(copy.strategy.game)
        assert poker is not None
        self._game, self._seat, self._other = poker, seat, exploiter.side(1 - seat)
        at = poker.situations(seat)
        self._behaviour, self._counts = copy.strategy.behaviours[seat], copy.counts[seat][1:]
        spots = at.round, np.minimum(at.raises, _FACED[-1]), at.band(len(_STRENGTHS))
        #: For each sequence but the empty one: its set, its spot and its `ActionType`.
        self._sets, actions = at.allowed.nonzero()
        self._spots, self._types = np.array(spots, np.int8)[:, self._sets], at.types[actions]
        self._keys = np.random.default_rng([seed, seat]).bit_generator.random_raw((2, _DEALS))
        self._as_it_is = self._payoffs(self._behaviour)

    def _payoffs(self, behaviour: Floats) -> Floats:
        sides = [Side(self._game, behaviour), self._other][:: -1 if self._seat else 1]
        return self._game.sampler(sides)(*self._keys)[1][:, self._seat]

    def _in(self, spot: _Spot) -> Any:
        return (self._spots == np.array(spot, np.int8)[:, None]).all(axis=0)

    def seen(self, spot: _Spot) -> Any:
        """Count the folds, calls and raises that the player was seen to make in a spot."""
        here = self._in(spot)
        return np.bincount(self._types[here], self._counts[here], len(ActionType))

    def _changed(self, change: _Change) -> Floats:
        taken = np.flatnonzero(self._in(change.spot) & (self._types == change.action))
        sets, first = np.unique(self._sets[taken], return_index=True)  # of raises, the smallest
        behaviour = self._behaviour.copy()
        behaviour[1:][np.isin(self._sets, sets)] = 0
        behaviour[1 + taken[first]] = 1
        return behaviour

    def savings(self, change: _Change) -> Floats:
        """Return what a change would save on each deal."""
        return self._payoffs(self._changed(change)) - self._as_it_is

    def make(self, change: _Change) -> None:
        self._behaviour = self._changed(change)
        self._as_it_is = self._payoffs(self._behaviour)


def _changes(seats: list[_Seat], spot: _Spot, structure: Structure) -> Iterator[_Change]:
    """Yield each action that the player could change to in a spot, if it was seen there."""
    seen = seats[0].seen(spot) + seats[1].seen(spot)
    if seen.sum() < _FEWEST_DECISIONS:
        return
    where, verbs = spot.worded(structure)
    for action in ActionType:
        if seen[action] < seen.sum():
            usual = max(sorted(set(ActionType) - {action}), key=seen.__getitem__)
            habit = f"it {verbs[usual]}s {seen[usual] / seen.sum():.0%} of the time"
            text = f"{where}, {habit}, and would do better to {verbs[action]}."
            yield _Change(spot, action, text)


def find_leaks(copy: Imitation, exploiter: Strategy, seed: int, progress: Progress) -> list[Leak]:
    """List the spots in which the copy loses, the costliest first. Only poker has any.

    The search runs from the end of the hand to its start, and mends each leak as it goes. Otherwise
    a player who blunders on the river would be told to fold good hands before the flop.
    """
    if (poker := as_poker(copy.strategy.game)) is None:
        return []
    structure, leaks = poker.rules.structure, []
    seats = [_Seat(copy, exploiter, seat, seed) for seat in (0, 1)]
    spots = list(itertools.product(range(structure.rounds), _FACED, range(len(_STRENGTHS))))
    for done, spot in enumerate(reversed(spots)):
        progress("looking for leaks", done, len(spots), "")
        costs = {}
        for change in _changes(seats, _Spot(*spot), structure):
            saved = (seats[0].savings(change) + seats[1].savings(change)) / 2
            if saved.mean() > _STANDARD_ERRORS * saved.std() / _DEALS**0.5:
                costs[change] = float(saved.mean())
        if costs:
            best = max(costs, key=costs.__getitem__)
            leaks.append(Leak(best.text, costs[best]))
            for seat in seats:
                seat.make(best)
    return sorted(leaks, key=lambda leak: -leak.cost)
