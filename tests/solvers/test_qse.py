import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import Matrix, Signals, game_of, random_blueprint
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.kernels import to_plan
from qrarena.games.core.layout import to_behaviour
from qrarena.opponents.models import fixed_model
from qrarena.opponents.population import load_population
from qrarena.solvers import evaluate, frontier, load_blueprint, solve
from qrarena.solvers.evaluation import value
from qrarena.solvers.exact.measures import utility
from qrarena.solvers.loop.population import payoffs_against

FAMILIES = ["clqr", "laqr", "canonical:generator=power", "canonical:generator=softplus"]


def assert_gradient(game, seed, seat, population):
    treeplex = game.form.seats[seat]
    here, there = (  # a step must be small beside every reach, by which LAQR divides
        to_plan(treeplex, to_behaviour(treeplex, random_blueprint(game, k).behaviours[seat] + 0.1))
        for k in (seed, seed + 1)
    )
    step = 1e-6 * (there - here)
    ahead, behind = (utility(game.form, seat, here + sign * step, population) for sign in (1, -1))
    gradient = payoffs_against(game.form, seat, here, population, derive=True)
    assert gradient @ (there - here) == pytest.approx((ahead - behind) / 2e-6, abs=1e-7)


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.booleans(),
    st.integers(0, 1),
    st.sampled_from(FAMILIES),
    st.lists(st.floats(0, 20), min_size=1, max_size=3),
)
def test_the_gradient_matches_finite_differences(seed, zero_sum, seat, family, lambdas):
    population = load_population(lambdas, range(1, len(lambdas) + 1), family)
    assert_gradient(game_of(Signals(seed, zero_sum)), seed, seat, population)


@pytest.mark.parametrize("spec", ["leduc", "goofspiel:cards=6"])
def test_the_gradient_in_built_in_games(spec):
    game = load_game(spec)
    mixed = ["clqr", "laqr", fixed_model("fixed", random_blueprint(game, 5))]
    assert_gradient(game, 0, 1, load_population(2, [1, 2, 3], mixed))


def test_restarts_escape_the_local_optimum_of_game_1():
    game = game_of(Matrix([[-4, -5, 8, -4], [-5, -4, -4, 8]]))
    trapped = solve(game, "qse", lam=0.92, restarts=0, iterations=500)
    assert evaluate(trapped).seats[0].vs_clqr == pytest.approx(-4.483604, abs=1e-6)
    for seed in range(5):
        found = solve(game, "qse", lam=0.92, seed=seed, iterations=500)
        assert min(found.probabilities(0, "start").values()) == pytest.approx(0.1142, abs=1e-4)
        assert evaluate(found).seats[0].vs_clqr == pytest.approx(-4.475974, abs=1e-6)


def test_game_2_plays_a_dominated_action():
    found = solve(game_of(Matrix([[-2, 8], [-2.2, -2.5]])), "qse", lam=1)
    assert found.probabilities(0, "start")["0"] == pytest.approx(0.1625, abs=1e-4)
    assert evaluate(found).seats[0].vs_clqr == pytest.approx(-1.889982, abs=1e-6)


def test_a_general_sum_game_reaches_a_stationary_point_above_the_qne():
    game, population = game_of(Signals(3, zero_sum=False)), load_population(8)
    found, qne = (solve(game, solver, lam=8, iterations=2000) for solver in ("qse", "cfr-qr"))
    ours, theirs = (to_plan(game.form.seats[0], b.behaviours[0]) for b in (found, qne))
    assert (
        utility(game.form, 0, ours, population) > utility(game.form, 0, theirs, population) + 1e-3
    )
    assert found.convergence[0]["gap"] < 1e-6


@pytest.mark.parametrize(
    ("spec", "budget", "gains"),
    [
        ("leduc", None, [1.3365, 1.4552]),
        ("leduc-rlcard", None, [1.1670]),
        ("goofspiel", None, [0.9160]),
        ("leduc", 0.001, [0.594, 0.662]),
        ("leduc", 0.1, [0.910, 1.096]),
        ("leduc", 0.3, [1.116, 1.293]),
        ("leduc-rlcard", 0.001, [0.545, 0.716]),
        ("leduc-rlcard", 0.1, [0.973, 0.826]),
        ("leduc-rlcard", 0.3, [1.104, 0.866]),
    ],
)
def test_default_settings_reach_the_known_gains(spec, budget, gains):
    seats = evaluate(solve(spec, "qse", lam=2, max_exploitability=budget)).seats
    for seat, gain in zip(seats, gains, strict=False):
        assert seat.gain >= gain - (0.002 if budget is None else 0.005)
        assert budget is None or seat.exploitability <= budget


