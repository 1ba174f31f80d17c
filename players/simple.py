"""Players who ignore their cards and their opponent."""

import numpy as np

from ..common.arrays import Floats
from ..common.errors import QrarenaError, check_choice
from ..games.game import Game
from ..games.poker.rules import Poker
from ..games.sequence.treeplex import uniform_behaviour

SIMPLE_NAMES = ("uniform", "always-call", "always-raise")


def simple_behaviour(game: Game, seat: int, name: str) -> Floats:
    """`always-raise` calls once no more raises are allowed."""
    name = check_choice("player", name, SIMPLE_NAMES)
    if name == "uniform":
        return uniform_behaviour(game.seats[seat])
    if not isinstance(game.rules, Poker):
        raise QrarenaError(f"{name} plays only poker, not {game.spec}")
    behaviour = [1.0]
    for index in range(game.seats[seat].sets):
        legal = game.set_actions(seat, index)
        chosen = "r" if name == "always-raise" and "r" in legal else "c"
        behaviour += [float(action == chosen) for action in legal]
    return np.array(behaviour)
