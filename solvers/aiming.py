"""The opponents that a solver aims at, loaded for a game: players, and the panel."""

import logging
from dataclasses import replace
from typing import Any

from ..common.errors import QrarenaError
from ..common.files import PathLike
from ..games.core.game import Game
from ..opponents.models import Model, fixed_model, is_model
from ..opponents.panel import is_panel, panel_models
from ..opponents.population import OpponentSources, Population, as_list, load_population
from ..players.catalogue import is_built_in, load_fixed
from ..strategies.strategy import Strategy, translate


def _facing(model: Model, game: Game) -> Model:
    """A sequence form meets only strategies in its own layout. Sampled boards meet any."""
    if model.strategy is None or not game.has_form:
        return model
    if not model.strategy.game.has_form:
        message = "%s is averaged into %s here, which makes it a blinder player than it is"
        logging.getLogger("qrarena").warning(message, model.spec, game.scope.label)
    translated = translate(model.strategy, game)
    return model if translated is model.strategy else replace(model, strategy=translated)


def load_opponent(source: Any, game: Game, beside: PathLike | None) -> Any:
    """Replace a player by a model that holds its strategy, in that player's own layout."""
    if isinstance(source, Model | int | float) or is_model(source) or is_panel(source):
        return source
    player, strategy = load_fixed(source, game, " to aim at", beside=beside)
    if player.estimated:
        message = (
            "the strategy of %s was sampled from its play, so figures against it are estimates"
        )
        logging.getLogger("qrarena").warning(message, player.name)
    return fixed_model(player.name, strategy)


def load_opponents(
    opponent: OpponentSources, game: Game, beside: PathLike | None = None
) -> list[Any]:
    """List the opponents, with each player replaced by a model that is ready to play `game`."""
    loaded = (load_opponent(source, game, beside) for source in as_list(opponent))
    return [_facing(one, game) if isinstance(one, Model) else one for one in loaded]


def with_panel(population: Population, game: Game) -> Population:
    """Replace the panel by its members, who share its weight equally."""
    members = []
    for model, weight in population.members():
        models = panel_models(game) if model.strategy is None and is_panel(model.spec) else [model]
        members += [(one, weight / len(models)) for one in models]
    return Population(*zip(*members, strict=True))


def game_population(
    game: Game, lam: Any, weights: Any, opponent: OpponentSources
) -> Population | None:
    """Load a population as `load_population` does, with every member ready to play `game`."""
    population = load_population(lam, weights, load_opponents(opponent, game))
    return population and with_panel(population, game)


def worth_keeping(opponent: OpponentSources) -> dict[int, Strategy]:
    """Pick the opponents' strategies that a blueprint stores: those that no name gives again."""
    return {
        place: model.strategy
        for place, model in enumerate(as_list(opponent))
        if isinstance(model, Model) and model.strategy and not is_built_in(model.spec)
    }


def solved_against(strategy: Strategy, weights: Any = None) -> Population | None:
    """Load the opponents that a strategy was solved for. It reads no file, and runs no bot."""
    solved, opponents = strategy.solved_with, []
    for place, name in enumerate(as_list(solved.get("opponent"))):
        if place in strategy.aimed_at:
            name = fixed_model(name, strategy.aimed_at[place])
        elif not (is_built_in(name) or is_panel(name)):
            raise QrarenaError(f"the blueprint does not hold its opponent, {name}; name one")
        opponents.append(name)
    weights = weights or solved.get("weights")
    return game_population(strategy.game, solved.get("lambda"), weights, opponents)
