"""A solved strategy for both seats, and its file. Nothing here imports numba."""

import shlex
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.destinations import check_destination
from ..common.errors import QrarenaError, check_count, one_line
from ..common.files import Arrays, PathLike, read_archive, stamp, write_archive
from ..games.catalogue import GameSource, load_game, restore_game
from ..games.game import Game
from ..games.sequence.treeplex import set_sums

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Blueprint:
    """Each seat is solved as the rational player. Get one from `solve` or `load_blueprint`."""

    game: Game
    behaviours: tuple[Floats, Floats] = field(repr=False)
    solver: str
    parameters: dict[str, Any]
    seed: int | None
    #: For each seat: the solution `concept`, the `gap` left to it, and the `iterations` taken.
    convergence: tuple[dict[str, Any], dict[str, Any]] = field(repr=False)
    #: For each of the solver's runs, by name, its gap along the way as [iteration, gap].
    history: dict[str, list[list[float]]] = field(default_factory=dict, repr=False)

    def probabilities(self, seat: int, infoset: str) -> dict[str, float]:
        """The probability of each legal action at an information set, such as `KQ:rc/cr`."""
        seat = check_count("seat", seat, 0, 1)
        try:
            return self._row(seat, self.game.set_index(seat, infoset))
        except KeyError:
            raise QrarenaError(
                f"seat {seat} of {self.game.spec} has no information set {infoset!r}"
            ) from None

    def _row(self, seat: int, index: int) -> dict[str, float]:
        first = self.game.seats[seat].first
        row = self.behaviours[seat][first[index] : first[index + 1]].tolist()
        return dict(zip(self.game.set_actions(seat, index), row, strict=True))

    def table(self) -> list[dict[str, dict[str, float]]]:
        """For each seat, the action probabilities at every information set."""
        return [
            {self.game.set_name(seat, i): self._row(seat, i) for i in range(treeplex.sets)}
            for seat, treeplex in enumerate(self.game.seats)
        ]

    def check_game(self, game: GameSource, name: str = "the blueprint") -> None:
        """Refuse a game other than the one solved, and say how to solve that one."""
        game = load_game(game)
        if game.fingerprint == self.game.fingerprint:
            return
        words = ["qrarena", "solve", game.spec]
        if self.parameters:
            words += ["--solver", self.solver]
        for key, value in self.parameters.items():
            if key != "iterations":
                items = value if isinstance(value, list) else [value]
                text = ",".join(str(item).removesuffix(".0") for item in items)
                words += [f"--{key.replace('_', '-')}", text]
        raise QrarenaError(
            f"{name} is for {self.game.spec}, which is a different game from {game.spec}; "
            f"make one with: {shlex.join(words)} --out FILE"
        )

    def save(self, path: PathLike, *, force: bool = False) -> None:
        """Write the blueprint atomically. The same blueprint always gives the same bytes.

        A file that is not a blueprint is replaced only with `force`.
        """
        check_destination(path, "blueprint", force)
        header = stamp("blueprint", FORMAT_VERSION) | {
            **self.game.record,
            "units": self.game.units,
            "solver": self.solver,
            "parameters": self.parameters,
            "seed": self.seed,
            "convergence": self.convergence,
            "history": self.history,
        }
        arrays = {"seat0": self.behaviours[0]}
        if not np.array_equal(*self.behaviours):
            arrays["seat1"] = self.behaviours[1]
        write_archive(path, header, arrays)


def _behaviour(game: Game, seat: int, arrays: Arrays) -> Floats:
    behaviour = arrays.get(f"seat{seat}", arrays["seat0"])
    treeplex = game.seats[seat]
    if behaviour.shape != (treeplex.sequences,) or behaviour.dtype.kind != "f":
        raise ValueError(f"seat {seat}'s strategy has the wrong size")
    behaviour = behaviour.astype(float, copy=False)
    if not (behaviour.min() >= 0 and np.all(abs(set_sums(treeplex, behaviour) - 1) < 1e-9)):
        raise ValueError(f"seat {seat}'s strategy is not made of probabilities")
    return behaviour


def _read(path: PathLike) -> Blueprint:
    header, arrays = read_archive(path, "blueprint", FORMAT_VERSION)
    try:
        game = restore_game(header)
        first, second = header["convergence"]
        return Blueprint(
            game,
            (_behaviour(game, 0, arrays), _behaviour(game, 1, arrays)),
            str(header["solver"]),
            dict(header["parameters"]),
            header["seed"],
            (dict(first), dict(second)),
            dict(header["history"]),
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
