"""How a table of habits plays hold'em, and the terms of hand strength that it weighs."""

import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources

import numpy as np

from ..common.arrays import Floats
from ..common.errors import QrarenaError
from ..games.core.game import Game
from ..games.poker.holdem import Holdem
from ..games.poker.limit import ACTION_WORDS
from ..games.poker.situations import situations
from ..strategies.strategy import Strategy

ROUNDS = ("preflop", "flop", "turn", "river")
#: For each situation and each action but the call: its log-odds against the call, as a weight for
#: each of `strength_terms`. An action that is left out is never played.
HabitTable = Mapping[str, Mapping[str, Sequence[float]]]


def situation_name(line: str) -> str:
    """The round and that round's betting so far, as in `flop:cr`."""
    return f"{ROUNDS[line.count('/')]}:{line.rpartition('/')[2]}"


def strength_terms(strength: Floats) -> Floats:
    """(hands, 3): a bias, a slope and a curve, in a strength that runs from −1 to 1."""
    return np.stack((np.ones_like(strength), strength, 1.5 * strength**2 - 0.5), axis=1)


def shipped_habits(name: str) -> HabitTable:
    return tomllib.loads(resources.files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


def habit_strategy(table: HabitTable, game: Game, name: str) -> Strategy:
    rules, behaviours = game.rules, []
    if not isinstance(rules, Holdem):
        raise QrarenaError(f"{name} plays only hold'em, not {game.spec}")
    for seat in (0, 1):
        at = situations(rules, game.form, seat)
        weights = np.zeros((len(at.lines), 3, 3))
        for place, line in enumerate(at.lines):
            if (habits := table.get(situation_name(line))) is None:
                raise QrarenaError(f"{name} has no habit for {situation_name(line)} in {game.spec}")
            for action in (0, 2):
                weights[place, action] = habits.get(ACTION_WORDS["fcr"[action]], (-np.inf, 0, 0))
        logits = np.einsum("sat,st->sa", weights[at.line], strength_terms(at.low + at.high - 1))
        behaviours.append(at.behaviour(np.exp(logits)))
    return Strategy(game, (behaviours[0], behaviours[1]))
