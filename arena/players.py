"""Who can take a seat: a fixed strategy, or a model that responds to whoever it faces."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from ..common.arrays import Floats
from ..common.errors import QrarenaError, unknown
from ..common.files import PathLike
from ..common.specs import read_options, spec_name
from ..games.game import Game
from ..opponents.models import MODEL_NAMES, Model, load_model
from ..opponents.simple import SIMPLE_NAMES, simple_behaviour
from ..solvers.blueprint import Blueprint, load_blueprint

_NAMES = (*MODEL_NAMES, *SIMPLE_NAMES)


@dataclass(frozen=True)
class Player:
    """Get one from `load_player`."""

    name: str
    strategy: Blueprint | Model

    @property
    def model(self) -> Model | None:
        return self.strategy if isinstance(self.strategy, Model) else None

    @property
    def responds(self) -> bool:
        """Whether its strategy depends on its opponent's."""
        return self.model is not None


PlayerSource = PathLike | Blueprint | Player


def _unsolved(game: Game, name: str, first: Floats, second: Floats) -> Blueprint:
    """Any strategy as a blueprint, so that the same agents play it."""
    return Blueprint(game, (first, second), name, {}, None, ({}, {}))


def _read_player(source: PlayerSource, game: Game) -> Player:
    if isinstance(source, Player):
        if isinstance(source.strategy, Blueprint):
            source.strategy.check_game(game, source.name)
        return source
    if isinstance(source, Blueprint):
        return Player(source.solver, load_blueprint(source, game))
    if not isinstance(source, str | os.PathLike):
        raise QrarenaError(f"a player is a name, a path or a Blueprint, not {source!r}")
    if isinstance(source, str):
        name = spec_name(source)
        if name in MODEL_NAMES:
            model = load_model(source)
            return Player(model.spec, model)
        if name in SIMPLE_NAMES:
            read_options(source, {})
            first, second = (simple_behaviour(game, seat, name) for seat in (0, 1))
            return Player(name, _unsolved(game, name, first, second))
        if not (os.path.lexists(source) or os.path.dirname(source) or Path(name).suffix):
            raise unknown("player or blueprint file", name, _NAMES)
    return Player(os.fspath(source), load_blueprint(source, game))


def load_player(source: PlayerSource, game: Game, name: str | None = None) -> Player:
    """The player that a spec, a path or a blueprint stands for. A spec wins over a file's name."""
    player = _read_player(source, game)
    return player if name is None else replace(player, name=name)


def check_pairing(a: Player, b: Player) -> None:
    if a.responds and b.responds:
        raise QrarenaError(
            f"{a.name} and {b.name} each respond to the other's strategy, so they cannot be "
            "paired; make one of them a blueprint or a simple player"
        )


def _facing(player: Player, other: Player) -> Blueprint:
    if isinstance(player.strategy, Blueprint):
        return player.strategy
    from ..opponents.response import respond

    model, faced = player.strategy, _facing(other, player)
    first, second = (
        respond(faced.game, seat, faced.behaviours[1 - seat], model) for seat in (0, 1)
    )
    return _unsolved(faced.game, model.spec, first, second)


def strategies(a: Player, b: Player) -> tuple[Blueprint, Blueprint]:
    """What each plays against the other, in both seats."""
    check_pairing(a, b)
    return _facing(a, b), _facing(b, a)
