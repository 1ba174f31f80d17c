"""Every solver."""

from dataclasses import dataclass

from ..common.registry import Entry


@dataclass(frozen=True)
class Solver(Entry):
    """Its target takes a `PlanDriver`, and gives a `Solution` for each seat."""

    #: The names of the `Options` that it takes. Any solver may be told its opponent, which a
    #: blueprint keeps as the one to evaluate against. One with "lambda" here requires an opponent.
    takes: tuple[str, ...]
    #: It follows the gradient of its utility, and so needs a response that moves smoothly.
    gradient: bool = False


_LOOP = ("iterations", "update", "target")
_QUANTAL = (*_LOOP, "lambda", "train_factor")
_TIMED = ("max_seconds",)
SOLVERS = {
    "cfr": Solver(
        "solvers.algorithms.cfr:cfr",
        "a Nash equilibrium: safe, and blind to the opponent's mistakes",
        _LOOP,
    ),
    "cfr-qr": Solver(
        "solvers.algorithms.cfr:cfr_qr",
        "a quantal Nash equilibrium: gains more, but is exploitable",
        _QUANTAL,
    ),
    "rqr": Solver(
        "solvers.algorithms.rqr:rqr",
        "trained against the opponent and a perfect one",
        (*_QUANTAL, "p"),
    ),
    "comb": Solver(
        "solvers.algorithms.comb:comb",
        "a mixture of the cfr and cfr-qr strategies",
        (*_QUANTAL, "p"),
    ),
    "qse": Solver(
        "solvers.algorithms.qse:qse",
        "the most gain, within --max-exploitability if given",
        (*_LOOP, "lambda", "p", "max_exploitability", "restarts"),
        gradient=True,
    ),
    "rm-qr": Solver("solvers.algorithms.cfr:rm_qr", "cfr-qr on a matrix game", _QUANTAL),
    "nash-lp": Solver(
        "solvers.algorithms.baselines:nash_lp",
        "an exact Nash equilibrium of a zero-sum game",
        _TIMED,
    ),
    "nash-milp": Solver(
        "solvers.algorithms.baselines:nash_milp",
        "an exact Nash equilibrium of any small game",
        _TIMED,
    ),
    "sse": Solver(
        "solvers.algorithms.baselines:stackelberg",
        "a strong Stackelberg strategy: zero-sum games and matrices",
        _TIMED,
    ),
    "ga": Solver(
        "solvers.algorithms.ga:ga",
        "the paper's baseline: climbs from a Nash strategy",
        (*_TIMED, "lambda"),
        gradient=True,
    ),
}
