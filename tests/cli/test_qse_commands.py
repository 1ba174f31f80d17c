"""Budgets, populations, other opponent models and frontiers, through commands and configs."""

import csv
import json
import shlex
from pathlib import Path

import pytest
from matplotlib.image import imread
from qrarena import arena
from qrarena.arena.reports import lambda_plots, plots
from qrarena.arena.runs.config import parse_config
from qrarena.cli.main import main
from qrarena.solvers import evaluate, solve, solving

POPULATION = """
game = "kuhn"
lambda = [1, 4]
weights = [3, 1]
hands = 100
workers = 1
opponents = ["clqr:lambda=1", "laqr:lambda=1", "laqr:lambda=2", "rank"]
[blueprints]
safe = {solver = "qse", max-exploitability = 0.01, restarts = 0, iterations = 200}
ranked = {solver = "cfr-qr", opponent = "rank", iterations = 50}
agent = {solver = "cfr-qr", opponent = "laqr", lambda = 2, train-factor = 2, iterations = 50}
"""
SOLVE = "solve kuhn --solver qse --iterations 300 --restarts 1 --out a.qrb"


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        found, printed = main(shlex.split(line)), capsys.readouterr()
        assert found == status, printed.err
        return (
            printed.err if status else json.loads(printed.out) if "--json" in line else printed.out
        )

    return call


def test_a_population_is_solved_within_its_budget(call):
    call(f"{SOLVE} --lambda 1,2 --lambda 4 --weights 1,2,1 --max-exploitability 0.01")
    for seat in call("evaluate a.qrb --no-costs --json")["seats"]:
        assert 0.005 < seat["exploitability"] <= 0.01
        rows = [(row["lambda"], row["weight"], row["cost"]) for row in seat["by_lambda"]]
        assert rows == [(1, 0.25, None), (2, 0.5, None), (4, 0.25, None)]


def test_a_wrong_guess_costs_and_a_right_one_does_not(call):
    call(f"{SOLVE} --lambda 1")
    assert call("evaluate a.qrb --json")["seats"][0]["by_lambda"][0]["cost"] is None
    right, wrong = call("evaluate a.qrb --lambda 1,20 --json")["seats"][0]["by_lambda"]
    assert right["cost"] == 0 < wrong["cost"]
    assert f"{wrong['cost']:.4f}" in call("evaluate a.qrb --lambda 1,20")
    assert "against rank" in call("evaluate a.qrb --opponent rank --costs")


def test_the_resume_command_keeps_lists(call, monkeypatch):
    def interrupted(*args, **options):
        Path("a.qrb.checkpoint").touch()
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "solve", interrupted)
    assert "qse --lambda 1.0,2.0 --restarts" in call(f"{SOLVE} --lambda 1 --lambda 2", 130)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{SOLVE} --lambda 1,,2", 2, "not a number"),
        (f"{SOLVE} --lambda 1,2 --weights 1", 1, "values of lambda: 2, not 1"),
        (f"{SOLVE} --opponent best-response", 1, "use rqr"),
        (f"{SOLVE} --lambda 1 --train-factor 2", 1, "takes no train-factor"),
        ("frontier kuhn", 1, "frontier needs the opponent's lambda"),
    ],
)
def test_refusals_leave_nothing(call, line, status, message, tmp_path):
    assert message in call(line, status)
    assert not list(tmp_path.iterdir())


def test_frontier_writes_what_it_prints(call):
    document = call("frontier kuhn --lambda 2 --iterations 40 --json")
    folder, points = Path("results/frontier-kuhn"), document["points"]
    assert json.loads((folder / "frontier.json").read_text()) == document
    rows = csv.DictReader((folder / "frontier.csv").read_text().splitlines())
    assert [float(row["gain"]) for row in rows] == [point["gain"] for point in points]
    assert imread(folder / "frontier.png").std() > 0.05
    lines = plots.frontier_figure(document).axes[1].lines
    drawn = {(line.get_label(), *xy) for line in lines for xy in line.get_xydata()}
    assert drawn == {(p["solver"], p["exploitability"], p["gain"]) for p in points if p["seat"]}


def test_a_run_measures_all_against_one_population_and_plots_families_apart(tmp_path):
    assert "weights" not in parse_config(POPULATION).solve_options("agent")
    (tmp_path / "a.toml").write_text(POPULATION)
    result = arena.run(tmp_path / "a.toml", out=tmp_path / "out")
    assert result.evaluations["safe"].seats[0].exploitability <= 0.01
    for name, blueprint in result.blueprints.items():
        low, high = (evaluate(blueprint, lam, opponent="clqr").seats[0].gain for lam in (1, 4))
        assert result.evaluations[name].seats[0].gain == pytest.approx((3 * low + high) / 4)
    panels = lambda_plots.payoff_against_lambda(result.to_dict()).axes
    assert [len(axes.lines[0].get_xdata()) for axes in panels] == [1, 2]
    assert "LAQR" in panels[1].get_xlabel()


@pytest.mark.parametrize("engine", ["native", "pettingzoo"])
@pytest.mark.parametrize("model", ["laqr:lambda=2", "rank", "canonical:generator=power,lambda=2"])
def test_each_model_plays_as_it_is_evaluated(model, engine):
    blueprint = solve("kuhn", iterations=50)
    expected = sum(seat.vs_clqr for seat in evaluate(blueprint, opponent=model).seats) / 2
    hands = 200_000 if engine == "native" else 1000
    played = arena.match("kuhn", blueprint, model, hands=hands, engine=engine, workers=1)
    assert played.exact == pytest.approx(expected)
    assert abs(played.mean - expected) < played.ci[1] - played.ci[0]
