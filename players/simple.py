"""Players who ignore their cards and their opponent."""

from collections.abc import Callable

import numpy as np

from ..common.specs import read_options, spec_name
from ..games.game import Game
from ..games.poker.rules import poker_rules
from ..games.sequence.treeplex import to_behaviour, uniform_behaviour
from ..strategies.strategy import Strategy
from .player import Loading, Player

#: The weight of each action. `always-raise` calls once no more raises are allowed.
_WEIGHTS: dict[str, Callable[[str, tuple[str, ...]], bool]] = {
    "always-call": lambda action, legal: action == "c",
    "always-raise": lambda action, legal: action == ("r" if "r" in legal else "c"),
}


def weighted_strategy(game: Game, weigh: Callable[[str, tuple[str, ...]], float]) -> Strategy:
    """Plays each action in proportion to `weigh(action, the legal actions)`."""
    form, behaviours = game.form, []
    for seat, treeplex in enumerate(form.seats):
        sets = (form.set_actions(seat, index) for index in range(treeplex.sets))
        weights = [1.0, *(weigh(action, legal) for legal in sets for action in legal)]
        behaviours.append(to_behaviour(treeplex, np.array(weights)))
    return Strategy(game, (behaviours[0], behaviours[1]))


def simple_strategy(game: Game, name: str) -> Strategy:
    if name == "uniform":
        first, second = map(uniform_behaviour, game.form.seats)
        return Strategy(game, (first, second))
    poker_rules(game, f"{name} plays only poker, not {game.spec}")
    return weighted_strategy(game, _WEIGHTS[name])


def load(spec: str, loading: Loading) -> Player:
    read_options(spec, {})
    return Player(name := spec_name(spec), loading.game, simple_strategy(loading.game, name))
