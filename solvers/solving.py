"""From a game and settings to a blueprint."""

import contextlib
import os
from collections.abc import Sequence

from ..common.compiled.jit import use_threads
from ..common.destinations import check_destination
from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, reserved
from ..common.progress import Progress, silent
from ..games.catalogue import GameSource, load_game
from ..games.core.treeplex import to_behaviour
from ..games.poker.game import Buckets
from ..opponents.models import Lambdas
from ..opponents.population import OpponentSources
from ..strategies.blueprint import Blueprint
from .aiming import worth_keeping
from .driving.checkpoint import Checkpoint, checkpoint_path
from .driving.driver import Driver
from .settings import Settings, default_solver
from .table import SOLVERS
from .verification import verify


def solve(
    game: GameSource,
    solver: str | None = None,
    *,
    buckets: Buckets | None = None,
    lam: Lambdas | None = None,
    weights: Sequence[float] | None = None,
    opponent: OpponentSources = None,
    train_factor: float | None = None,
    max_exploitability: float | None = None,
    restarts: int | None = None,
    max_seconds: float | None = None,
    iterations: int | None = None,
    p: float | None = None,
    seed: int = 0,
    update: str | None = None,
    target: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
) -> Blueprint:
    """Solve both seats of a game, each as the rational player.

    Args:
        solver: `cfr`, `cfr-qr`, `rqr`, `comb` or `qse`; or one of the paper's baselines,
            `rm-qr`, `nash-lp`, `nash-milp`, `sse` and `ga`. By default `qse` if a player or the
            panel is aimed at, and otherwise `cfr`.
        buckets: In poker, the card abstraction: a count for all rounds, or one for each. Hold'em
            has 3 by default. Every figure and limit then holds only within those buckets.
        lam: The opponent's λ, for the solvers that aim at one; or several, for a population.
        weights: Each opponent's share of the population; equal by default.
        opponent: A model other than CLQR, such as `laqr`; any player with a fixed strategy, such
            as `rock`, a file or an agent; or `panel`. A list of them makes a population.
        train_factor: For `cfr-qr`, `rqr` and `comb`, train against λ times this.
        max_exploitability: For `qse`, a limit that an exact best response verifies.
        restarts: For `qse`, runs from random strategies besides the one from uniform play.
        max_seconds: The time that `nash-lp`, `nash-milp`, `sse` or `ga` may take; 60 by default.
        iterations: For each run of the regret loop; 10,000, or fewer in a large game.
        p: For `rqr`, `comb` and `qse`, a fixed weight of the quantal opponent, from 0 to 1.
        seed: For `rqr`, and for the restarts of `qse`.
        update: `cfr+`, `dcfr`, `dcfr+`, `pcfr+` or `pdcfr+`; by default, what suits the solver.
        target: Stop each run once its gap is this small.
        out: Save the blueprint here, and until then keep a checkpoint beside it.
        resume: Carry on from that checkpoint, if there is one.
        force: Replace `out` even if it is not a blueprint.
        threads: For a large game; by default every CPU. The result does not depend on it.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    settings = Settings(
        default_solver(opponent) if solver is None else solver,
        lam,
        iterations,
        p,
        seed,
        update,
        target,
        weights,
        opponent,
        train_factor,
        max_exploitability,
        restarts,
        max_seconds,
    )
    solver = settings.solver
    threads = None if threads is None else check_count("threads", threads)
    game = load_game(game, buckets=buckets)
    if out is not None:
        check_destination(out := os.path.expanduser(out), "blueprint", force)
    elif resume:
        raise QrarenaError("resume needs out, beside which the checkpoint is kept")
    settings, form = settings.loaded(game), game.form
    parameters = settings.parameters(form)
    identity: dict[str, object] = {
        "game": game.spec,
        "fingerprint": game.fingerprint,
        "solver": solver,
    }
    identity |= {"buckets": game.abstraction} if game.abstraction else {}
    identity |= {"seed": int(seed), **parameters}
    with (
        contextlib.nullcontext() if out is None else reserved(out),
        Checkpoint(None if out is None else checkpoint_path(out), identity, resume) as checkpoint,
        use_threads(threads),
    ):
        driver = Driver(form, settings, progress, checkpoint)
        first, second = SOLVERS[solver].load()(driver)
        blueprint = Blueprint(
            game,
            (to_behaviour(form.seats[0], first.plan), to_behaviour(form.seats[1], second.plan)),
            solver,
            parameters,
            int(seed),
            verify(form, settings, (first, second)),
            driver.history,
            worth_keeping(settings.opponent),
        )
        if out is not None:
            blueprint.save(out, force=force)
    return blueprint
