"""What each solver gains for the exploitability that it accepts."""

import contextlib
import functools
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ..common.arrays import Floats
from ..common.compiled.jit import use_threads
from ..common.errors import QrarenaError
from ..common.files import PathLike, stamp
from ..common.progress import Progress, reporting_to, silent
from ..common.scope import Scoped
from ..games.catalogue import GameSource, load_game
from ..games.core.game import Game
from ..opponents.models import Lambdas
from ..opponents.population import OpponentSources
from .algorithms.cfr import cfr, cfr_qr
from .algorithms.comb import SWEEP, combine
from .algorithms.qse import Search
from .algorithms.rqr import rqr
from .driving.checkpoint import Checkpoint
from .driving.plans import PlanDriver
from .evaluation.value import exploitability, fits_linear_program, value_of
from .exact.limits import Uncertifiable
from .exact.measures import utility
from .real.solvers import REAL_SOLVERS
from .settings import Settings, frontier_settings, with_implied

FORMAT_VERSION = 1
#: The shares of CFR-QR in the mixtures that are measured with real cards.
_REAL_MIXTURES = (0.0, 0.25, 0.5, 1.0)


@dataclass(frozen=True)
class FrontierPoint:
    """One seat's strategy. `p` or `max_exploitability` is the setting that gave it.

    With real cards `seat` is None, and the figures are estimates for the mean of both seats. A
    point then also has `gain_margin`, `exploitability_low`, `exploitability_high` and `flops`.
    """

    solver: str
    seat: int | None
    p: float | None
    max_exploitability: float | None
    gain: float
    exploitability: float


@dataclass(frozen=True)
class _RealPoint(FrontierPoint):
    """The mean of both seats, with real cards. Gain is from played hands."""

    gain_margin: float
    exploitability_low: float
    exploitability_high: float
    flops: int


@dataclass(frozen=True)
class Frontier(Scoped):
    """A symmetric game has points for seat 0 only."""

    game: str
    units: str
    parameters: dict[str, Any]
    seed: int
    points: tuple[FrontierPoint, ...]
    #: In words, the abstraction within which alone the figures hold; None if they are the game's.
    abstraction: str | None = None

    def to_dict(self) -> dict[str, Any]:
        fields = {key: value for key, value in asdict(self).items() if value is not None}
        return stamp("frontier", FORMAT_VERSION) | fields


def _with_real_cards(
    game: Game, settings: Settings, progress: Progress, checkpoint: PathLike | None
) -> Frontier:
    from .real.payoffs import Payoffs
    from .real.solving import Recipe, real_driver

    settings = settings.loaded(game := settings.solved_in(game))
    recipes = [("rqr", p, Recipe.of(p)) for p in REAL_SOLVERS["rqr"].ladder]
    recipes += [("comb", p, Recipe.mixing(0.0, 1.0, p)) for p in _REAL_MIXTURES]
    points, path = [], None if checkpoint is None else os.fspath(checkpoint)
    with (
        Checkpoint(path, settings.identity(game), resume=True) as saved,
        real_driver(game, settings, progress, saved, None) as driver,
        reporting_to(progress),
    ):

        @functools.cache
        def figures(recipe: Recipe) -> tuple[float, float, float, float, float, int]:
            strategy = driver.strategy(recipe)
            real, payoffs = driver.exploitability(strategy), Payoffs(strategy)
            members = settings.faced.members()
            gain = sum(weight * float(payoffs.against(model).mean()) for model, weight in members)
            return gain, real.exploitability, payoffs.margin, *real.ci, real.flops

        for solver, p in ("cfr", 0.0), ("cfr-qr", 1.0):
            points.append(_RealPoint(solver, None, None, None, *figures(Recipe.of(p))))
        points += [_RealPoint(solver, None, p, None, *figures(one)) for solver, p, one in recipes]
    parameters = settings.parameters(game)
    return Frontier(game.spec, game.units, parameters, int(settings.seed), tuple(points))


def frontier(
    game: GameSource,
    *,
    lam: Lambdas | None = None,
    weights: Sequence[float] | None = None,
    opponent: OpponentSources = None,
    iterations: int | None = None,
    seed: int = 0,
    real: bool | None = None,
    flops: int | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = silent,
) -> Frontier:
    """Measure the gain and exploitability of CFR, CFR-QR, COMB and RQR at p = 0, 0.1, ..., 1, and
    of QSE.

    `qse` is run with no budget, and then with each exploitability that `comb` and `rqr` reached as
    its budget. The arguments are those of `solve`.

    With `real`, hold'em is trained with real cards at five values of p, without QSE, and each
    strategy's exploitability is found on `flops` flops. That takes over an hour, so the work is
    kept in the file `checkpoint`, if one is named, and the same call carries on from it. No-limit
    implies `real`, unless it is False.
    """
    given = {"lam": lam, "weights": weights, "opponent": opponent, "iterations": iterations}
    base = frontier_settings(
        with_implied(given | {"seed": seed, "real": real, "flops": flops}, game)
    )
    game = load_game(game)
    if base.real:
        return _with_real_cards(game, base, progress, checkpoint)
    form = game.form
    if not form.zero_sum:
        raise QrarenaError(f"{form.spec} is general-sum, so it has no gain or exploitability")
    base = base.loaded(game)
    seats = (0,) if form.symmetric else (0, 1)
    points: list[FrontierPoint] = []

    def driver(**changes: Any) -> PlanDriver:
        return PlanDriver(form, replace(base, **changes).loaded(game))

    def add(
        solver: str, seat: int, plan: Floats, p: float | None = None, limit: float | None = None
    ) -> None:
        gain = utility(form, seat, plan, base.faced) - value_of(form, seat).value
        risk = exploitability(form, seat, plan)
        points.append(FrontierPoint(solver, seat, p, limit, gain, risk))

    with use_threads(None):
        progress("cfr, cfr-qr and comb", 0, 1, "")
        nash, quantal = cfr(driver(solver="cfr")), cfr_qr(driver(solver="cfr-qr"))
        for seat in seats:
            add("cfr", seat, nash[seat].plan)
            add("cfr-qr", seat, quantal[seat].plan)
            for p in SWEEP:
                add("comb", seat, combine(nash[seat], quantal[seat], p), p)
        for done, p in enumerate(SWEEP):
            progress("rqr", done, len(SWEEP), f"p = {p}")
            solutions = rqr(driver(solver="rqr", p=p))
            for seat in seats:
                add("rqr", seat, solutions[seat].plan, p)
        for seat in seats:
            rivals = {point.exploitability for point in points if point.seat == seat}
            search = Search(driver(), seat)
            add("qse", seat, search.unlimited().plan)
            budgets = sorted(risk for risk in rivals if risk < points[-1].exploitability)
            for done, limit in enumerate(budgets):
                progress(f"qse, seat {seat}", done, len(budgets), f"budget {limit:.3g}")
                if not fits_linear_program(form):
                    search = Search(driver(), seat)  # each limit needs runs of its own
                with contextlib.suppress(Uncertifiable):  # CFR's own, in a large game
                    add("qse", seat, search.within(limit).plan, limit=limit)
    points.sort(key=lambda point: (point.seat, point.solver, point.p or 0, point.exploitability))
    about = form.spec, form.units, base.parameters(game), int(seed)
    return Frontier(*about, tuple(points), form.scope.label)
