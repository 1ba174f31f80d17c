"""Users' games, general-sum ones too, through the commands that take or read a game."""

import csv
import io
import json
import re
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
from qrarena.arena import fit, match, read_log, report, run, tournament
from qrarena.arena.reports import drawing, plots
from qrarena.arena.reports.results import both_ways
from qrarena.arena.statistics.intervals import Tally
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.games.generated.matrix import Matrix
from qrarena.players.catalogue import load_player
from qrarena.solvers import import_table, load_blueprint, solve

OURS, THEIRS = np.array([[4.0, 0], [1, 2]]), np.array([[1.0, 30], [0, 5]])
LABELS = [["=1+1", "$\\x$ [red]"], ["f", "\x1b[2J<b>"]]
RULES = f"""
import numpy as np
from qrarena.games.generated.matrix import Matrix

open("ran", "a").write("x")
game = Matrix(np.array({OURS.tolist()}), np.array({THEIRS.tolist()}), {LABELS!r})
"""
BOT = """
class Last:
    def __init__(self, env):
        assert len(env.game.actions) == 4

    def act(self, observation):
        return int(observation["action_mask"].nonzero()[0][-1])
"""
GAME = "py:Rules.py:game"
CONFIG = f"""
game = "{GAME}"
lambda = 0.5
hands = 400
workers = 1
opponents = ["clqr:lambda=0.5", "best-response"]
[blueprints]
sse = {{solver = "sse", max-seconds = 30}}
qse = {{solver = "qse", iterations = 50, restarts = 1}}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Rules.py").write_text(RULES)


@pytest.fixture
def call(capsys):
    def call(line, status=0):
        assert main(line.split()) == status
        out, error = capsys.readouterr()
        assert "\x1b" not in out
        assert not status or error.count("\n") == 1
        return error if status else out

    return call


def test_stored_files_open_without_the_game_and_never_run_it(call):
    call(f"solve {GAME} --solver ga --lambda 0.5 --max-seconds 30 --out a.qrb")
    call("export a.qrb --out a.json")
    call(f"match {GAME} a.qrb clqr:lambda=0.5 --hands 200 --log a.log --workers 1")
    Path("ran").unlink()
    for present in (True, False):
        assert import_table("a.json").table() == load_blueprint("a.qrb").table()
        assert len(read_log("a.log")) == 200
        assert "=1+1" in call("replay a.log 0") + call("replay a.log 1") + call("show a.qrb")
        assert not Path("ran").exists()
        Path("Rules.py").unlink(missing_ok=not present)
    low, high = next(m.ci for m in fit("a.log", "a.qrb", player=1).models if m.name == "clqr")
    assert low < 0.5 < high


@pytest.mark.parametrize("tree", [{}, {"tree": None}, {"tree": {"turn": [0]}}])
def test_a_spec_in_a_stored_file_is_not_run(call, tree):
    about = {"version": 1, "game": GAME, "fingerprint": "0", **tree}
    Path("a.json").write_text(json.dumps({"format": "qrarena-strategy", "seats": [], **about}))
    Path("a.log").write_text(json.dumps({"format": "qrarena-hands", **about}) + "\n")
    for line in ("import a.json --out a.qrb", "match kuhn a.json uniform", "replay a.log"):
        call(line, 1)
    assert not Path("ran").exists()


def test_a_log_holds_a_tree_longer_than_any_hand():
    labels = [["a" * 2**20, "b"], ["c", "d"]]
    match(Matrix(OURS, THEIRS, labels), "uniform", "uniform", hands=1, log="a.log", seed=0)
    Path("a.log").write_text(Path("a.log").read_text().splitlines()[0] + "\n")
    assert list(read_log("a.log").game.actions) == [*labels[0], *labels[1]]


def test_labels_stay_text(call, monkeypatch):
    call(f"solve {GAME} --solver nash-milp --out a.qrb")
    call("export a.qrb --out a.csv")
    assert "'=1+1" in Path("a.csv").read_text()
    assert import_table("a.csv", GAME).table() == load_blueprint("a.qrb").table()
    assert "$\\x$ [red]" in call("show a.qrb --plot a.png")
    monkeypatch.setattr("sys.stdin", io.StringIO("=1+1\nf\n"))
    call(f"play {GAME} a.qrb --hands 2 --log a.log")
    assert [hand.moves[hand.seat] for hand in read_log("a.log")] == ["=1+1", "f"]


@pytest.mark.parametrize("engine", ["native", "pettingzoo"])
def test_a_general_sum_match_pays_each_side_its_own(engine):
    game = load_game(Matrix(OURS, THEIRS))
    first = replace(solve(game, iterations=1), behaviours=(np.array([1.0, 1, 0]),) * 2)
    terms = {"engine": engine, "duplicate": True, "aivat": "known", "workers": 1}
    result = match(game, first, "uniform", hands=600, log="a.log", **terms)
    assert result.exact == pytest.approx((OURS[0].mean() + THEIRS[:, 0].mean()) / 2)
    assert result.aivat.mean == pytest.approx(result.exact)
    theirs = np.array([hand.payoffs[1 - hand.seat] for hand in read_log("a.log")])
    assert result.b_mean == pytest.approx(theirs.mean())
    error = theirs.reshape(-1, 2).mean(axis=1).std() / 300**0.5
    assert np.ptp(result.b_ci) == pytest.approx(2 * 1.96 * error, rel=0.1)
    assert np.ptp(result.b_ci) > 3 * np.ptp(result.ci)


def test_a_stored_tally_keeps_the_opponents_payoffs():
    tally = Tally.of(OURS, THEIRS, general=True)
    assert Tally.from_dict(asdict(tally + tally)).other.total == 2 * (0 + 2 + 1 + 0)


def test_a_bot_plays_rules_that_have_no_file():
    Path("bot.py").write_text(BOT)
    game = load_game(Matrix(OURS, THEIRS, LABELS))
    bot = load_player("py:bot.py:Last", game)
    result = match(game, bot, "best-response", hands=20, workers=1)
    assert (result.mean, result.b_mean, result.faults) == (3.5, 3.5, ())
    unread = replace(bot, strategy=None)
    assert load_player("best-response", game).facing(unread).strategy.game.spec == "Matrix"
    with pytest.raises(QrarenaError, match="was loaded for"):
        load_player(unread, load_game(Matrix(THEIRS, OURS, LABELS)))


def test_a_general_sum_run_reports_utilities(call, monkeypatch, tmp_path):
    Path("a.toml").write_text(CONFIG)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    monkeypatch.setattr(plots, "save_figure", lambda figure, path: path.touch())
    monkeypatch.setattr(drawing, "as_svg", lambda figure: b"")
    result = run("../a.toml", out="out")
    (tmp_path / "Rules.py").unlink()
    stored = json.loads(Path("out/results.json").read_text())
    own = [m.mean if m.a == "qse" else m.b_mean for m in result.matches if "qse" in (m.a, m.b)]
    [standing] = (row for row in result.standings if row.name == "qse")
    assert (standing.winnings, standing.nash_rating) == (pytest.approx(np.mean(own)), None)
    seat = result.evaluations["sse"].seats[0]
    row = next(csv.DictReader(io.StringIO(Path("out/blueprints.csv").read_text())))
    assert float(row["vs_clqr"]) == seat.vs_clqr
    assert "gain" not in row
    assert Path("out/utility.png").exists()
    point = plots.utilities(stored).axes[0].lines[0].get_xydata().tolist()
    assert point == [[seat.vs_best_response, seat.vs_clqr]]
    assert any("restart" in name for name in result.blueprints["qse"].history)
    assert not any("restart" in n.get_label() for n in plots.convergence(stored).axes[0].lines)
    assert f"<td>{seat.vs_clqr:+.3f}</td>" in report("out").read_text()
    assert re.search(r"best response +2\.0000", call("evaluate out/blueprints/sse.qrb"))


def test_a_constant_sum_tournament_counts_as_zero_sum(monkeypatch):
    monkeypatch.setattr("qrarena.arena.runs.running._write", lambda *_: None)
    rules = Matrix(OURS, 10 - OURS)
    players = {"nash": solve(rules, "nash-lp"), "uniform": "uniform"}
    result = tournament(rules, players, hands=400, workers=1)
    assert result.standings[0].nash_rating == 0
    cells = both_ways(result.to_dict())
    assert cells["uniform", "nash"]["exact"] == pytest.approx(10 - result.matches[0].exact)
    assert cells["uniform", "nash"]["ci"] == pytest.approx(result.matches[0].b_ci)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"frontier {GAME} --lambda 1", "general-sum"),
        (f"solve {GAME} --solver nash-lp --out a.qrb", "does not apply"),
        ("solve kuhn --solver sse --out a.qrb --plot a.png", "no convergence"),
        ("solve kuhn --solver ga --lambda 1 --max-seconds 1e-9 --out a.qrb", "out of time"),
        (f"match {GAME} adaptive:max-exploitability=1 uniform", "general-sum"),
        (f"match {GAME} uniform uniform --engine rlcard", "plays only"),
        (f"fit Rules.py uniform --game {GAME}", "only for poker and Goofspiel"),
    ],
)
def test_what_is_undefined_is_refused_in_a_line(call, line, cause):
    assert cause in call(line, 1)
    assert not Path("a.qrb").exists()
