"""From a game and settings to a blueprint."""

import contextlib
import inspect
import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from ..common.arrays import Floats
from ..common.compiled.jit import use_threads
from ..common.destinations import check_destination
from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, reserved
from ..common.progress import Progress, silent
from ..games.catalogue import GameSource, load_game
from ..games.core.game import Game
from ..games.core.layout import to_behaviour
from ..strategies.blueprint import Blueprint
from .aiming import worth_keeping
from .driving.checkpoint import Checkpoint, checkpoint_path
from .driving.plans import PlanDriver
from .loop.options import OPTIONS, Options
from .settings import Settings, default_solver, with_implied
from .table import SOLVERS
from .verification import Convergence, verify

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


class _Solved(NamedTuple):
    behaviours: tuple[Floats, Floats]
    convergence: tuple[Convergence, Convergence]
    history: dict[str, list[list[float]]]


def _in_sequence_form(
    game: Game, settings: Settings, progress: Progress, checkpoint: Checkpoint, threads: int | None
) -> _Solved:
    form = game.form
    with use_threads(threads):
        driver = PlanDriver(form, settings, progress, checkpoint)
        solutions = SOLVERS[settings.solver].load()(driver)
        first, second = (to_behaviour(form.seats[s], solutions[s].plan) for s in (0, 1))
        return _Solved((first, second), verify(form, settings, solutions), driver.history)


def _with_real_cards(
    game: Game, settings: Settings, progress: Progress, checkpoint: Checkpoint, threads: int | None
) -> _Solved:
    from .real.solving import real_driver

    with real_driver(game, settings, progress, checkpoint, threads) as driver:
        strategy, report = driver.solve()
    return _Solved(strategy.behaviours, (report, dict(report)), driver.history)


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
    """Find the bot's strategy for each seat of a game.

    Args:
        solver: `cfr`, `cfr-qr`, `rqr`, `comb` or `qse`; or one of the paper's baselines,
            `rm-qr`, `nash-lp`, `nash-milp`, `sse` and `ga`. The default is `cfr`. It is `qse` if
            there is a budget, or an opponent that is not a model. With `real` and any opponent, it
            is `rqr`.
        buckets: In poker, the card abstraction: a count for all rounds, or one for each. Hold'em
            has 3 by default. Every figure and budget then holds only within those buckets.
        out: Save the blueprint here, and until then keep a checkpoint beside it.
        resume: Carry on from that checkpoint, if there is one.
        force: Replace `out` even if it is not a blueprint.
        threads: For a large game; by default every CPU. The result does not depend on it.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    for name in options:
        if name not in OPTIONS:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
    options = with_implied(options, game, buckets)
    if solver is None:
        solver = default_solver(options)
    settings = Settings(solver, **options)
    solver, seed = settings.solver, int(settings.seed)
    threads = None if threads is None else check_count("threads", threads)
    if settings.real and buckets is not None:
        raise QrarenaError("a solve with real cards has buckets of its own; drop buckets")
    if settings.flops is not None and settings.max_exploitability is None:
        raise QrarenaError(
            "flops are for checking a budget; give max-exploitability, or drop flops"
        )
    game = settings.solved_in(load_game(game, buckets=buckets))
    if out is not None:
        check_destination(out := os.path.expanduser(out), "blueprint", force)
    elif resume:
        raise QrarenaError("resume needs out, beside which the checkpoint is kept")
    settings = settings.loaded(game)
    parameters = settings.parameters(game)
    with (
        contextlib.nullcontext() if out is None else reserved(out),
        Checkpoint(
            None if out is None else checkpoint_path(out), settings.identity(game), resume
        ) as checkpoint,
    ):
        run = _with_real_cards if settings.real else _in_sequence_form
        behaviours, convergence, history = run(game, settings, progress, checkpoint, threads)
        aimed_at = worth_keeping(settings.opponent)
        blueprint = Blueprint(
            game, behaviours, solver, parameters, seed, convergence, history, aimed_at
        )
        if out is not None:
            blueprint.save(out, force=force)
    return blueprint
