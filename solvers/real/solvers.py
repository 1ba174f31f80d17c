"""The solvers that train with real cards."""

from typing import NamedTuple


class RealSolver(NamedTuple):
    """A solver with `--real`. `solving.py` says what its p means."""

    concept: str
    takes: tuple[str, ...]
    #: The p of each run that it may train to meet a limit on exploitability.
    ladder: tuple[float, ...]


_BOARDS = ("iterations", "max_exploitability", "flops")
_AIMED = (*_BOARDS, "lambda", "train_factor")
REAL_SOLVERS = {
    "cfr": RealSolver("least exploitable in its buckets", _BOARDS, (0.0,)),
    "cfr-qr": RealSolver("quantal Nash equilibrium", _AIMED, (1.0,)),
    "rqr": RealSolver("restricted quantal response", (*_AIMED, "p"), (0.0, 0.25, 0.5, 0.8, 1.0)),
    "comb": RealSolver("mix of Nash and QNE", (*_AIMED, "p"), (0.0, 1.0)),
}
