"""What a solver is asked to do, checked before any work starts. Nothing here imports numba."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..common.errors import QrarenaError, check_choice
from ..common.files import PathLike
from ..common.specs import key_name
from ..games.catalogue import is_no_limit
from ..games.core.game import Game
from ..games.core.layout import digest
from ..games.poker.bucketed import has_chosen_buckets
from ..opponents.models import BEST, is_model
from ..opponents.panel import is_panel
from ..opponents.population import as_list
from .aiming import load_opponents, with_panel, worth_keeping
from .loop.options import Options, SolverOption, options_in_order
from .real.sight import as_learner_sees, usual_boards
from .real.solvers import REAL_SOLVERS
from .table import SOLVERS

#: The order in which a blueprint records them, on which its bytes depend.
_AS_RECORDED = options_in_order(
    "lam iterations p update target weights opponent train_factor max_exploitability restarts"
)


def takes(solver: str, setting: str) -> bool:
    return solver in SOLVERS and setting in SOLVERS[solver].takes


def needs_opponent(solver: str) -> bool:
    return takes(solver, "lambda")


def default_solver(options: Mapping[str, Any]) -> str:
    """Choose a solver that aims if a player, the panel or a budget is given.

    With real cards, any opponent is enough.
    """
    opponents = as_list(options.get("opponent"))
    if options.get("real"):
        return "rqr" if opponents or options.get("lam") is not None else "cfr"
    has_budget = options.get("max_exploitability") is not None
    return "qse" if has_budget or not all(map(is_model, opponents)) else "cfr"


def with_implied(
    options: Mapping[str, Any], game: object, buckets: object = None
) -> dict[str, Any]:
    """Add what a game, or its spec, implies: no-limit has real cards, unless it has buckets."""
    if not is_no_limit(game) or options.get("real") is not None:
        return dict(options)
    return {**options, "real": buckets is None and not has_chosen_buckets(game)}


@dataclass(frozen=True)
class Settings(Options):
    """The arguments of `solve` that decide its result, with names as the docs spell them."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "solver", check_choice("solver", self.solver, SOLVERS))
        sources = [key_name(s) if is_model(s) or is_panel(s) else s for s in as_list(self.opponent)]
        object.__setattr__(self, "opponent", sources or None)
        if self.real not in (None, False, True):
            raise QrarenaError(f"real must be true or false, not {self.real!r}")
        object.__setattr__(self, "real", True if self.real else None)
        if self.flops is not None and not self.real:
            raise QrarenaError("flops goes with real")
        if self.real and self.solver not in REAL_SOLVERS:
            raise QrarenaError(
                f"{self.solver} does not train with real cards; use rqr or cfr, or solve in buckets"
            )
        taken = (REAL_SOLVERS if self.real else SOLVERS)[self.solver].takes
        for option in self._given():
            if not (option.for_all or option.name in taken):
                cards = " with real cards" if self.real else ""
                raise QrarenaError(f"{self.solver}{cards} takes no {option.key}")
        for option in self._given():
            checked = option.check and option.check(option.key, getattr(self, option.name))
            if isinstance(checked, str):  # a choice, now in its usual spelling
                object.__setattr__(self, option.name, checked)
        if self.max_exploitability is not None and self._has_p_or_target:
            raise QrarenaError("max-exploitability moves p itself, so it takes no p or target")
        if self.real and self.max_exploitability == 0:
            raise QrarenaError("no bot in buckets has a real exploitability of 0; raise the budget")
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

    def solved_in(self, game: Game) -> Game:
        """Return the game in the layout that the solve gives. With real cards that is its own."""
        return as_learner_sees(game) if self.real else game

    def loaded(self, game: Game, beside: PathLike | None = None) -> "Settings":
        """Return the same settings, with their opponents and any boards ready for `game`."""
        iterations = self.iterations or (usual_boards(game) if self.real else None)
        opponent = load_opponents(self.opponent, game, beside)
        settings = replace(self, opponent=opponent, iterations=iterations)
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

    def parameters(self, game: Game) -> dict[str, Any]:
        """Return what a blueprint records. With game, solver and seed, this decides the result."""
        recorded: dict[str, Any] = {}
        if self.iterates:
            recorded["iterations"] = self.boards if self.real else self.iterations_for(game.form)
        for option in self._given():
            recorded[option.key.replace("-", "_")] = option.recorded(getattr(self, option.name))
            if option.name == "opponent" and (kept := worth_keeping(self.opponent).values()):
                recorded["opponent_digests"] = [digest(None, *one.behaviours) for one in kept]
        del recorded["seed"]  # a blueprint keeps it beside the parameters
        return recorded

    def identity(self, game: Game) -> dict[str, Any]:
        """Return all that decides a solve's runs, which a checkpoint must agree with."""
        about: dict[str, Any] = {"game": game.spec, "fingerprint": game.fingerprint}
        about |= {"solver": self.solver} | (
            {} if game.scope.is_real else {"buckets": game.scope.label}
        )
        about |= {"seed": int(self.seed), **self.parameters(game)}
        # With real cards these only choose among the runs, so another choice can use them again.
        unused = ("solver", "p", "max_exploitability", "flops") if self.real else ()
        return {key: value for key, value in about.items() if key not in unused}


def frontier_settings(options: Mapping[str, Any]) -> Settings:
    """Check a frontier's options, as those of the solver among its own that takes the most."""
    if options["lam"] is None and options["opponent"] is None:
        raise QrarenaError("frontier needs the opponent's lambda")
    return Settings("rqr" if options["real"] else "qse", **options)
