"""The positions of a game as it is played, and what each seat observes in them."""

import functools
import itertools
from bisect import bisect
from typing import Any

import numpy as np

from ..core.game import Game
from ..core.rules import CHANCE, END

Observation = dict[str, Any]
_REMEMBERED = 250_000  # the most leaves × observation size at which a game's positions are kept


def observation_size(game: Game) -> int:
    return game.rules.observation_size or max(1, sum(seat.sets for seat in game.form.seats))


def observe(game: Game, state: Any, seat: int) -> Observation:
    """All that `seat` is shown.

    `infoset` numbers seat 0's information sets and then seat 1's, and is one past them all when
    it is not this seat's turn. A game without features of its own gets that number one-hot.
    Hold'em's sets are too many to number, so it has no `infoset`.
    """
    rules = game.rules
    vector = np.zeros(observation_size(game), np.int8)
    mask = np.zeros(len(game.actions), np.int8)
    vector[rules.features(state, seat)] = 1
    moves = rules.turn(state) == seat
    for move in rules.moves(state) if moves else ():
        mask[game.actions.index(move)] = 1
    if not game.is_listed:
        return {"observation": vector, "action_mask": mask}
    infoset = game.form.seats[0].sets + game.form.seats[1].sets
    if moves:
        infoset = game.form.set_index(seat, rules.infoset(state)) + seat * game.form.seats[0].sets
        if not rules.observation_size:
            vector[infoset] = 1
    return {"observation": vector, "action_mask": mask, "infoset": np.int64(infoset)}


class Position:
    """A state and what the rules say of it. In a small game each is worked out only once."""

    def __init__(self, game: Game, state: Any, remember: bool) -> None:
        self.game, self.state, self._remember = game, state, remember
        rules = game.rules
        self.turn = rules.turn(state)
        self.moves = () if self.turn == END else rules.moves(state)
        self.payoffs = rules.payoffs(state) if self.turn == END else ()
        chances = rules.chances(state) if self.turn == CHANCE else ()
        self._thresholds = list(itertools.accumulate(chances))
        self._after: dict[str, Position] = {}
        self._shown: dict[int, Observation] = {}

    @functools.cached_property
    def infoset(self) -> str:
        return self.game.rules.infoset(self.state)

    @functools.cached_property
    def legal(self) -> dict[str, int]:
        """Each legal action's number."""
        return {move: self.game.actions.index(move) for move in self.moves}

    def draw(self, uniform: float) -> str:
        """Chance's move, for a random number in [0, 1)."""
        thresholds = self._thresholds
        return self.moves[bisect(thresholds, uniform * thresholds[-1], 0, len(thresholds) - 1)]

    def after(self, move: str) -> "Position":
        position = self._after.get(move)
        if position is None:
            position = Position(self.game, self.game.rules.play(self.state, move), self._remember)
            if self._remember:
                self._after[move] = position
        return position

    def observe(self, seat: int) -> Observation:
        """A copy, which the caller may change."""
        shown = self._shown.get(seat)
        if shown is None:
            shown = self._shown[seat] = observe(self.game, self.state, seat)
        return shown | {key: shown[key].copy() for key in ("observation", "action_mask")}


@functools.lru_cache(maxsize=4)
def start(game: Game) -> Position:
    small = game.is_listed and game.form.size * observation_size(game) <= _REMEMBERED
    return Position(game, game.rules.start(), small)
