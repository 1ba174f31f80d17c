"""From a game and settings to a blueprint."""

import contextlib
import inspect
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..common.compiled.jit import use_threads
from ..common.destinations import check_destination
from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, reserved
from ..common.progress import Progress, silent
from ..games.catalogue import GameSource, load_game
from ..games.core.layout import to_behaviour
from ..strategies.blueprint import Blueprint
from .aiming import worth_keeping
from .driving.checkpoint import Checkpoint, checkpoint_path
from .driving.plans import PlanDriver
from .loop.options import OPTIONS, Options
from .settings import Settings, default_solver
from .table import SOLVERS
from .verification import verify

F = TypeVar("F", bound=Callable[..., Any])


def _listing_options(function: F) -> F:
    """Show each option in the function's signature and docstring, in place of `**options`."""
    signature, types = inspect.signature(function), inspect.get_annotations(Options)
    *own, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=option.default, annotation=types[name]
        )
        for name, option in OPTIONS.items()
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*own, *keywords])
    function.__annotations__ |= {name: types[name] for name in OPTIONS}
    lines = [f"    {name}: {option.doc or option.help}" for name, option in OPTIONS.items()]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])
    return function


@_listing_options
def solve(
    game: GameSource,
    solver: str | None = None,
    *,
    buckets: int | Sequence[int] | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Blueprint:
    """Solve both seats of a game, each as the rational player.

    Args:
        solver: `cfr`, `cfr-qr`, `rqr`, `comb` or `qse`; or one of the paper's baselines,
            `rm-qr`, `nash-lp`, `nash-milp`, `sse` and `ga`. By default `qse` if a player or the
            panel is aimed at, and otherwise `cfr`.
        buckets: In poker, the card abstraction: a count for all rounds, or one for each. Hold'em
            has 3 by default. Every figure and limit then holds only within those buckets.
        out: Save the blueprint here, and until then keep a checkpoint beside it.
        resume: Carry on from that checkpoint, if there is one.
        force: Replace `out` even if it is not a blueprint.
        threads: For a large game; by default every CPU. The result does not depend on it.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    for name in options:
        if name not in OPTIONS:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    if solver is None:
        solver = default_solver(options.get("opponent"))
    settings = Settings(solver, **options)
    solver, seed = settings.solver, int(settings.seed)
    threads = None if threads is None else check_count("threads", threads)
    game = load_game(game, buckets=buckets)
    if out is not None:
        check_destination(out := os.path.expanduser(out), "blueprint", force)
    elif resume:
        raise QrarenaError("resume needs out, beside which the checkpoint is kept")
    settings, form = settings.loaded(game), game.form
    parameters = settings.parameters(form)
    identity: dict[str, Any] = {
        "game": game.spec,
        "fingerprint": game.fingerprint,
        "solver": solver,
    }
    if not game.scope.is_real:
        identity["buckets"] = game.scope.label
    identity |= {"seed": seed, **parameters}
    with (
        contextlib.nullcontext() if out is None else reserved(out),
        Checkpoint(None if out is None else checkpoint_path(out), identity, resume) as checkpoint,
        use_threads(threads),
    ):
        driver = PlanDriver(form, settings, progress, checkpoint)
        first, second = SOLVERS[solver].load()(driver)
        blueprint = Blueprint(
            game,
            (to_behaviour(form.seats[0], first.plan), to_behaviour(form.seats[1], second.plan)),
            solver,
            parameters,
            seed,
            verify(form, settings, (first, second)),
            driver.history,
            worth_keeping(settings.opponent),
        )
        if out is not None:
            blueprint.save(out, force=force)
    return blueprint
