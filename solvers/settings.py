"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from dataclasses import dataclass
from typing import Any

from ..common.errors import QrarenaError, check_choice, check_count, check_number
from ..games.game import Game
from ..opponents.models import Model, clqr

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

    def __post_init__(self) -> None:
        takes = _TAKES[check_choice("solver", self.solver, SOLVERS)]
        check_count("seed", self.seed, 0)
        if self.iterations is not None:
            check_count("iterations", self.iterations)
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

    def iterations_for(self, game: Game) -> int:
        return int(self.iterations or (10_000 if game.size <= 100_000 else 1_000))

    def parameters(self, game: Game) -> dict[str, Any]:
        """What a blueprint records of these settings."""
        given = {"lambda": self.lam, "p": self.p}
        numbers = {key: float(value) for key, value in given.items() if value is not None}
        return {"iterations": self.iterations_for(game), **numbers}
