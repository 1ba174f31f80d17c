"""A shipped model that was fitted to people's hands, as a player."""

from ...common.specs import read_options, spec_name
from ...opponents.habit_play import habit_strategy, shipped_habits
from .player import Loading, Player


def load(spec: str, loading: Loading) -> Player:
    read_options(spec, {})
    name, game = spec_name(spec), loading.game
    return Player(name, game, habit_strategy(shipped_habits(name), game, name))
