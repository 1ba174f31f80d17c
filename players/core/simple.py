"""Built-in players who ignore their opponent, and some of whom also ignore their cards."""

import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import QrarenaError, check_number
from ...common.specs import Option, read_options, spec_name, write_spec
from ...engines.agent import Agent
from ...engines.dealer import Decision
from ...games.core.game import Game
from ...games.core.layout import digest, to_behaviour, uniform_behaviour
from ...opponents.by_strength import habit_strategy, shipped_habits, style_strategy
from ...opponents.styles import STYLES, Style
from ...strategies.shipped import shipped_blueprint
from ...strategies.strategy import Strategy
from .player import Loading, Player

#: What each player tries, in order: our poker's names for the action, and RLCard's.
_CALL = ("c", "call", "check", "check_call")
_ALL_IN = ("a", "all_in")
_PREFERRED = {
    "always-call": _CALL,
    "always-raise": ("r", "raise", "raise_half_pot", *_CALL),
    "always-all-in": (*_ALL_IN, *_CALL),
}


def _choices(preferred: Sequence[str], legal: Collection[str]) -> list[str]:
    """List the actions that a simple player draws among: its favourite, or else all."""
    return [action for action in preferred if action in legal][:1] or list(legal)


class _SimpleAgent(Agent):
    def __init__(self, name: str, seed: int) -> None:
        self._name, self._random = name, random.Random(seed)

    def act(self, decision: Decision) -> str:
        return self._random.choice(_choices(_PREFERRED.get(self._name, ()), decision.legal))


@dataclass(frozen=True, eq=False)
class _Treeless(Player):
    """A simple player in a game that has no information sets to list."""

    rule: str = field(kw_only=True)

    @property
    def digest(self) -> str:
        return digest(self.rule)

    def agent(self, seed: int) -> Agent:
        return _SimpleAgent(self.rule, seed)


def weighted_strategy(game: Game, weigh: Callable[[str, tuple[str, ...]], float]) -> Strategy:
    """Make a strategy that plays each action in proportion to `weigh(action, all legal ones)`."""
    game = game.blind()
    layout, behaviours = game.layout, []
    for seat, rows in enumerate(layout.seats):
        sets = (layout.set_actions(seat, index) for index in range(rows.sets))
        weights = [1.0, *(weigh(action, legal) for legal in sets for action in legal)]
        behaviours.append(to_behaviour(rows, np.array(weights)))
    return Strategy(game, (behaviours[0], behaviours[1]))


def simple_strategy(game: Game, name: str) -> Strategy:
    if name == "uniform":
        game = game.blind()
        first, second = map(uniform_behaviour, game.layout.seats)
        return Strategy(game, (first, second))
    # Our poker lists the fold, the call and then its raises, from the smallest up.
    preferred = (*game.actions[2:], *_CALL) if name == "always-raise" else _PREFERRED[name]
    return weighted_strategy(game, lambda action, legal: action in _choices(preferred, legal))


def load(spec: str, loading: Loading) -> Player:
    read_options(spec, {})
    name, game = spec_name(spec), loading.game
    is_poker = game.rules.fold if game.has_tree else set(game.actions) & set(_CALL)
    if name in _PREFERRED and not is_poker:
        raise QrarenaError(f"{name} plays only poker, not {game.spec}")
    if name == "always-all-in" and not set(game.actions) & set(_ALL_IN):
        raise QrarenaError(f"{name} plays only no-limit poker, not {game.spec}")
    if not game.has_tree:
        return _Treeless(name, game, rule=name)
    return Player(name, game, simple_strategy(game, name))


_MIDDLING = Style(0.6, 0.4, 0.1, 0.02)


def load_style(spec: str, loading: Loading) -> Player:
    """Load `style`, or a named style. Options replace any of its numbers."""
    name = spec_name(spec)
    usual: dict[str, Option | type] = (STYLES[name][0] if name in STYLES else _MIDDLING)._asdict()
    options = read_options(spec, usual)
    style = Style(**{key: check_number(key, value, 0, 1) for key, value in options.items()})
    strategy = style_strategy(style, loading.game, name)
    return Player(write_spec(name, options, usual), loading.game, strategy)


def load_habits(spec: str, loading: Loading) -> Player:
    """Load a shipped model that was fitted to people's hands."""
    read_options(spec, {})
    name, game = spec_name(spec), loading.game
    return Player(name, game, habit_strategy(shipped_habits(name), game, name))


def load_pretrained(spec: str, loading: Loading) -> Player:
    read_options(spec, {})
    return Player(spec_name(spec), loading.game, shipped_blueprint(loading.game))
