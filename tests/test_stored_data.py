"""Files in each format's first version keep opening. Never regenerate them; add later versions."""

import shutil
from pathlib import Path

import pytest
from qrarena.arena import read_log, report, run
from qrarena.solvers import evaluate, import_table, load_blueprint, solve

V1 = Path(__file__).parent / "data" / "v1"


@pytest.mark.parametrize(
    ("name", "value"),
    [("kuhn", -1 / 18), ("leduc", -0.085606424), ("goofspiel", 0), ("matrix", 1.5)],
)
def test_blueprints(name, value):
    blueprint = load_blueprint(V1 / f"{name}.qrb")
    seat = evaluate(blueprint).seats[0]
    assert blueprint.solver == "cfr" and blueprint.history["cfr"]
    assert seat.game_value == pytest.approx(value) and seat.exploitability < 0.01


def test_a_checkpoint(tmp_path):
    shutil.copy(V1 / "solve.qrb.checkpoint", tmp_path)
    seen, options = [], {"lam": 2, "iterations": 500}
    resumed = solve(
        "kuhn", "cfr-qr", **options, out=tmp_path / "solve.qrb", resume=True,
        progress=lambda task, done, *_: seen.append(done),
    )  # fmt: skip
    assert seen[1] > 40
    assert resumed.behaviours[0] == pytest.approx(solve("kuhn", "cfr-qr", **options).behaviours[0])


def test_a_strategy_table():
    assert import_table(V1 / "kuhn.json").table() == load_blueprint(V1 / "kuhn.qrb").table()


def test_a_config_its_results_and_its_log(tmp_path):
    shutil.copy(V1 / "results.json", tmp_path)
    page, log = report(tmp_path).read_text(), read_log(V1 / "hands.log")
    mean = sum(hand.payoffs[hand.seat] for hand in log) / len(log)
    assert len(log) == 20 and f"{abs(mean):.3f}" in page
    [played] = run(V1 / "config.toml", out=tmp_path / "again").matches
    assert (played.a, played.b, played.hands) == (*log.players, 20)
