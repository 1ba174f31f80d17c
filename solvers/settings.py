"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..common.errors import QrarenaError, check_choice, check_count, check_number, check_positive
from ..common.specs import key_name
from ..games.game import Game
from ..opponents.models import AGENT, BEST, Lambdas, Population, load_population
from .loop.updates import UPDATES, Update

_LOOP = ("iterations", "update", "target")
#: Each solver, and which of the optional settings it takes. Any may be told its opponent, which
#: a blueprint keeps as the one to evaluate against; those with "lambda" here must be.
_TAKES: dict[str, tuple[str, ...]] = {
    "cfr": _LOOP,
    "cfr-qr": (*_LOOP, "lambda", "train_factor"),
    "rqr": (*_LOOP, "lambda", "train_factor", "p"),
    "comb": (*_LOOP, "lambda", "train_factor", "p"),
    "qse": (*_LOOP, "lambda", "p", "max_exploitability", "restarts"),
    "rm-qr": (*_LOOP, "lambda", "train_factor"),
    "nash-lp": ("max_seconds",),
    "nash-milp": ("max_seconds",),
    "sse": ("max_seconds",),
    "ga": ("max_seconds", "lambda"),
}
DEFAULT_SECONDS = 60.0
SOLVERS = tuple(_TAKES)
_ALWAYS = ("solver", "seed", "lam", "weights", "opponent")


def takes(solver: str, setting: str) -> bool:
    return setting in _TAKES.get(solver, ())


def needs_opponent(solver: str) -> bool:
    return takes(solver, "lambda")


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve` that decide its result, with names as the docs spell them."""

    solver: str
    lam: Lambdas | None = None
    iterations: int | None = None
    p: float | None = None
    seed: int = 0
    update: str | None = None
    target: float | None = None
    weights: Sequence[float] | None = None
    opponent: str | None = None
    train_factor: float | None = None
    max_exploitability: float | None = None
    restarts: int | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", check_choice("solver", self.solver, SOLVERS))
        if isinstance(self.opponent, str):
            object.__setattr__(self, "opponent", key_name(self.opponent))
        for name in self._given():
            if not takes(self.solver, name) and name not in _ALWAYS:
                raise QrarenaError(f"{self.solver} takes no {name.replace('_', '-')}")
        check_count("seed", self.seed, 0)
        if self.iterations is not None:
            check_count("iterations", self.iterations)
        if self.restarts is not None:
            check_count("restarts", self.restarts, 0, 10_000)
        if self.update is not None:
            object.__setattr__(self, "update", check_choice("update rule", self.update, UPDATES))
        if self.target is not None:
            check_positive("target", self.target)
        if self.max_seconds is not None:
            check_positive("max-seconds", self.max_seconds)
        if self.p is not None:
            check_number("p", self.p, 0, 1)
        if self.max_exploitability is not None:
            check_number("max-exploitability", self.max_exploitability)
            if self.p is not None or self.target is not None:
                raise QrarenaError("max-exploitability moves p itself, so it takes no p or target")
        if self.population is not None or needs_opponent(self.solver):
            self._check_opponent()

    def _check_opponent(self) -> None:
        kind = self.trained_against.models[0].rule[0]
        if self.solver in ("qse", "ga") and kind in (AGENT, BEST):
            name = self.faced.models[0].spec
            raise QrarenaError(
                f"{self.solver} does not apply to {name}, whose response jumps; use rqr"
            )

    def _given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @cached_property
    def population(self) -> Population | None:
        return load_population(self.lam, self.weights, self.opponent)

    @property
    def faced(self) -> Population:
        if self.population is None:
            raise QrarenaError(f"{self.solver} needs the opponent's lambda")
        return self.population

    @property
    def trained_against(self) -> Population:
        if self.train_factor is None:
            return self.faced
        return self.faced.strengthened(check_positive("train-factor", self.train_factor))

    @property
    def iterates(self) -> bool:
        """Whether the solver is a regret loop, and not a program for scipy."""
        return "iterations" in _TAKES[self.solver]

    def update_or(self, default: str) -> Update:
        return UPDATES[self.update or default]

    def iterations_for(self, game: Game) -> int:
        """With a target, the default is only a limit, and so is far higher."""
        usual = 10_000 if game.size <= 100_000 else 1_000
        return int(self.iterations or usual * (1 if self.target is None else 100))

    def parameters(self, game: Game) -> dict[str, Any]:
        """What a blueprint records. With the game, solver and seed, this decides the result."""
        recorded: dict[str, Any] = {}
        if self.iterates:
            recorded["iterations"] = self.iterations_for(game)
        for name, value in self._given().items():
            if name in ("update", "opponent"):
                recorded[name] = value
            elif name == "restarts":
                recorded[name] = int(value)
            elif name not in ("solver", "seed", "iterations"):
                numbers = np.array(value, float)
                single = name == "lam" and numbers.size == 1
                recorded["lambda" if name == "lam" else name] = (
                    numbers.item() if single else numbers.tolist()
                )
        return recorded
