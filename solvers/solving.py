"""From a game and settings to a blueprint."""

from collections.abc import Sequence

from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, check_writable
from ..common.jit import use_threads
from ..common.progress import Progress, silent
from ..games.catalogue import load_game
from ..games.game import Game
from ..games.treeplex import to_behaviour
from ..opponents.models import Lambdas
from .blueprint import Blueprint
from .cfr import cfr, cfr_qr
from .checkpoint import Checkpoint, checkpoint_path
from .comb import comb
from .driver import Driver
from .qse import qse
from .rqr import rqr
from .settings import Settings

_ALGORITHMS = {"cfr": cfr, "cfr-qr": cfr_qr, "rqr": rqr, "comb": comb, "qse": qse}


def solve(
    game: str | Game,
    solver: str = "cfr",
    *,
    lam: Lambdas | None = None,
    weights: Sequence[float] | None = None,
    opponent: str | None = None,
    train_factor: float | None = None,
    max_exploitability: float | None = None,
    restarts: int | None = None,
    iterations: int | None = None,
    p: float | None = None,
    seed: int = 0,
    update: str | None = None,
    target: float | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
) -> Blueprint:
    """Solve both seats of a game, each as the rational player.

    Args:
        solver: `cfr`, `cfr-qr`, `rqr`, `comb` or `qse`.
        lam: The opponent's λ, which all but `cfr` need; or several, for a population.
        weights: The share of each λ in the population; equal by default.
        opponent: A model other than CLQR, such as `laqr`, `rank` or `canonical:generator=power`.
        train_factor: For `cfr-qr`, `rqr` and `comb`, train against λ times this.
        max_exploitability: For `qse`, a limit that an exact best response verifies.
        restarts: For `qse`, runs from random strategies besides the one from uniform play.
        iterations: For each run of the regret loop; 10,000, or 1,000 in a large game.
        p: For `rqr`, `comb` and `qse`, a fixed weight of the quantal opponent, from 0 to 1.
        seed: For `rqr`, and for the restarts of `qse`.
        update: `cfr+`, `dcfr`, `dcfr+`, `pcfr+` or `pdcfr+`; by default, what suits the solver.
        target: Stop each run once its gap is this small.
        out: Save the blueprint here, and until then keep a checkpoint beside it.
        resume: Carry on from that checkpoint, if there is one.
        threads: For a large game; by default every CPU. The result does not depend on it.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    settings = Settings(
        solver,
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
    )
    threads = None if threads is None else check_count("threads", threads)
    game = load_game(game)
    if out is not None:
        check_writable(out)
    elif resume:
        raise QrarenaError("resume needs out, beside which the checkpoint is kept")
    parameters = settings.parameters(game)
    identity: dict[str, object] = {
        "game": game.spec,
        "fingerprint": game.fingerprint,
        "solver": solver,
    }
    identity |= {"seed": int(seed), **parameters}
    checkpoint = Checkpoint(None if out is None else checkpoint_path(out), identity, resume)
    driver = Driver(game, settings, progress, checkpoint)
    with checkpoint, use_threads(threads):
        first, second = _ALGORITHMS[solver](driver)
        blueprint = Blueprint(
            game,
            (to_behaviour(game.seats[0], first.plan), to_behaviour(game.seats[1], second.plan)),
            solver,
            parameters,
            int(seed),
            (first.report, second.report),
            driver.history,
        )
        if out is not None:
            blueprint.save(out)
    return blueprint
