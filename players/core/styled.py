"""Poker players who go by the strength of their holding: styles, and people's habits."""

from ...common.errors import check_number
from ...common.specs import Option, read_options, spec_name, write_spec
from ...opponents.habit_play import habit_strategy, shipped_habits
from ...opponents.style_play import style_strategy
from ...opponents.styles import STYLES, Style
from .player import Loading, Player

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
