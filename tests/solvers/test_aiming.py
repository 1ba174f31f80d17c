"""Aiming at fixed players, at LAQR, at mixed populations and at the panel."""

import itertools
import json

import numpy as np
import pytest
from card_followers import beginner, card_follower
from plain import expected
from qrarena.arena import run
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.opponents.models import fixed_model
from qrarena.solvers import evaluate, frontier, load_blueprint, solve
from qrarena.solvers.algorithms import candidates, qse
from qrarena.solvers.driving.plans import PlanDriver
from qrarena.solvers.evaluation.figures import mean_payoff
from qrarena.solvers.exact.measures import utility
from qrarena.solvers.settings import Settings

LEDUC = load_game("leduc")
#: The most gain in each seat, by a separate linear program, within 0, 0.1, 0.25 and no limit.
OPTIMA = {
    "always-call": [(0.72154, 0.68611), (1.38675, 1.27518), (1.51322, 1.36283), (1.55227, 1.38106)],
    "uniform": [(0.70769, 0.78525), (1.15214, 1.54807), (1.37747, 1.83766), (2.17311, 2.57412)],
    "beginner": [(0, 0.00379), (0.21757, 0.22783), (0.31320, 0.36599), (0.61894, 0.71439)],
}


def gains(blueprint):
    return [seat.gain for seat in evaluate(blueprint).seats]


def risk(blueprint):
    return max(seat.exploitability for seat in evaluate(blueprint).seats)


@pytest.mark.parametrize("name", OPTIMA)
def test_qse_reaches_the_optimum_against_a_fixed_player(name):
    opponent = beginner(LEDUC) if name == "beginner" else name
    for limit, best in zip((0, 0.1, 0.25, None), OPTIMA[name], strict=True):
        found = solve(LEDUC, opponent=opponent, max_exploitability=limit, iterations=300)
        assert gains(found) == pytest.approx(best, abs=2e-5)
        assert limit is None or risk(found) <= limit + 1e-9


@pytest.mark.parametrize("name", OPTIMA)
def test_the_loop_that_large_games_use_comes_near_that_optimum(name, monkeypatch):
    monkeypatch.setattr(candidates, "fits_linear_program", lambda form: False)
    opponent = beginner(LEDUC) if name == "beginner" else name
    found = solve(LEDUC, opponent=opponent, max_exploitability=0.1)
    assert np.all(np.divide(gains(found), OPTIMA[name][1]) >= 0.99)
    assert risk(found) <= 0.1


@pytest.mark.parametrize(
    ("lam", "known"), [(0.3, (0.701, 0.946)), (1, (0.200, 0.312)), (3, (0.058, 0.096))]
)
def test_qse_reaches_the_known_gains_against_laqr(lam, known):
    assert np.all(np.subtract(gains(solve(LEDUC, "qse", lam=lam, opponent="laqr")), known) > -5e-4)


@pytest.mark.parametrize("solver", ["qse", "cfr-qr", "rqr", "comb"])
def test_a_mixed_population_is_aimed_at_by_its_weights(solver):
    members = ["rock", "maniac", "laqr:lambda=1"]
    aimed = [
        solve("one-card", solver, opponent=members, weights=weights, iterations=500)
        for weights in ([20, 1, 1], [1, 20, 1])
    ]
    (rock, maniac), (rock_too, maniac_too) = (
        [row.payoff for row in evaluate(one, against=members[:2]).against] for one in aimed
    )
    assert rock > rock_too + 0.01 and maniac_too > maniac + 0.01


def test_a_frontier_against_a_player_is_led_by_qse():
    points = frontier("kuhn", opponent="calling-station", iterations=300).points
    for rival in (point for point in points if point.solver != "qse"):
        allowed = [
            point.gain
            for point in points
            if (point.solver, point.seat) == ("qse", rival.seat)
            and point.exploitability <= rival.exploitability + 1e-9
        ]
        assert max(allowed) >= rival.gain - 1e-6


def test_a_blueprint_keeps_the_bot_that_it_aimed_at(tmp_path):
    (tmp_path / "bot.py").write_text("def policy(observation):\n    return 1\n")
    solve(LEDUC, opponent=f"py:{tmp_path / 'bot.py'}:policy", out=tmp_path / "aimed.qrb")
    (tmp_path / "bot.py").unlink()
    found = gains(load_blueprint(tmp_path / "aimed.qrb"))
    assert found == pytest.approx(OPTIMA["always-call"][3], abs=2e-5)


def test_a_config_aims_at_a_file_beside_it(tmp_path):
    solve("kuhn", opponent="maniac", iterations=100, out=tmp_path / "bold.qrb")
    (tmp_path / "run.toml").write_text(
        'game = "kuhn"\nhands = 200\nopponents = ["bold.qrb"]\nopponent = ["bold.qrb", "rock"]\n'
        'weights = [1, 0]\n[blueprints.counter]\nsolver = "qse"\niterations = 200\n'
    )
    result = run(tmp_path / "run.toml", out=tmp_path / "out", workers=1)
    best = np.mean([seat.exploitability for seat in evaluate(tmp_path / "bold.qrb").seats])
    assert result.matches[0].exact == pytest.approx(best, abs=1e-6) and best > 0.05


