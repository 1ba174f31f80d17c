"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from dataclasses import dataclass
from typing import Any

from ..common.errors import QrarenaError, check_choice, check_count, check_number, check_positive
from ..games.game import Game
from ..opponents.models import Model, clqr
from .updates import UPDATES, Update

#: Each solver, and which of the optional settings it takes.
_TAKES = {
    "cfr": (),
    "cfr-qr": ("lambda",),
    "rqr": ("lambda", "p"),
    "comb": ("lambda", "p"),
}
SOLVERS = tuple(_TAKES)


@dataclass(frozen=True)
class Settings:
    solver: str
    lam: float | None = None
    iterations: int | None = None
    p: float | None = None
    seed: int = 0
    update: str | None = None
    target: float | None = None

    def __post_init__(self) -> None:
        takes = _TAKES[check_choice("solver", self.solver, SOLVERS)]
        check_count("seed", self.seed, 0)
        if self.iterations is not None:
            check_count("iterations", self.iterations)
        if self.update is not None:
            check_choice("update rule", self.update, UPDATES)
        if self.target is not None:
            check_positive("target", self.target)
        if self.lam is not None:  # CFR does not use it, but keeps it as the λ to evaluate at
            check_number("lambda", self.lam)
        elif "lambda" in takes:
            raise QrarenaError(f"{self.solver} needs the opponent's lambda, as in --lambda 2")
        if self.p is not None:
            if "p" not in takes:
                raise QrarenaError(f"{self.solver} takes no p")
            check_number("p", self.p, 0, 1)

    @property
    def model(self) -> Model:
        return clqr(self.lam or 0.0)

    def update_or(self, default: str) -> Update:
        return UPDATES[self.update or default]

    def iterations_for(self, game: Game) -> int:
        """With a target, the default is only a limit, and so is far higher."""
        usual = 10_000 if game.size <= 100_000 else 1_000
        return int(self.iterations or usual * (1 if self.target is None else 100))

    def parameters(self, game: Game) -> dict[str, Any]:
        """What a blueprint records. With the game, solver and seed, this decides the result."""
        given = {"lambda": self.lam, "p": self.p, "target": self.target}
        numbers = {key: float(value) for key, value in given.items() if value is not None}
        update = {} if self.update is None else {"update": self.update}
        return {"iterations": self.iterations_for(game), **numbers, **update}
