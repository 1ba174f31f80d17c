"""The solvers' speed: against peers, against plainer versions of our own, and by update rule."""

from collections.abc import Iterator
from functools import partial

from qrarena.common.machine import cpu_count
from qrarena.games import load_game
from qrarena.opponents.population import load_population
from qrarena.solvers import solve
from qrarena.solvers.algorithms.ascent import Ascent
from qrarena.solvers.loop.training import Training
from qrarena.solvers.loop.updates import UPDATES

from . import peers
from .baselines import (
    PlainOperator,
    ScipyProduct,
    TreeWalk,
    cfr_plus,
    iteration_timer,
    replay_timer,
)
from .measure import (
    Row,
    Skipped,
    best_of,
    cost_row,
    format_seconds,
    in_fresh_process,
    skipped_row,
    speed_row,
    timer,
    verdict,
)

_SMALL_GAMES = ("leduc:suits=distinct", "goofspiel:cards=5")
_PEERS = (("LiteEFG", peers.liteefg_cfr, 20, 250), ("OpenSpiel C++", peers.openspiel_cfr, 5, 1000))
_LATE = 500  # iterations: half of a large game's default solve
_TARGET = 1e-6


def against_peers(rounds: int) -> Iterator[Row]:
    for spec in _SMALL_GAMES:
        for name, make, iterations, target in _PEERS:
            work = f"CFR+ iteration, `{spec}`, against {name}"
            try:
                theirs = {str(k): run for k, run in enumerate(make(spec, iterations))}
            except Skipped as reason:
                yield skipped_row(work, reason)
                continue
            ours = iteration_timer(cfr_plus(load_game(spec)), 2000)
            best = best_of({"ours": ours} | theirs, rounds)
            yield speed_row(work, best.pop("ours"), min(best.values()), target)


def sequence_form(rounds: int) -> Iterator[Row]:
    for spec in _SMALL_GAMES:
        game = load_game(spec)
        solvers = {
            "walk": TreeWalk(game),
            "plain": cfr_plus(PlainOperator(game)),
            "ours": cfr_plus(game),
        }
        best = best_of({name: iteration_timer(s, 500) for name, s in solvers.items()}, rounds)
        work = f"`{spec}`: sequence form with the plain sparse operator, against a numba tree walk"
        yield speed_row(work, best["plain"], best["walk"])
        work = f"`{spec}`: the game's own operator, against the plain one"
        yield speed_row(work, best["ours"], best["plain"])


def update_rules(rounds: int) -> Iterator[Row]:
    reports = {}

    def reach_target(rule: str) -> None:
        blueprint = solve("leduc", update=rule, target=_TARGET, iterations=2_000_000)
        reports[rule] = max(blueprint.history["cfr"])

    solve("leduc", iterations=1)
    best = best_of({rule: timer(partial(reach_target, rule)) for rule in UPDATES}, min(rounds, 3))
    reached = [rule for rule in UPDATES if reports[rule][1] <= _TARGET]
    fastest = min(reached, key=best.__getitem__, default=None)
    for rule, (iterations, gap) in reports.items():
        work = f"`leduc` to exploitability 1e-6, `{rule}` ({iterations:,} iterations"
        work += ")" if rule in reached else f", stopped at {gap:.2g})"
        if rule == "cfr+" or rule not in reached:
            yield Row(work, format_seconds(best[rule]))
        else:
            target = 3 if rule == fastest else None
            yield speed_row(f"{work}, against `cfr+`", best[rule], best["cfr+"], target)


def goofspiel_7(rounds: int) -> Iterator[Row]:
    spec = "goofspiel:cards=7"
    game = load_game(spec)
    baseline, ours, start = ScipyProduct(game), cfr_plus(game), cfr_plus(game)
    baseline_times = []
    for done in (0, _LATE):
        start.advance(done)
        timers = {"baseline": replay_timer(baseline, start, 5)}
        for threads, name in ((1, "one thread"), (2, "two threads"))[: cpu_count()]:
            timers[name] = replay_timer(ours, start, 5, threads)
        best = best_of(timers, rounds)
        baseline_times.append(best.pop("baseline"))
        for name, seconds in best.items():
            work = f"`{spec}`, iterations {done + 1} to {done + 5}, {name}, against scipy's CSR"
            yield speed_row(work, seconds, baseline_times[-1], 4)
    build, unit = in_fresh_process("grow", spec, "goofspiel:cards=4")["build"], min(baseline_times)
    yield Row(
        f"Building `{spec}`, in baseline iterations",
        format_seconds(build),
        format_seconds(unit),
        f"{build / unit:.3g}",
        "under 100",
        verdict(build < 100 * unit),
    )


def gradient_cost(rounds: int) -> Iterator[Row]:
    """With the adversary that a budget needs, which is QSE at its costliest."""
    for spec, iterations in ("leduc", 2000), ("goofspiel:cards=5", 500), ("goofspiel:cards=7", 10):
        form, clqr = load_game(spec).form, load_population(1)
        laqr = load_population(1, opponent="laqr")
        solvers = {
            "cfr-qr": Training(form, 0, UPDATES["cfr+"], clqr, p=1.0),
            "clqr": Ascent(form, 0, UPDATES["dcfr+"], clqr, p=0.5),
            "laqr": Ascent(form, 0, UPDATES["dcfr+"], laqr, p=0.5),
        }
        timers = {name: iteration_timer(solver, iterations) for name, solver in solvers.items()}
        best = best_of(timers, rounds)
        work = f"Cost of a `qse` iteration with a budget, `{spec}`"
        yield cost_row(f"{work}, against `cfr-qr`'s", best["clqr"], best["cfr-qr"], 2)
        yield cost_row(f"{work}: LAQR against CLQR", best["laqr"], best["clqr"], 2)


def recompiling(rounds: int) -> Iterator[Row]:
    in_fresh_process("count_compilations")
    count = in_fresh_process("count_compilations")["compiled"]
    work = "Functions compiled by a second `qrarena solve kuhn`"
    yield Row(work, result=str(count), target="0", verdict=verdict(count == 0))
