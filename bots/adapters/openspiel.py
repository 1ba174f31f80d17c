"""A blueprint inside OpenSpiel, which is optional and is imported only when one of these runs."""

from typing import Any

from ...common.errors import check_count
from ...games.loaders.openspiel import require_openspiel
from ...strategies.blueprint import load_blueprint
from .agent import BlueprintAgent, BlueprintSource


def openspiel_policy(blueprint: BlueprintSource, *, game: Any = None) -> Any:
    """An `open_spiel.python.policy.Policy` for both players.

    `game` is an OpenSpiel game or its name, by default the blueprint's own. The policy keeps it
    as `.game`.
    """
    require_openspiel()
    from .openspiel_players import BlueprintPolicy

    return BlueprintPolicy(load_blueprint(blueprint), game)


def openspiel_bot(
    blueprint: BlueprintSource, player: int, *, game: Any = None, seed: int | None = None
) -> Any:
    """A `pyspiel.Bot` for player 0 or 1. `game` is as for `openspiel_policy`."""
    require_openspiel()
    from .openspiel_players import BlueprintBot

    player = check_count("player", player, 0, 1)
    return BlueprintBot(BlueprintAgent(blueprint, seed=seed), player, game)
