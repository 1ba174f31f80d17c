"""A solved strategy for both seats, and its file. Nothing here imports numba."""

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
from .strategy import Strategy

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Blueprint(Strategy):
    """Each seat is solved as the rational player. Get one from `solve` or `load_blueprint`."""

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
        header: dict[str, Any] = stamp("blueprint", FORMAT_VERSION) | {
            **self.game.record,
            "units": self.game.units,
            "solver": self.solver,
            "parameters": self.parameters,
            "seed": self.seed,
            "convergence": self.convergence,
            "history": self.history,
        }
        if not self.game.is_listed:  # then the game's fingerprint does not cover the layout
            header["abstraction"] = self.layout.fingerprint
        arrays = _arrays(self)
        for place, opponent in self.aimed_at.items():
            header.setdefault("aimed_at", []).append(place)
            arrays |= _arrays(opponent, f"opponent{place}.")
        write_archive(path, header, arrays)


def _arrays(strategy: Strategy, prefix: str = "") -> Arrays:
    seats = (0,) if np.array_equal(*strategy.behaviours) else (0, 1)
    return {f"{prefix}seat{seat}": strategy.behaviours[seat] for seat in seats}


def _behaviours(game: Game, arrays: Arrays, prefix: str = "") -> tuple[Floats, Floats]:
    first = arrays[f"{prefix}seat0"]
    return _checked(game, 0, first), _checked(game, 1, arrays.get(f"{prefix}seat1", first))


def _checked(game: Game, seat: int, behaviour: Floats) -> Floats:
    rows = game.layout.seats[seat]
    if behaviour.shape != (rows.sequences,) or behaviour.dtype.kind != "f":
        raise ValueError(f"seat {seat}'s strategy has the wrong size")
    behaviour = behaviour.astype(float, copy=False)
    if not (behaviour.min() >= 0 and np.all(abs(set_sums(rows, behaviour) - 1) < 1e-9)):
        raise ValueError(f"seat {seat}'s strategy is not made of probabilities")
    return behaviour


def _read(path: PathLike) -> Blueprint:
    header, arrays = read_archive(path, "blueprint", FORMAT_VERSION)
    try:
        game = restore_game(header)
        if not game.is_listed and game.layout.fingerprint != header["abstraction"]:
            raise QrarenaError("it was solved in other buckets than this release cuts")
        first, second = header["convergence"]
        return Blueprint(
            game,
            _behaviours(game, arrays),
            str(header["solver"]),
            dict(header["parameters"]),
            header["seed"],
            (dict(first), dict(second)),
            dict(header["history"]),
            {
                place: Strategy(game, _behaviours(game, arrays, f"opponent{place}."))
                for place in header.get("aimed_at", ())
            },
        )
    except QrarenaError as error:
        raise QrarenaError(f"cannot load {path}: {error}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise QrarenaError(f"{path} is damaged ({one_line(error)})") from None


def load_blueprint(source: PathLike | Blueprint, game: GameSource | None = None) -> Blueprint:
    """Read a blueprint's file. If `game` is given, a blueprint for any other is refused."""
    blueprint = source if isinstance(source, Blueprint) else _read(source)
    if game is not None:
        blueprint.check_game(game, "the blueprint" if source is blueprint else str(source))
    return blueprint
