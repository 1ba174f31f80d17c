"""No solver passes off a wrong answer, whatever the size, scale or offset of the payoffs."""

import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.generated.matrix import Matrix
from qrarena.solvers import evaluate, game_value, solve
from qrarena.solvers.algorithms import baselines as programs
from qrarena.solvers.algorithms.qse import Search
from qrarena.solvers.exact import highs

PENALTY = np.array([[3, -1], [-2, 1], [-1e9, -1e9]])
SEEDS = st.integers(0, 10**6)


def game_of(first, second=None):
    return load_game(Matrix(np.array(first), -np.array(first) if second is None else second))


def exact_gap(blueprint, first, second):
    """What both seats could add by deviating, in fractions."""
    fractions = np.vectorize(Fraction, otypes=[object])
    x, y = (fractions(behaviour[1:]) for behaviour in blueprint.behaviours)
    x, y, first, second = x / x.sum(), y / y.sum(), fractions(first), fractions(second)
    return (first @ y).max() - x @ first @ y + (x @ second).max() - x @ second @ y


def with_outliers(seed, size):
    rng = np.random.default_rng(seed)
    both = rng.integers(0, 10, (2, 5, 5)).astype(float)
    for _ in range(rng.integers(1, 4)):
        both[:, *rng.integers(5, size=2)] = -size
    return both


def test_a_huge_penalty_changes_neither_the_value_nor_the_limit():
    game = game_of(PENALTY)
    assert game_value(game).value == pytest.approx(1 / 7, abs=1e-12)
    ours, plain = (
        evaluate(solve(g, "qse", lam=1, max_exploitability=0.05)).seats
        for g in (game, game_of(PENALTY[:2]))
    )
    for seat, twin in zip(ours, plain, strict=True):
        assert seat.exploitability <= 0.05 and seat.gain == pytest.approx(twin.gain, abs=1e-4)


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([1e4, 1e7, 1e9, 1e12]))
def test_exact_solvers_stay_exact_or_refuse_beside_huge_losses(seed, size):
    first, second = with_outliers(seed, size)
    for solver, theirs in (("nash-milp", second), ("nash-lp", -first)):
        try:
            assert exact_gap(solve(game_of(first, theirs), solver), first, theirs) < 1e-7
        except QrarenaError as refusal:  # probabilities near 1e-12 are beyond HiGHS
            assert size == 1e12 and "misses an exact equilibrium" in str(refusal)


def test_a_commitment_beside_a_huge_loss():
    first, second = np.array([[2, 4], [1, 3], [-1e9] * 2]), np.array([[1, 0], [0, 1], [-1e9] * 2])
    blueprint = solve(game_of(first, second), "sse")
    assert blueprint.behaviours[0][1:] == pytest.approx([0.5, 0.5, 0])
    assert evaluate(blueprint).seats[0].vs_best_response == pytest.approx(3.5)


def test_a_huge_payoff_does_not_hide_that_a_game_is_general_sum():
    assert not game_of([[1, 0], [0, -1e12]], np.array([[-0.5, 0], [0, 1e12]])).zero_sum


@pytest.mark.parametrize(("factor", "offset"), [(1e6, 0), (1e-6, 0), (1, 1e6), (1e3, -1e8)])
@pytest.mark.parametrize(
    "solver", ["cfr", "cfr-qr", "rqr", "comb", "qse", "ga", "nash-lp", "nash-milp", "sse"]
)
def test_results_follow_the_scale_and_offset(solver, factor, offset):
    rows = np.array([[4, -1, 0.5], [-2, 1, 0.25]])
    plain = evaluate(solve(game_of(rows), solver, lam=1)).seats
    moved = solve(game_of(rows * factor + offset), solver, lam=1 / factor)
    for before, after in zip(plain, evaluate(moved).seats, strict=True):
        assert after.gain / factor == pytest.approx(before.gain, abs=1e-4)
    assert all(seat["converged"] for seat in moved.convergence)