def test_a_budget_of_zero_gives_a_more_profitable_nash_strategy():
    best = evaluate(solve("leduc", "qse", lam=2, max_exploitability=0)).seats
    for ours, plain in zip(best, evaluate(solve("leduc", "cfr", lam=2)).seats, strict=True):
        assert ours.exploitability < 1e-9
        assert ours.gain > plain.gain + 0.01


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.floats(0, 0.5), st.integers(1, 200), st.floats(0, 50))
def test_the_budget_holds_however_short_the_run(seed, budget, iterations, lam):
    options = {"lam": lam, "iterations": iterations, "restarts": 1}
    blueprint = solve(game_of(Signals(seed)), "qse", max_exploitability=budget, **options)
    assert max(seat.exploitability for seat in evaluate(blueprint).seats) <= max(budget, 1e-10)


def test_with_only_bounds_the_budget_is_held_from_their_safe_end(monkeypatch):
    exact = value.game_value(game_of(Signals(8))).value
    monkeypatch.setattr(value, "LP_SEQUENCES", 1)
    monkeypatch.setattr(value, "_BOUND_ITERATIONS", 20)
    game = game_of(Signals(8))
    seat = evaluate(solve(game, "qse", lam=2, max_exploitability=0.03, iterations=500)).seats[0]
    assert exact - seat.vs_best_response < seat.exploitability <= 0.03
    with pytest.raises(QrarenaError, match="too large to certify"):
        solve(game, "qse", lam=2, max_exploitability=0)


@pytest.mark.parametrize("spec", ["leduc", "leduc-rlcard", "goofspiel"])
def test_the_frontier_is_nowhere_below_rqr_or_comb(spec):
    points = frontier(spec, lam=2, iterations=1000).points
    assert {point.solver for point in points} == {"cfr", "cfr-qr", "comb", "rqr", "qse"}
    for rival in points:
        ours = [
            point.gain
            for point in points
            if (point.solver, point.seat) == ("qse", rival.seat)
            and point.exploitability <= rival.exploitability
        ]
        assert rival.solver == "qse" or max(ours) >= rival.gain


def test_a_population_is_best_served_by_its_own_blueprint(tmp_path):
    crowd = {"lam": [0.5, 8], "weights": [1, 3]}
    solve("leduc", "qse", **crowd, iterations=1000, restarts=0, out=tmp_path / "b.qrb")
    mixed = evaluate(load_blueprint(tmp_path / "b.qrb"), costs=True).seats[0]
    assert [row.weight for row in mixed.by_lambda] == [0.25, 0.75]
    assert all(row.cost > 0.005 for row in mixed.by_lambda)
    for lam, row in zip(crowd["lam"], mixed.by_lambda, strict=True):
        single = solve("leduc", "qse", lam=lam, iterations=1000, restarts=0)
        assert evaluate(single, **crowd).seats[0].gain < mixed.gain
        assert evaluate(single).seats[0].gain == pytest.approx(row.gain + row.cost)


def test_training_against_a_stronger_lambda():
    stronger = solve("leduc", "cfr-qr", lam=2, train_factor=2, iterations=500)
    assert stronger.table() == solve("leduc", "cfr-qr", lam=4, iterations=500).table()
    assert evaluate(stronger).lam == 2


def test_proposition_6_regret_matching_is_optimal_against_ranks():
    game = game_of(Matrix([[3, -1, 0, 2], [-2, 4, 1, -3]]))
    population = load_population(None, opponent="rank")
    best = max(
        utility(game.form, 0, np.array([1, x, 1 - x]), population) for x in np.linspace(0, 1, 501)
    )
    found = evaluate(solve(game, "cfr-qr", opponent="rank")).seats[0]
    assert found.vs_clqr == pytest.approx(best, abs=0.005)


@pytest.mark.parametrize(
    ("family", "solver"), [(FAMILIES[1], "qse"), (FAMILIES[2], "qse"), ("laqr", "rqr")]
)
def test_solvers_exploit_the_other_models(family, solver):
    options = {"lam": 2, "opponent": family, "iterations": 1000}
    nash, told = (evaluate(solve("leduc", name, **options)) for name in ("cfr", solver))
    assert told.opponents[0].startswith(family)
    misled = evaluate(solve("leduc", solver, lam=2, iterations=1000), opponent=family)
    assert told.seats[0].gain > max(nash.seats[0].gain, misled.seats[0].gain)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"lam": 1, "max_exploitability": -1}, "max-exploitability"),
        ({"lam": 1, "max_exploitability": 1, "p": 0.5}, "no p or target"),
        ({"lam": [1, 2], "weights": [1]}, "values of lambda: 2, not 1"),
        ({"lam": [1, 2], "weights": [0, 0]}, "all 0"),
        ({"lam": []}, "empty"),
        ({"opponent": "best-response"}, "does not apply"),
        ({"lam": 1, "opponent": "rank"}, "rank has no lambda"),
        ({"lam": 1, "opponent": "clqr:lambda=2"}, "twice"),
        ({"opponent": "rank:first=0.2,second=0.1"}, "for the rest"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(QrarenaError, match=cause):
        solve("kuhn", "qse", **options)
