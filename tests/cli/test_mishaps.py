"""Everyday slips at the command line: each is explained, and costs nobody a file."""

import json
import shlex
from pathlib import Path

import pytest
from qrarena.arena import read_log, tournament
from qrarena.cli.main import main
from qrarena.solvers import solve

MATCH = "match kuhn uniform always-call --workers 1"


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    solve("kuhn", "cfr", iterations=20).save("a.qrb")

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()[bool(status)]

    return call


def test_a_match_keeps_to_its_own_folder(call):
    Path("match.json").write_text("mine")
    assert "already holds match.json" in call(f"{MATCH} --out .", 1)
    assert Path("match.json").read_text() == "mine"
    call(f"{MATCH} --out m")
    call(f"{MATCH} --out m --hands 10000")
    assert "holds the results" in call(f"{MATCH} --out m --seed 1", 1)
    assert "a single match" in call("report m", 1)
    record = json.loads(Path("m/run.json").read_text())
    Path("m/run.json").write_text(json.dumps(record | {"release": "0"}))
    assert "changed: release" in call(f"{MATCH} --out m", 1)


def test_a_refused_log_does_not_block_the_retry(call):
    Path("taken.log").write_text("mine")
    call(f"{MATCH} --hands 1 --out m --log taken.log", 1)
    assert "1 hand," in call(f"{MATCH} --hands 1 --out m --log free.log")


def test_tables_replace_no_other_file_and_are_players(call):
    Path("my.toml").write_text("mine")
    call("export a.qrb --out a.json")
    for line in ("export a.qrb", "import a.json"):
        assert "my.toml exists" in call(f"{line} --out my.toml", 1)
    assert Path("my.toml").read_text() == "mine"
    for command in ("evaluate", "show"):
        assert call(f"{command} a.json --json") == call(f"{command} a.qrb --json").replace(
            "qrb", "json"
        )


def test_a_run_in_which_nobody_is_ranked(call):
    lines = 'game = "kuhn"', 'players = ["best-response"]', 'opponents = ["uniform"]', "hands = 4"
    Path("c.toml").write_text("\n".join(lines))
    assert "best-response" in call("run c.toml --workers 1")


def test_costs_are_left_out_where_the_solver_cannot_take_the_model(call):
    solve("kuhn", "qse", lam=1, iterations=20).save("q.qrb")
    line = "evaluate q.qrb --lambda 1,2"
    assert "Cost is" in call(line)
    line += " --opponent clqr --opponent best-response"
    assert "Cost is" not in call(line)
    assert "does not apply to best-response" in call(f"{line} --costs", 1)


def test_a_tournaments_recorded_command_repeats_it(call):
    gain = {"lam": [1, 2], "weights": [1, 3], "opponent": "laqr"}
    first = tournament("kuhn", ["a.qrb", "uniform"], hands=4, workers=1, **gain)
    again = call(first.repeat["command"].removeprefix("qrarena") + " --workers 1 --json")
    assert json.loads(again) == json.loads(json.dumps(first.to_dict()))


def test_different_blueprint_objects_get_different_folders(call):
    pairs = [[solve("kuhn", "cfr", iterations=n), "uniform"] for n in (5, 9)]
    assert len({tournament("kuhn", pair, hands=4, workers=1).folder for pair in pairs}) == 2


def test_fit_and_play_refuse_early_and_say_why(call):
    call(f"{MATCH} --hands 1 --log h.log")
    assert "fit LOG STRATEGY" in call("fit a.qrb h.log", 1)
    assert "fits better" not in call("fit h.log always-call")
    # Loading it would complain of the missing file.
    said = call("fit h.log adaptive:max-exploitability=0.1,blueprints=none.qrb", 1)
    assert "no fixed, known strategy" in said
    Path("bot.py").write_text(
        "def act(seen):\n    return __import__('random').choice(seen['action_mask'].nonzero()[0])\n"
    )
    assert "no fixed, known strategy" in call("play kuhn py:bot.py:act", 1)


def test_play_numbers_hands_as_replay_does(call, monkeypatch):
    monkeypatch.setattr("builtins.input", lambda _: "c")
    assert "Hand 0 " in call("play kuhn uniform --hands 1")
    [log] = Path().glob("play-*.log")
    assert len(read_log(log)) == 1 and "Hand 0 " in call(f"replay {log} 0")
