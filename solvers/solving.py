"""From a game and settings to a blueprint."""

from ..common.progress import Progress, silent
from ..games.catalogue import load_game
from ..games.game import Game
from ..games.treeplex import to_behaviour
from .blueprint import Blueprint
from .cfr import cfr, cfr_qr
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
    progress: Progress = silent,
) -> Blueprint:
    """Solve both seats of a game, each as the rational player.

    Args:
        solver: `cfr`, `cfr-qr`, `rqr` or `comb`.
        lam: The CLQR opponent's λ, which all but `cfr` need.
        iterations: For each run of the regret loop; 10,000, or 1,000 in a large game.
        p: For `rqr` and `comb`, a fixed weight of the quantal opponent, from 0 to 1.
        seed: For `rqr`, which is random.
        progress: Called now and then with a task's name, work done, work in all and a status.
    """
    settings = Settings(solver, lam, iterations, p, seed)
    game = load_game(game)
    first, second = _ALGORITHMS[solver](Driver(game, settings, progress))
    return Blueprint(
        game,
        (to_behaviour(game.seats[0], first.plan), to_behaviour(game.seats[1], second.plan)),
        solver,
        settings.parameters(game),
        int(seed),
        (first.report, second.report),
    )
