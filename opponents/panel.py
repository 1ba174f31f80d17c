"""The panel: a fixed set of quantal models, weak and strong, and in poker the usual styles."""

from dataclasses import replace

from ..common.specs import key_name
from ..games.core.game import Game
from ..games.poker.game import as_poker
from .by_strength import style_strategy
from .models import Model, fixed_model, load_model
from .styles import STYLES

QUANTAL_PANEL = ("clqr:lambda=2", "clqr:lambda=20", "laqr:lambda=0.5", "laqr:lambda=2")


def is_panel(source: object) -> bool:
    return isinstance(source, str) and key_name(source) == "panel"


def panel_models(game: Game) -> list[Model]:
    models = list(map(load_model, QUANTAL_PANEL))
    if as_poker(game):
        models += [
            fixed_model(name, style_strategy(style, game.with_form()))
            for name, (style, _) in STYLES.items()
        ]
    return [replace(model, guarded=True) for model in models]