@pytest.mark.parametrize(
    ("solver", "broken", "options", "promise"),
    [
        ("nash-lp", (programs, "linear_nash", lambda *_: [np.array([1.0, 1, 0])] * 2), {}, "exact"),
        ("sse", (programs, "_inducing", lambda *_: ([], np.array([4.0, 4]))), {}, "commitment"),
        (
            "qse",
            (Search, "within", lambda search, _: search.unlimited()),
            {"lam": 0.1, "max_exploitability": 1e-3},
            "budget",
        ),
    ],
)
def test_a_broken_promise_is_refused(monkeypatch, tmp_path, solver, broken, options, promise):
    monkeypatch.setattr(*broken)
    game = game_of([[2, 4], [1, 3]], np.eye(2)) if solver == "sse" else game_of(PENALTY[:2])
    with pytest.raises(QrarenaError, match=f"misses .*{promise}"):
        solve(game, solver, **options, out=tmp_path / "b.qrb")
    assert not os.listdir(tmp_path)


def test_an_unconverged_answer_says_so(caplog):
    assert [seat["converged"] for seat in solve("leduc").convergence] == [True, True]
    assert not caplog.text
    assert [seat["converged"] for seat in solve("leduc", iterations=5).convergence] == [False] * 2
    assert "cfr has not converged" in caplog.text


def assert_ordered(game, lam, limits, **options):
    """Gains rise with the limit, from that of any Nash strategy that the limit allows."""
    found = [
        evaluate(solve(game, "qse", lam=lam, max_exploitability=limit, **options)).seats
        for limit in limits
    ]
    rivals = [solve(game, "nash-lp", lam=lam), solve(game, "cfr", lam=lam, **options)]
    for seat in (0, 1):
        gains = [seats[seat].gain for seats in found]
        assert all(looser >= tighter - 1e-7 for tighter, looser in pairwise(gains))
        for nash in (evaluate(rival).seats[seat] for rival in rivals):
            for limit, gain in zip(limits, gains, strict=True):
                allowed = limit is None or nash.exploitability <= limit + 1e-12
                assert gain >= nash.gain - 1e-9 or not allowed
    return [seats[0].gain for seats in found]


def test_qse_against_sharp_opponents():
    assert assert_ordered("leduc", 1000, [1e-3, None])[-1] > 0.002
    assert assert_ordered("goofspiel:cards=4", 30, [0, 1e-3, 0.1, None])[2] > 0.021


@settings(max_examples=10)
@given(SEEDS, st.sampled_from([0.5, 3, 30, 300]))
def test_qse_never_earns_less_than_nash_or_under_a_looser_limit(seed, lam):
    limits = [0, 1e-3, 0.01, 0.1, 1, None]
    assert_ordered(f"random-matrix:actions=5,seed={seed}", lam, limits, iterations=400)


def test_qse_falls_back_on_nash_in_a_large_game():
    options = {"lam": 1e4, "iterations": 60}
    ours, nash = (evaluate(solve("goofspiel:cards=6", s, **options)) for s in ("qse", "cfr"))
    assert ours.seats[0].gain >= nash.seats[0].gain


def test_ctrl_c_stops_highs(monkeypatch):
    """Left alone, this program would run until its time limit, and raise another error."""
    run, threads = highs._run, threading.active_count()

    def interrupted(solver):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            run(solver)
        finally:
            statuses.append(solver.getModelStatus().name)

    statuses = []
    monkeypatch.setattr(highs, "_run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve("random-matrix:actions=150,sum=general", "nash-milp", max_seconds=120)
    assert statuses == ["kInterrupt"] and threading.active_count() <= threads + 1


def test_highs_prints_nothing(tmp_path):
    rows = np.array([[3, -1, 0], [-2, 2, 1], [0, 1, -1.5]]) + 1e6
    np.savetxt(tmp_path / "m.csv", rows, "%.1f", ",")
    command = ["solve", "m.csv", "--solver", "nash-milp", "--out", "b.qrb", "--json", "-q"]
    done = subprocess.run(
        [sys.executable, "-m", "qrarena.cli", *command], cwd=tmp_path, capture_output=True
    )
    assert done.stdout.startswith(b"{") and done.stdout.count(b"\n") == 1 and not done.stderr
