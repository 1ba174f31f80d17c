"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from dataclasses import dataclass, replace
from typing import Any

from ..common.errors import QrarenaError, check_choice
from ..common.files import PathLike
from ..common.specs import key_name
from ..games.core.form import SequenceForm
from ..games.core.game import Game
from ..games.core.layout import digest
from ..opponents.models import BEST, is_model
from ..opponents.panel import is_panel
from ..opponents.population import OpponentSources, as_list
from .aiming import load_opponents, with_panel, worth_keeping
from .loop.options import Options, SolverOption, options_in_order
from .table import SOLVERS

#: The order in which a blueprint records them, on which its bytes depend.
_AS_RECORDED = options_in_order(
    "lam iterations p update target weights opponent train_factor max_exploitability restarts"
)


def takes(solver: str, setting: str) -> bool:
    return solver in SOLVERS and setting in SOLVERS[solver].takes


def needs_opponent(solver: str) -> bool:
    return takes(solver, "lambda")


def default_solver(opponent: OpponentSources) -> str:
    """Choose `qse` if a player or the panel is named, since the user means to aim at it."""
    return "cfr" if all(map(is_model, as_list(opponent))) else "qse"


@dataclass(frozen=True)
class Settings(Options):
    """The arguments of `solve` that decide its result, with names as the docs spell them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", check_choice("solver", self.solver, SOLVERS))
        sources = [key_name(s) if is_model(s) or is_panel(s) else s for s in as_list(self.opponent)]
        object.__setattr__(self, "opponent", sources or None)
        for option in self._given():
            if not (option.for_all or takes(self.solver, option.name)):
                raise QrarenaError(f"{self.solver} takes no {option.key}")
        for option in self._given():
            checked = option.check and option.check(option.key, getattr(self, option.name))
            if isinstance(checked, str):  # a choice, now in its usual spelling
                object.__setattr__(self, option.name, checked)
        if self.max_exploitability is not None and self._has_p_or_target:
            raise QrarenaError("max-exploitability moves p itself, so it takes no p or target")
        if self.population is not None or needs_opponent(self.solver):
            self._check_opponent()

    def _check_opponent(self) -> None:
        for model in self.trained_against.models:
            if SOLVERS[self.solver].gradient and model.rule[0] == BEST:
                raise QrarenaError(
                    f"{self.solver} does not apply to {model.spec}, whose response jumps; use rqr"
                )
            if self.solver == "qse" and is_panel(model.spec) and self._has_p_or_target:
                raise QrarenaError(
                    "against the panel qse moves p itself, so it takes no p or target"
                )

    def loaded(self, game: Game, beside: PathLike | None = None) -> "Settings":
        """Return the same settings, with their opponents ready to play `game`."""
        settings = replace(self, opponent=load_opponents(self.opponent, game, beside))
        if settings.population is not None:
            object.__setattr__(settings, "population", with_panel(settings.population, game))
        return settings

    def _given(self) -> list[SolverOption]:
        """List the options that have a value. None means "not given" only if it is the default."""
        return [
            option
            for option in _AS_RECORDED
            if getattr(self, option.name) is not None or option.default is not None
        ]

    @property
    def _has_p_or_target(self) -> bool:
        return self.p is not None or self.target is not None

    @property
    def iterates(self) -> bool:
        """Whether the solver is a regret loop, and not a program for scipy."""
        return takes(self.solver, "iterations")

    def parameters(self, form: SequenceForm) -> dict[str, Any]:
        """Return what a blueprint records. With game, solver and seed, this decides the result."""
        recorded: dict[str, Any] = {}
        if self.iterates:
            recorded["iterations"] = self.iterations_for(form)
        for option in self._given():
            recorded[option.key.replace("-", "_")] = option.recorded(getattr(self, option.name))
            if option.name == "opponent" and (kept := worth_keeping(self.opponent).values()):
                recorded["opponent_digests"] = [digest(None, *one.behaviours) for one in kept]
        del recorded["seed"]  # a blueprint keeps it beside the parameters
        return recorded
