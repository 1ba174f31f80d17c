"""Who can take a seat: a fixed strategy, a model that responds to whoever it faces, or a bot."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.arrays import Floats
from ..common.errors import QrarenaError, unknown
from ..common.files import PathLike
from ..common.specs import Option, read_options, spec_name, write_spec
from ..games.catalogue import restore_game
from ..games.game import Game, digest
from ..opponents.models import MODEL_NAMES, Model, load_model
from ..strategies.blueprint import Blueprint, load_blueprint
from .external.bot import ExternalBot, is_guest_spec
from .simple import SIMPLE_NAMES, simple_behaviour

if TYPE_CHECKING:
    from ..bots.adaptive.portfolio import Portfolio

_ADAPTIVE = "adaptive"
_NAMES = (*MODEL_NAMES, *SIMPLE_NAMES, _ADAPTIVE)


@dataclass(frozen=True)
class Player:
    """Get one from `load_player`."""

    name: str
    #: For a bot, what was read out or estimated, or None if it could not be had.
    strategy: Blueprint | Model | None
    #: The program that plays, if this is someone's own bot.
    guest: ExternalBot | None = None
    #: Whether `strategy` was sampled, and so is only near to what the bot plays.
    estimated: bool = False
    #: What an adaptive player moves among; it has no `strategy`.
    portfolio: "Portfolio | None" = None

    @property
    def digest(self) -> str:
        """Changes with whatever decides how it plays, and not with its name."""
        if self.portfolio:
            return digest(_ADAPTIVE, *(s for b in self.portfolio.blueprints for s in b.behaviours))
        bot = self.guest and (self.guest.digest, self.guest.time_limit)
        if isinstance(self.strategy, Blueprint) and not self.estimated:
            return digest(bot, *self.strategy.behaviours)
        return digest(self.model.spec if self.model else bot)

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


def _simple(game: Game, name: str) -> Blueprint:
    first, second = (simple_behaviour(game, seat, name) for seat in (0, 1))
    return _unsolved(game, name, first, second)


def _read_guest(
    spec: str, game: Game, time_limit: float | None, beside: PathLike | None, sample: bool = True
) -> Player:
    from .external.agent import load_bot
    from .external.extraction import read_strategy

    guest = load_bot(spec, game, time_limit=time_limit, beside=beside)
    behaviours, estimated = read_strategy(game, guest, spec, sample=sample)
    return Player(spec, behaviours and _unsolved(game, spec, *behaviours), guest, estimated)


def _read_adaptive(spec: str, game: Game, beside: PathLike | None) -> Player:
    from ..bots.adaptive.portfolio import Portfolio

    known: dict[str, Option | type] = {"max-exploitability": float, "blueprints": ""}
    options = read_options(spec, known, paths=["blueprints"])
    names = filter(None, map(str.strip, options["blueprints"].split("+")))
    paths = [os.path.join(beside or "", os.path.expanduser(name)) for name in names]
    portfolio = Portfolio(
        game, options["max-exploitability"], paths if options["blueprints"] else None
    )
    return Player(write_spec(_ADAPTIVE, options, known), None, portfolio=portfolio)


def _read_player(
    source: PlayerSource, game: Game, time_limit: float | None, beside: PathLike | None
) -> Player:
    if isinstance(source, Player):
        if isinstance(source.strategy, Blueprint):
            source.strategy.check_game(game, source.name)
        if source.portfolio:
            source.portfolio.blueprints[0].check_game(game, source.name)
        if source.guest and source.guest.record["fingerprint"] != game.fingerprint:
            raise QrarenaError(f"{source.name} was loaded for {source.guest.game}, not {game.spec}")
        return source
    if isinstance(source, Blueprint):
        return Player(source.solver, load_blueprint(source, game))
    if not isinstance(source, str | os.PathLike):
        raise QrarenaError(f"a player is a name, a path or a Blueprint, not {source!r}")
    path = os.path.join(beside or "", source)
    if isinstance(source, str):
        name = spec_name(source)
        if is_guest_spec(source):
            return _read_guest(source, game, time_limit, beside)
        if name in MODEL_NAMES:
            model = load_model(source)
            return Player(model.spec, model)
        if name == _ADAPTIVE:
            return _read_adaptive(source, game, beside)
        if name in SIMPLE_NAMES:
            read_options(source, {})
            return Player(name, _simple(game, name))
        if name.endswith(".py") and (":" in source or os.path.isfile(path)):
            target = "" if ":" in source else ":OBJECT"
            raise QrarenaError(f"to seat a bot, write py:{source}{target}")
        if not (os.path.lexists(path) or os.path.dirname(source) or Path(name).suffix):
            raise unknown("player or blueprint file", name, _NAMES)
    if Path(path).suffix.lower() in (".json", ".csv"):
        from ..strategies.importing import import_table

        return Player(os.fspath(source), import_table(path, game))
    return Player(os.fspath(source), load_blueprint(path, game))


def load_player(
    source: PlayerSource,
    game: Game,
    name: str | None = None,
    *,
    time_limit: float | None = None,
    beside: PathLike | None = None,
) -> Player:
    """The player that a spec, a path or a blueprint stands for. A spec wins over a file's name.

    Relative paths start from `beside`. A bot has `time_limit` seconds for each decision.
    """
    player = _read_player(source, game, time_limit, beside)
    return player if name is None else replace(player, name=name)


def load_fixed(
    source: PlayerSource, game: Game, advice: str, *, sampled: bool
) -> tuple[Player, Blueprint]:
    """A player with one known strategy, which may be a `sampled` one, and that strategy."""
    if isinstance(source, str) and spec_name(source) == _ADAPTIVE:
        name = source  # refused unloaded, because loading it solves a whole portfolio
    else:
        if isinstance(source, str) and is_guest_spec(source):
            player = _read_guest(source, game, None, None, sampled)
        else:
            player = load_player(source, game)
        if isinstance(player.strategy, Blueprint) and (sampled or not player.estimated):
            return player, player.strategy
        name = player.name
    raise QrarenaError(f"{name} has no fixed, known strategy{advice}")


def check_pairing(a: Player, b: Player) -> None:
    if a.responds and b.responds:
        raise QrarenaError(
            f"{a.name} and {b.name} each respond to the other's strategy, so they cannot be "
            "paired; make one of them a blueprint or a simple player"
        )
    if a.portfolio and b.portfolio:
        raise QrarenaError(
            f"{a.name} and {b.name} both adapt, so they cannot be paired; "
            "make one of them a blueprint"
        )


def _facing(player: Player, other: Player) -> Blueprint | None:
    if not isinstance(player.strategy, Model):
        return player.strategy
    from ..opponents.response import respond

    model, faced = player.strategy, _facing(other, player)
    if faced is None:  # a bot too broken to be sampled still has its match
        assert other.guest is not None
        faced = _simple(restore_game(other.guest.record), "uniform")
    first, second = (
        respond(faced.game, seat, faced.behaviours[1 - seat], model) for seat in (0, 1)
    )
    return _unsolved(faced.game, model.spec, first, second)


def strategies(a: Player, b: Player) -> tuple[Blueprint | None, Blueprint | None]:
    """What each plays against the other, in both seats; None for a bot that could not be read."""
    check_pairing(a, b)
    return _facing(a, b), _facing(b, a)
