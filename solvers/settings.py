"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..common.errors import QrarenaError, check_choice, check_count, check_number, check_positive
from ..common.files import PathLike
from ..common.specs import key_name
from ..games.core.form import SequenceForm, digest
from ..games.core.game import Game
from ..opponents.models import BEST, Model, is_model
from ..opponents.panel import is_panel
from ..opponents.population import OpponentSources, as_list
from .aiming import load_opponents, with_panel, worth_keeping
from .loop.options import Options
from .loop.updates import UPDATES
from .table import SOLVERS

_ALWAYS = ("solver", "seed", "lam", "weights", "opponent")


def takes(solver: str, setting: str) -> bool:
    return solver in SOLVERS and setting in SOLVERS[solver].takes


def needs_opponent(solver: str) -> bool:
    return takes(solver, "lambda")


def default_solver(opponent: OpponentSources) -> str:
    """Whoever names a player or the panel means to aim at it."""
    return "cfr" if all(map(is_model, as_list(opponent))) else "qse"


@dataclass(frozen=True)
class Settings(Options):
    """The arguments of `solve` that decide its result, with names as the docs spell them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", check_choice("solver", self.solver, SOLVERS))
        sources = [key_name(s) if is_model(s) or is_panel(s) else s for s in as_list(self.opponent)]
        object.__setattr__(self, "opponent", sources or None)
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
        for model in self.trained_against.models:
            if SOLVERS[self.solver].gradient and model.rule[0] == BEST:
                raise QrarenaError(
                    f"{self.solver} does not apply to {model.spec}, whose response jumps; use rqr"
                )
            if (
                self.solver == "qse"
                and is_panel(model.spec)
                and (self.p, self.target) != (None, None)
            ):
                raise QrarenaError(
                    "against the panel qse moves p itself, so it takes no p or target"
                )

    def loaded(self, game: Game, beside: PathLike | None = None) -> "Settings":
        """The same settings, with their opponents ready to play `game`."""
        settings = replace(self, opponent=load_opponents(self.opponent, game, beside))
        if settings.population is not None:
            object.__setattr__(settings, "population", with_panel(settings.population, game))
        return settings

    def _given(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def iterates(self) -> bool:
        """Whether the solver is a regret loop, and not a program for scipy."""
        return takes(self.solver, "iterations")

    def parameters(self, form: SequenceForm) -> dict[str, Any]:
        """What a blueprint records. With the game, solver and seed, this decides the result."""
        recorded: dict[str, Any] = {}
        if self.iterates:
            recorded["iterations"] = self.iterations_for(form)
        for name, value in self._given().items():
            if name == "opponent":
                names = [one.spec if isinstance(one, Model) else one for one in value]
                recorded[name] = names if len(names) > 1 else names[0]
                if kept := worth_keeping(value).values():
                    recorded["opponent_digests"] = [digest(None, *s.behaviours) for s in kept]
            elif name == "update":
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