@pytest.fixture(scope="module")
def safe():
    return solve(LEDUC, opponent="panel", max_exploitability=0.1)


def test_the_panels_bot_earns_no_less_than_nash_from_any_member(safe):
    rows = evaluate(safe, against="panel").against
    leads = [row.payoff - row.nash_payoff for row in rows]
    assert len(rows) == 10 and min(leads) >= -0.01 and np.mean(leads) > 0.15
    assert risk(safe) <= 0.1


def test_against_the_panel_a_looser_limit_never_earns_less():
    limits = [0, 0.02, None]
    found = [
        solve("one-card", opponent="panel", max_exploitability=limit, iterations=1000)
        for limit in limits
    ]
    assert (np.diff([gains(blueprint) for blueprint in found], axis=0) >= -1e-12).all()
    assert all(risk(one) <= limit + 1e-9 for one, limit in zip(found, limits[:-1], strict=False))
    assert gains(found[-1])[1] > 0.0485  # one run with no limit stops at about 0.046


@pytest.mark.parametrize(
    ("game", "opponent", "seat"),
    [("goofspiel:cards=4", "panel", 0), ("leduc", "clqr:lambda=30", 1)],
)
def test_the_utility_rises_through_a_fine_sweep_of_limits(game, opponent, seat):
    form = load_game(game).form
    settings = Settings("qse", iterations=2000, opponent=opponent).loaded(load_game(game))
    search = qse.Search(PlanDriver(form, settings), seat)
    found = [*map(search.within, [0, *np.geomspace(1e-5, 0.1, 25)]), search.unlimited()]
    earned = [utility(form, seat, solution.plan, settings.faced) for solution in found]
    assert np.diff(earned).min() >= 0 and earned[-1] > earned[0] + 0.05


def test_it_beats_nash_against_card_followers_that_it_never_met(safe):
    nash = solve(LEDUC)
    strangers = [fixed_model("", card_follower(LEDUC, seed)) for seed in range(300)]
    leads = np.array([mean_payoff(safe, one) - mean_payoff(nash, one) for one in strangers])
    assert (leads > 0).mean() >= 0.97 and leads.mean() >= 0.08 and leads.min() >= -0.04


def test_against_gives_the_payoff_of_a_plain_walk(safe, tmp_path, capsys):
    safe.save(tmp_path / "safe.qrb")
    main(["evaluate", str(tmp_path / "safe.qrb"), "--against", "always-call", "--json"])
    [row] = json.loads(capsys.readouterr().out)["against"]

    def won(seat):
        def policy(mover, name):
            return safe.probabilities(seat, name) if mover == seat else {"c": 1.0}

        return expected(LEDUC.rules, LEDUC.rules.start(), policy, seat)

    assert list(row) == ["player", "payoff", "nash_payoff"]
    assert row["payoff"] == pytest.approx((won(0) + won(1)) / 2)


def test_a_solve_against_the_panel_resumes_to_the_same_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr("qrarena.solvers.driving.checkpoint._SECONDS", 0.0)
    monkeypatch.setattr("qrarena.solvers.driving.checkpoint._SHARE", np.inf)
    options, calls = {"opponent": "panel", "max_exploitability": 0.05}, itertools.count()

    def interrupt(task, *_):
        if task.startswith("qse, seat 0") and next(calls) == 59:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve("kuhn", **options, iterations=40, out=tmp_path / "a.qrb", progress=interrupt)
    solve("kuhn", **options, iterations=40, out=tmp_path / "a.qrb", resume=True)
    solve("kuhn", **options, iterations=40, out=tmp_path / "b.qrb")
    assert (tmp_path / "a.qrb").read_bytes() == (tmp_path / "b.qrb").read_bytes()


@pytest.mark.parametrize(
    ("game", "options", "cause"),
    [
        ("kuhn", {"opponent": "rock", "lam": 2}, "rock has no lambda"),
        ("kuhn", {"opponent": ["rock", "maniac"], "weights": [1]}, "as many as the opponents"),
        ("kuhn", {"opponent": "adaptive:max-exploitability=1"}, "no fixed, known strategy"),
        ("kuhn", {"opponent": "panel", "p": 0.5}, "moves p itself"),
        ("goofspiel", {"opponent": "rock"}, "only poker"),
        ("grab-the-dollar", {"opponent": "panel"}, "general-sum"),
    ],
)
def test_refusals(game, options, cause):
    with pytest.raises(QrarenaError, match=cause):
        solve(game, **options)
