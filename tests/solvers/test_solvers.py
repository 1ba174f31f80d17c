import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import Matrix, Signals, game_of
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.solvers import evaluate, game_value, solve
from qrarena.solvers.evaluation import value
from qrarena.solvers.loop.training import Training
from qrarena.solvers.loop.updates import UPDATES


def figures(blueprint):
    return [(seat.gain, seat.exploitability) for seat in evaluate(blueprint).seats]


def test_cfr_plus_takes_the_same_steps_as_openspiel():
    training = Training(load_game("kuhn").form, 1, UPDATES["cfr+"])
    training.advance(25)
    peer = pyspiel.CFRPlusSolver(pyspiel.load_game("kuhn_poker"))
    for _ in range(25):
        peer.evaluate_and_update_policy()
    current = peer.current_policy()
    for seat, learner in enumerate((training.them, training.us)):
        for index, name in enumerate(training.form.tree.names[seat]):
            key = f"{int(name[0]) - 1}{name[2:].replace('c', 'p').replace('r', 'b')}"
            start = training.form.seats[seat].first[index]
            theirs = [p for _, p in sorted(current.get_state_policy(key))]
            assert learner.behaviour[start : start + 2] == pytest.approx(theirs, abs=1e-10)


@pytest.mark.parametrize("spec", ["kuhn", "leduc", "leduc-rlcard", "goofspiel"])
def test_cfr_reports_its_true_gap(spec):
    blueprint = solve(spec, "cfr")
    total = sum(seat.exploitability for seat in evaluate(blueprint).seats)
    assert total < 3e-4
    assert total == pytest.approx(blueprint.convergence[0]["gap"], abs=1e-9)


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_cfr_meets_the_linear_program_on_random_games(seed):
    seats = evaluate(solve(game_of(Signals(seed)), "cfr")).seats
    assert max(seat.exploitability for seat in seats) < 1e-3


@pytest.mark.parametrize(
    ("spec", "wanted"),
    [
        ("leduc", [(1.2517, 2.2094), (1.3702, 1.2526)]),
        ("leduc-rlcard", [(1.1237, 1.6840)]),
        ("goofspiel:cards=5", [(0.7979, 0.7407)] * 2),
    ],
)
def test_cfr_qr_finds_the_qne(spec, wanted):
    blueprint = solve(spec, "cfr-qr", lam=2)
    for found, pair in zip(figures(blueprint), wanted, strict=False):
        assert found == pytest.approx(pair, abs=5e-4)
    assert blueprint.convergence[0]["gap"] < 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_rqr_gains_more_than_cfr_qr_and_is_less_exploitable(seed):
    rqr, qne = solve("leduc", "rqr", lam=2, seed=seed), solve("leduc", "cfr-qr", lam=2)
    for ours, theirs in zip(figures(rqr), figures(qne), strict=True):
        assert ours[0] > theirs[0] and ours[1] < theirs[1]
    assert 0.5 < rqr.convergence[0]["p"] < 1


def test_rqr_with_a_fixed_p():
    first, second = figures(solve("leduc", "rqr", lam=2, p=0.5))
    assert first == pytest.approx((1.06, 0.29), abs=0.03)
    assert second == pytest.approx((1.23, 0.27), abs=0.03)
    assert figures(solve("leduc", "rqr", lam=2, p=0))[0][1] < 0.02  # CFR-BR


def test_comb_is_the_best_of_its_sweep():
    def comb(p):
        return figures(solve("goofspiel:cards=4", "comb", lam=2, p=p, iterations=1000))[0]

    sweep = [comb(step / 10) for step in range(11)]
    assert comb(None) == max(sweep)
    # Exploitability is convex in the plan, though not in the behaviour.
    assert sweep[5][1] <= (sweep[0][1] + sweep[10][1]) / 2 + 1e-12


def test_proposition_2_a_qne_can_earn_less_than_nash():
    game = game_of(Matrix([[-6, 9, 9], [3, 0, 2]]))
    nash, qne = solve(game, "cfr", lam=1, iterations=100_000), solve(game, "cfr-qr", lam=1)
    assert nash.probabilities(0, "start")["0"] == pytest.approx(1 / 6, abs=1e-4)
    assert qne.probabilities(0, "start")["0"] == pytest.approx(0.1744, abs=1e-4)
    assert evaluate(nash).seats[0].vs_clqr == pytest.approx(1.6438, abs=1e-4)
    assert evaluate(qne).seats[0].vs_clqr == pytest.approx(1.6366, abs=1e-4)


def test_a_large_game_gets_bounds_that_hold(monkeypatch):
    exact = game_value(game_of(Signals(5)))
    monkeypatch.setattr(value, "LP_SEQUENCES", 1)
    bounds = game_value(game_of(Signals(5)))
    assert (exact.method, bounds.method) == ("linear program", "bounds")
    assert bounds.low <= exact.value <= bounds.high < bounds.low + 0.01


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"solver": "rqrr"}, "did you mean 'rqr'"),
        ({"solver": "rqr"}, "needs the opponent's lambda"),
        ({"solver": "rqr", "lam": 1, "p": 1.5}, "from 0 to 1"),
        ({"solver": "cfr", "p": 0.5}, "takes no p"),
        ({"iterations": 0}, "iterations"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings_are_refused(arguments, cause):
    with pytest.raises(QrarenaError, match=cause):
        solve("kuhn", **arguments)
