"""Tournaments: who plays whom, what is reported, and that no failure loses or mixes results."""

import json
import resource
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from qrarena.arena import match, read_log, run, tournament
from qrarena.arena.reports import plots
from qrarena.arena.runs.config import split_name
from qrarena.arena.statistics import rankings
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.solvers import evaluate, solve

pytestmark = pytest.mark.usefixtures("quick")
SIMPLE = ["uniform", "always-call", "always-raise"]
BOT = """
def call(observation):
    return {}
"""


@pytest.fixture
def quick(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rankings, "DRAWS", 40)
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)  # test_run.py looks at them


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()}


def test_a_round_robin_is_its_matches_and_responders_are_yardsticks():
    nash = solve("kuhn", iterations=500)
    players = {"best": "best-response", "nash": nash, "q": "clqr:lambda=2", "call": "always-call"}
    result = tournament("kuhn", players, hands=20_000, duplicate=True, workers=1)
    played = {(m.a, m.b): m for m in result.matches}
    assert set(played) == {("nash", "call")} | {
        (a, b) for a in ("nash", "call") for b in ("best", "q")
    }
    one = played["nash", "call"]
    alone = match("kuhn", nash, "always-call", hands=20_000, duplicate=True, seed=one.seed)
    assert (alone.mean, alone.ci) == (one.mean, one.ci)

    first, second = result.standings
    assert (first.name, first.rank, first.nash_weight, second.nash_rank) == ("nash", 1, 1, 2)
    total = played["call", "best"].mean + played["call", "q"].mean - one.mean
    assert second.winnings == pytest.approx(total / 3)
    assert second.nash_rating == pytest.approx(-one.mean)
    assert "not ranked: best, q" in result.notes[0]
    assert set(result.evaluations) == {"nash", "call"}
    assert result.evaluations["nash"] == evaluate(nash, 2)

    stored = json.loads((result.folder / "results.json").read_text())
    adjusted = rankings.holm([m.p_value for m in result.matches])
    assert [(m["p_adjusted"], m["significant"]) for m in stored["matches"]] == [
        (p, p <= 0.05) for p in adjusted
    ]


def test_a_gauntlet_has_no_nash_averaging_and_its_command_repeats_it(capsys):
    players = ["-me $x=uniform", *SIMPLE]
    result = tournament("kuhn", players, gauntlet=True, hands=200, aivat="a", log=True, seed=3)
    assert [(m.a, m.b) for m in result.matches] == [("-me $x", name) for name in SIMPLE]
    assert {row.nash_rating for row in result.standings} == {None}
    assert (result.folder / "hands/003.log").read_text().count("\n") == 201
    assert read_log(result.folder / "hands/003.log").players == ("-me $x", "always-raise")
    _, command, *words = shlex.split(result.repeat["command"])
    assert main([command, "--out=again", *words]) == 0
    assert contents("again") == contents(result.folder)
    printed = capsys.readouterr().out
    assert "AIVAT [95%]" in printed
    assert "no Nash ratings" in printed


def test_a_config_of_players_is_the_same_tournament():
    Path("t.toml").write_text(f'game = "kuhn"\nplayers = {SIMPLE}\nuntil-width = 0.2')
    configured, direct = run("t.toml"), tournament("kuhn", SIMPLE, until_width=0.2)
    assert {m.stopped for m in direct.matches} == {"width"}
    assert (configured.matches, configured.standings) == (direct.matches, direct.standings)


def test_a_faulty_bot_is_named_with_its_error_and_the_rest_play_on(capsys):
    Path("bot.py").write_text(BOT.format("1 / 0"))
    assert (
        main(["tournament", "kuhn", "bad=py:bot.py:call", *SIMPLE[:2], "--hands=20", "--out=o"])
        == 0
    )
    assert "ZeroDivisionError" in capsys.readouterr().out.partition("bad against uniform: error")[2]
    stored = json.loads(Path("o/results.json").read_text())
    assert [row["faults"] for row in stored["standings"]] == [0, 0]
    assert [row["name"] for row in stored["disqualified"]] == ["bad"]


