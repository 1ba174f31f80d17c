"""Files in each format's first version keep opening. Never regenerate them; add later versions."""

import json
import shutil
from pathlib import Path

import pytest
from qrarena.arena import match, read_log, real_exploitability, report, run
from qrarena.solvers import evaluate, import_table, load_blueprint, solve
from served import serving
from short_deck import short_holdem

V1, V2 = (Path(__file__).parent / "data" / version for version in ("v1", "v2"))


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


def test_a_holdem_checkpoint(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V1 / "holdem", tmp_path / "holdem"))
    seen, options = [], {"buckets": [2, 1, 1, 2], "iterations": 100}
    resumed = solve(
        "short.game", **options, out="solve.qrb", resume=True,
        progress=lambda task, done, *_: seen.append(done),
    )  # fmt: skip
    assert seen[1] > 20
    for seat, behaviour in enumerate(solve("short.game", **options).behaviours):
        assert resumed.behaviours[seat] == pytest.approx(behaviour, abs=1e-6)


def test_a_blueprint_that_was_trained_with_real_cards():
    """The figure depends on which bucket every holding falls in."""
    blueprint = load_blueprint(V2 / "real.qrb")
    assert real_exploitability(blueprint, workers=1).exploitability == pytest.approx(0.095867, 1e-4)
    assert blueprint.aimed_at[0].table() == load_blueprint(V2 / "nash.qrb").table()


def test_a_checkpoint_of_training_with_real_cards(tmp_path):
    shutil.copy(V2 / "solve.qrb.checkpoint", tmp_path)
    game, seen = short_holdem(ranks=3, suits=3, raises="1 1 0 1"), []
    options = {"real": True, "opponent": "laqr:lambda=2", "iterations": 700}
    resumed = solve(
        game, **options, out=tmp_path / "solve.qrb", resume=True,
        progress=lambda task, done, *_: task.startswith("real cards") and seen.append(done),
    )  # fmt: skip
    assert seen == [0, 700]  # a run from the start would also report its first 500 boards
    # Another processor may round otherwise, which changes the play of a few sets.
    assert abs(resumed.behaviours[0] - solve(game, **options).behaviours[0]).mean() < 0.001


def test_a_holdem_log_is_what_its_match_plays(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(V1 / "holdem", tmp_path / "holdem"))
    match("holdem", "holdem.qrb", "tight-aggressive", hands=20, seed=1, workers=1, log="again.log")
    assert len(read_log("hands.log")) == 20
    assert Path("again.log").read_bytes() == Path("hands.log").read_bytes()


def test_a_holdem_study_goes_on_in_the_middle_of_a_hand(tmp_path):
    folder = shutil.copytree(V1 / "holdem", tmp_path / "holdem")
    token = json.loads((folder / "study" / "bo.log.state").read_text())["token"]
    with serving("holdem holdem.qrb --study study --hands 4 --seed 5 --port 0", folder) as server:
        table = server.play_all(token)[0]["table"]
        server.play_all(server.join("cy"))
    assert (table["own"], table["board"][:3]) == (["Ac", "5s"], ["7h", "Ah", "6c"])
    assert table["stakes"] == [2, 3]
    logs = {name: list(read_log(folder / "study" / f"{name}.log")) for name in ("ann", "bo", "cy")}
    assert logs["bo"][:2] == list(read_log(V1 / "holdem" / "study" / "bo.log"))
    assert len(logs["bo"]) == 4 and logs["cy"] == logs["ann"]
