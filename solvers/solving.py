"""From a game and settings to a blueprint."""

from ..common.errors import QrarenaError, check_count
from ..common.files import PathLike, check_writable
from ..common.jit import use_threads
from ..common.progress import Progress, silent
from ..games.catalogue import load_game
from ..games.game import Game
from ..games.treeplex import to_behaviour
from .blueprint import Blueprint
from .cfr import cfr, cfr_qr
from .checkpoint import Checkpoint, checkpoint_path
from .comb import comb
from .driver import Driver
from .rqr import rqr
from .settings import Settings

_ALGORITHMS = {"cfr": cfr, "cfr-qr": cfr_qr, "rqr": rqr, "comb": comb}


def solve(
    game: str | Game,
    solver: str = "cfr",
    *,
    lam: float | None = None,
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
        solver: `cfr`, `cfr-qr`, `rqr` or `comb`.
        lam: The CLQR opponent's λ, which all but `cfr` need.
        iterations: For each run of the regret loop; 10,000, or 1,000 in a large game.
        p: For `rqr` and `comb`, a fixed weight of the quantal opponent, from 0 to 1.
        seed: For `rqr`, which is random.
        update: `cfr+`, `dcfr`, `dcfr+`, `pcfr+` or `pdcfr+`; by default, what suits the solver.
        target: Stop each run once its gap is this small.
        out: Save the blueprint here, and until then keep a checkpoint beside it.
        resume: Carry on from that checkpoint, if there is one.
        threads: For a large game; by default every CPU. The result does not depend on it.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    settings = Settings(solver, lam, iterations, p, seed, update, target)
    threads = None if threads is None else check_count("threads", threads)
    game = load_game(game)
    if out is not None:
        check_writable(out)
    elif resume:
        raise QrarenaError("resume needs out, beside which the checkpoint is kept")
    parameters = settings.parameters(game)
    identity = {"game": game.spec, "fingerprint": game.fingerprint, "solver": solver}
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