@pytest.mark.parametrize(
    ("text", "halves"),
    [
        ("clqr:lambda=2", (None, "clqr:lambda=2")),
        ("soft=clqr:lambda=2", ("soft", "clqr:lambda=2")),
        ("p=1.qrb", (None, "p=1.qrb")),
        ("a=p=1.qrb", ("a", "p=1.qrb")),
    ],
)
def test_a_name_is_told_from_an_option_and_a_file(text, halves):
    Path("p=1.qrb").touch()
    assert split_name(text) == halves


@pytest.mark.parametrize(
    ("players", "options", "message"),
    [
        (["uniform"], {}, "at least two"),
        ("uniform", {}, "a list"),
        (["uniform", "uniform"], {}, "listed twice; name one"),
        (["=uniform", "uniform"], {}, "NAME=SPEC"),
        (["best-response", "clqr:lambda=1"], {}, "nobody to play"),
        (SIMPLE, {"hands": 3, "duplicate": True}, "even number"),
        (SIMPLE, {"time_limit": 0}, "time-limit must be above 0"),
        (SIMPLE, {"seed": "1"}, "seed must be a whole number"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(players, options, message):
    with pytest.raises(QrarenaError, match=message):
        tournament("kuhn", players, **options)
    assert not Path("results").exists()


def test_finished_results_are_not_played_over():
    tournament("kuhn", SIMPLE, hands=10, out="o")
    Path("o/journal.json").unlink()
    before = contents("o")
    with pytest.raises(QrarenaError, match="finished results without journal"):
        tournament("kuhn", SIMPLE, hands=10, out="o")
    assert contents("o") == before


def test_a_full_disk_a_ctrl_c_and_a_kill_change_nothing(capsys):
    solve("kuhn", iterations=5).save("mine.qrb")
    words = [
        "tournament",
        "kuhn",
        "mine.qrb",
        *SIMPLE[1:],
        "--hands=300000",
        "--log",
        "--workers=1",
    ]
    words += ["--aivat", "--json", "-q", "--out=broken"]

    def start(file_size=resource.RLIM_INFINITY):
        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            resource.setrlimit(resource.RLIMIT_FSIZE, (file_size, file_size))

        command = [sys.executable, "-m", "qrarena.cli", *words]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=prepare)

    def stop(process, how, once):
        while not (once.exists() and once.stat().st_size > 1_000_000):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.002)
        process.send_signal(how)
        return process.communicate()[1]

    assert main([*words, "--out=whole"]) == 0  # first, so that the others have nothing to compile
    with start(file_size=500_000) as full:
        [line] = full.communicate()[1].splitlines()
    assert (full.returncode, line.partition(": File too large")[0]) == (
        1,
        "qrarena: cannot write broken/hands/001.log",
    )
    with start() as interrupted:
        said = stop(interrupted, signal.SIGINT, Path("broken/hands/001.log"))
    assert said == "qrarena: interrupted; the same command resumes the tournament\n"
    with start() as killed:
        stop(killed, signal.SIGKILL, Path("broken/hands/002.log"))
    assert killed.returncode == -signal.SIGKILL

    unfinished, mine = contents("broken"), Path("mine.qrb").read_bytes()
    assert main([*words, "--seed=1"]) == 1
    assert "an unfinished run of a different config (changed: seed)" in capsys.readouterr().err
    solve("kuhn", iterations=6).save("mine.qrb")
    assert main(words) == 1
    assert "(changed: the player mine.qrb)" in capsys.readouterr().err
    assert contents("broken") == unfinished

    Path("mine.qrb").write_bytes(mine)
    finished = Path("broken/hands/001.log").stat().st_mtime_ns
    assert main(words) == 0
    assert Path("broken/hands/001.log").stat().st_mtime_ns == finished
    resumed = contents("broken")
    assert [path for path, data in contents("whole").items() if resumed[path] != data] == []
