"""The paper's domains and exact baselines."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import Signals, expected
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.generated.matrix import Matrix
from qrarena.games.table import DOMAINS
from qrarena.solvers import evaluate, solve


def matrices(game):
    return [game.form.matrix(0, seat).toarray()[1:, 1:] for seat in (0, 1)]


def matrix_game(first, second=None):
    return load_game(Matrix(np.array(first), -np.array(first) if second is None else second))


@pytest.mark.parametrize("name", DOMAINS)
def test_a_domain_is_decided_by_its_seed(name):
    games = [load_game(f"{name}:seed={seed}") for seed in (1, 2, 1)]
    assert games[0].fingerprint == games[2].fingerprint != games[1].fingerprint
    assert games[0].zero_sum == name.startswith("random")


def test_the_named_games_follow_their_descriptions():
    first, second = matrices(load_game("grab-the-dollar:actions=4"))
    assert first[0, 3] > second[0, 3] > first[2, 2] == second[2, 2]
    for payoffs in matrices(load_game("majority-voting:actions=4")):
        assert payoffs[1, 3] == payoffs[3, 1] == payoffs[1, 1]
    first, second = matrices(load_game("travelers-dilemma:actions=11"))
    assert first[4, 9] - 4 == pytest.approx(4 - second[4, 9]) and first[4, 5] > first[5, 5] == 5
    first, second = matrices(load_game("war-of-attrition:actions=5"))
    assert first[0, 3] == 0 > first[1, 3] and second[0, 3] == pytest.approx(2 * second[0, 0])


@pytest.mark.parametrize(("number", "leaves"), [(1, 3**2), (2, 3**4), (3, 5**4), (4, 5**6)])
def test_the_sets_of_random_trees(number, leaves):
    game = load_game(f"random-tree:set={number}")
    assert game.form.size == leaves and np.all(game.form.tree.payoffs % 2 == 0)
    assert game.form.seats[1].sets < np.count_nonzero(game.form.tree.turn == 1) or number == 1


def test_proposition_2_with_the_exact_baselines():
    game = matrix_game([[-6, 9, 9], [3, 0, 2]])
    for solver, share, earned in ("nash-lp", 1 / 6, 1.6438), ("rm-qr", 0.1744, 1.6366):
        blueprint = solve(game, solver, lam=1)
        assert blueprint.probabilities(0, "start")["1"] == pytest.approx(share, abs=1e-4)
        assert evaluate(blueprint).seats[0].vs_clqr == pytest.approx(earned, abs=1e-4)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_pure_deviation_beats_the_integer_programs_equilibrium(seed):
    game = load_game(f"random-matrix:actions=6,sum=general,seed={seed}")
    x, y = (behaviour[1:] for behaviour in solve(game, "nash-milp").behaviours)
    first, second = matrices(game)
    assert (first @ y).max() <= x @ first @ y + 1e-7
    assert (x @ second).max() <= x @ second @ y + 1e-7


def test_the_integer_program_solves_trees():
    assert evaluate(solve("kuhn", "nash-milp")).seats[1].exploitability < 1e-7
    blueprint = solve(Signals(1, zero_sum=False), "nash-milp")
    played = expected(Signals(1, zero_sum=False), (), blueprint.probabilities, 0)
    assert blueprint.convergence[0]["gap"] < 1e-7
    assert evaluate(blueprint).seats[0].vs_best_response >= played - 1e-7


def test_commitment_sits_on_a_tie_that_breaks_our_way():
    blueprint = solve(matrix_game([[2, 4], [1, 3]], np.eye(2)), "sse", lam=1)
    seat = evaluate(blueprint).seats[0]
    assert blueprint.probabilities(0, "start") == pytest.approx({"1": 0.5, "2": 0.5})
    assert (seat.vs_best_response, seat.vs_clqr) == pytest.approx((3.5, 2.5))
    assert seat.gain is seat.exploitability is seat.game_value is None


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_no_commitment_on_a_grid_beats_the_stackelberg_strategy(seed):
    game = load_game(f"random-matrix:actions=3,sum=general,seed={seed}")
    first, second = matrices(game)
    grid = [(a, b, 60 - a - b) for a, b in itertools.product(range(61), repeat=2) if a + b <= 60]
    ours, theirs = np.array(grid) @ first, np.array(grid) @ second
    best = np.where(theirs == theirs.max(axis=1, keepdims=True), ours, -np.inf).max() / 60
    assert best - 1e-9 <= evaluate(solve(game, "sse")).seats[0].vs_best_response < best + 1


def test_ga_is_local_and_does_not_beat_qse():
    # In Game 2 the Nash strategy is itself a local optimum, far below the QSE's -1.89.
    found = solve(matrix_game([[-2, 8], [-2.2, -2.5]]), "ga", lam=1)
    assert found.probabilities(0, "start")["1"] == pytest.approx(1)
    assert found.convergence[0]["gap"] < 1e-9
    nash, ga, qse = (
        evaluate(solve("one-card", solver, lam=2)).seats[0].gain
        for solver in ("nash-lp", "ga", "qse")
    )
    assert nash < ga <= qse + 1e-6


def test_a_constant_sum_game_counts_as_zero_sum():
    rows = np.array([[-2, 8], [-2.2, -2.5]])
    plain, shifted = (
        evaluate(solve(game, "qse", lam=1, max_exploitability=0.1, restarts=0)).seats
        for game in (matrix_game(rows), matrix_game(rows + 3, 7 - rows))
    )
    for before, after, shift in zip(plain, shifted, (3, 7), strict=True):
        assert after.game_value == pytest.approx(before.game_value + shift)
        assert after.gain == pytest.approx(before.gain, abs=1e-5)


@pytest.mark.parametrize(
    ("game", "options", "cause"),
    [
        ("war-of-attrition", {"solver": "nash-lp"}, "general-sum; use nash-milp"),
        ("war-of-attrition", {"solver": "qse", "max_exploitability": 1}, "general-sum"),
        ("kuhn", {"solver": "rm-qr"}, "use cfr-qr"),
        (Signals(0, zero_sum=False), {"solver": "sse"}, "no matrix"),
        ("goofspiel:cards=6", {"solver": "ga"}, "sequences a seat"),
        (
            "random-matrix:actions=80,sum=general",
            {"solver": "nash-milp", "max_seconds": 0.05},
            "ran out of time",
        ),
        ("random-tree:length=9", {}, "limit"),
    ],
)
def test_a_solver_says_when_it_cannot(game, options, cause):
    with pytest.raises(QrarenaError, match=cause):
        solve(game, lam=1, **options)
