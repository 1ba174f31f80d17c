"""The arguments of a solve, as its algorithm reads them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...common.errors import QrarenaError, check_positive
from ...games.core.form import SequenceForm
from ...opponents.models import Lambdas
from ...opponents.population import OpponentSources, Population, load_population
from .updates import UPDATES, Update

DEFAULT_SECONDS = 60.0


def usual_iterations(form: SequenceForm) -> int:
    return 10_000 if form.size <= 100_000 else 400 if form.abstraction else 1_000


def nash_update(form: SequenceForm) -> str:
    """Prediction pays only over thousands of iterations, which hold'em cannot afford."""
    return "dcfr+" if usual_iterations(form) < 1_000 else "pdcfr+"


@dataclass(frozen=True)
class Options:
    solver: str
    lam: Lambdas | None = None
    iterations: int | None = None
    p: float | None = None
    seed: int = 0
    update: str | None = None
    target: float | None = None
    weights: Sequence[float] | None = None
    opponent: OpponentSources = None
    train_factor: float | None = None
    max_exploitability: float | None = None
    restarts: int | None = None
    max_seconds: float | None = None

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

    def update_or(self, default: str) -> Update:
        return UPDATES[self.update or default]

    def iterations_for(self, form: SequenceForm) -> int:
        """`iterations`, or else the game's default, which is 100 times higher with a `target`."""
        return int(self.iterations or usual_iterations(form) * (1 if self.target is None else 100))
