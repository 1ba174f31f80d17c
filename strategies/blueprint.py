"""A solved strategy for both seats, and its file. Nothing here imports numba."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.destinations import check_destination
from ..common.errors import QrarenaError, one_line
from ..common.files import Arrays, PathLike, read_archive, stamp, write_archive
from ..games.catalogue import GameSource, restore_game
from ..games.core.game import Game
from ..games.core.layout import set_sums
from .packing import pack, unpack
from .strategy import Strategy, same_layout

#: Version 2 is written only for a strategy without a sequence form, which version 1 never held.
FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class Blueprint(Strategy):
    """A strategy for each seat. Get one from `solve` or `load_blueprint`."""

    solver: str
    parameters: dict[str, Any]
    seed: int | None
    #: For each seat: the solution `concept`, the `gap` left to it, and the `iterations` taken.
    convergence: tuple[dict[str, Any], dict[str, Any]] = field(repr=False)
    #: For each of the solver's runs, by name, its gap along the way as [iteration, gap].
    history: dict[str, list[list[float]]] = field(default_factory=dict, repr=False)
    _aimed_at: dict[int, Strategy] = field(default_factory=dict, repr=False)

    @classmethod
    def unsolved(cls, strategy: Strategy, origin: str) -> "Blueprint":
        """A strategy that no solver gave, ready to be saved. `origin` stands in for the solver."""
        return cls(strategy.game, strategy.behaviours, origin, {}, None, ({}, {}))

    @property
    def solved_with(self) -> dict[str, Any]:
        return {"solver": self.solver, **self.parameters} if self.parameters else {}

    @property
    def aimed_at(self) -> dict[int, Strategy]:
        return self._aimed_at

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the blueprint atomically. The same blueprint always gives the same bytes.

        A file that is not a blueprint is replaced only with `force`.
        """
        check_destination(path, "blueprint", force)
        version = 1 if self.game.has_form else FORMAT_VERSION
        header: dict[str, Any] = stamp("blueprint", version) | {
            **self.game.record,
            "units": self.game.units,
            "solver": self.solver,
            "parameters": self.parameters,
            "seed": self.seed,
            "convergence": self.convergence,
            "history": self.history,
        }
        header |= _abstraction(self.game)
        arrays = _arrays(self)
        for place, opponent in self.aimed_at.items():
            header.setdefault("aimed_at", []).append(place)
            arrays |= _arrays(opponent, f"opponent{place}.")
            if not same_layout(opponent.game, self.game):
                header[f"opponent{place}"] = opponent.game.record | _abstraction(opponent.game)
        write_archive(path, header, arrays)


def _abstraction(game: Game) -> dict[str, str]:
    """In buckets the game's fingerprint does not cover the layout, so a file keeps that too."""
    return {} if game.is_listed else {"abstraction": game.layout.fingerprint}


def _restored(record: Mapping[str, Any]) -> Game:
    game = restore_game(record)
    if not game.is_listed and game.layout.fingerprint != record["abstraction"]:
        raise QrarenaError("it was solved in other buckets than this release cuts")
    return game


def _packed(strategy: Strategy, seat: int) -> Any:
    behaviour = strategy.behaviours[seat]
    packed = None if strategy.game.has_form else pack(strategy.layout.seats[seat], behaviour)
    return behaviour if packed is None else packed


def _arrays(strategy: Strategy, prefix: str = "") -> Arrays:
    seats = (0,) if np.array_equal(*strategy.behaviours) else (0, 1)
    return {f"{prefix}seat{seat}": _packed(strategy, seat) for seat in seats}


def _behaviours(game: Game, arrays: Arrays, prefix: str = "") -> tuple[Floats, Floats]:
    first = arrays[f"{prefix}seat0"]
    return _checked(game, 0, first), _checked(game, 1, arrays.get(f"{prefix}seat1", first))


def _checked(game: Game, seat: int, behaviour: Any) -> Floats:
    rows = game.layout.seats[seat]
    if behaviour.dtype == np.uint8:
        behaviour = unpack(rows, behaviour)
    if behaviour.shape != (rows.sequences,) or behaviour.dtype.kind != "f":
        raise ValueError(f"seat {seat}'s strategy has the wrong size")
    behaviour = behaviour.astype(float, copy=False)
    if not (behaviour.min() >= 0 and np.all(abs(set_sums(rows, behaviour) - 1) < 1e-9)):
        raise ValueError(f"seat {seat}'s strategy is not made of probabilities")
    return np.asarray(behaviour)


def _read(path: PathLike) -> Blueprint:
    if path == "pretrained" and not os.path.exists(path):
        raise QrarenaError("pretrained is not a file; load it with qrarena.bots.pretrained(game)")
    header, arrays = read_archive(path, "blueprint", FORMAT_VERSION)
    try:
        game, aimed_at = _restored(header), {}
        for place in header.get("aimed_at", ()):
            name = f"opponent{place}"
            theirs = _restored(header[name]) if name in header else game
            aimed_at[place] = Strategy(theirs, _behaviours(theirs, arrays, f"{name}."))
        first, second = header["convergence"]
        return Blueprint(
            game,
            _behaviours(game, arrays),
            str(header["solver"]),
            dict(header["parameters"]),
            header["seed"],
            (dict(first), dict(second)),
            dict(header["history"]),
            aimed_at,
        )
    except QrarenaError as error:
        raise QrarenaError(f"cannot load {path}: {error}") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise QrarenaError(f"{path} is damaged ({one_line(error)})") from None


def load_blueprint(source: PathLike | Blueprint, game: GameSource | None = None) -> Blueprint:
    """Read a blueprint's file. If `game` is given, a blueprint for any other is refused."""
    blueprint = source if isinstance(source, Blueprint) else _read(source)
    if game is not None:
        blueprint.check_game(game, "the blueprint" if source is blueprint else str(source))
    return blueprint
