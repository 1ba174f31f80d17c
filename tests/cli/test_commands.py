"""The command line: its JSON, its tables, and its one-line failures."""

import csv
import json
import os
import re
import shlex
import signal
import subprocess
import sys

import click
import pexpect
import pytest
from qrarena.cli import main as cli
from qrarena.cli.output.display import print_table, say, say_to_copy
from qrarena.cli.output.progress import plain_lines
from qrarena.configs import SHIPPED
from qrarena.engines.table import ENGINES
from qrarena.games.table import GAMES
from qrarena.solvers.table import SOLVERS

COMMAND = [sys.executable, "-m", "qrarena.cli"]
CONFIG = """
game = "kuhn"
lambda = 2
hands = 100
workers = 1
opponents = ["clqr:lambda=0.5", "best-response"]
[blueprints.a-rather-long-name-for-a-blueprint]
solver = "cfr"
iterations = 50
"""


@pytest.fixture(scope="module")
def nash(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "[bold]nash.qrb"
    assert cli.main(["solve", "kuhn", "--iterations", "3000", "--out", str(path)]) == 0
    return path


@pytest.fixture
def call(capsys, tmp_path, monkeypatch, nash):
    """Run a command line in an empty folder. NASH stands for a blueprint's path."""
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        capsys.readouterr()
        found = cli.main([str(nash) if word == "NASH" else word for word in shlex.split(line)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return call


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from qrarena.cli.main import main, qrarena\n"
        "assert not any(main([name, '--help']) for name in qrarena.commands) and not main([])\n"
        "heavy = {'numba', 'ray', 'numpy', 'matplotlib', 'pydantic'} & set(sys.modules)\n"
        "sys.exit(sorted(heavy) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_help_names_every_game_solver_and_engine(call):
    solve, match = call("solve --help").out, call("match -h").out
    assert all(f"  {name}" in solve for name in (*SOLVERS, *GAMES))
    assert all(name in match for name in ENGINES)


def test_solve_passes_on_its_options(call):
    line = "solve kuhn --solver rqr --lambda 2 --p 0.5 --iterations 200 --seed 3 --out new/a.qrb"
    report = json.loads(call(f"{line} --json").out)
    assert report["parameters"] == {"iterations": 200, "lambda": 2, "p": 0.5}
    assert (report["solver"], report["seed"]) == ("rqr", 3)
    assert json.loads(call("evaluate new/a.qrb --json").out)["lambda"] == 2
    assert call(f"{line} --quiet").err == ""


def test_evaluate(call):
    seats = json.loads(call("evaluate NASH --lambda 2 --json").out)["seats"]
    assert [seat["game_value"] for seat in seats] == pytest.approx([-1 / 18, 1 / 18])
    assert all(seat["gain"] > 0.01 > seat["exploitability"] for seat in seats)
    table = call("evaluate NASH").out
    assert "[bold]nash.qrb" in table
    assert ["game", "value", "-0.0556", "0.0556", "0.0000"] in map(str.split, table.splitlines())
    assert "--lambda" in table


def test_export(call, tmp_path):
    seats = json.loads(call("export NASH --json").out)["seats"]
    assert seats[1]["3:r"]["c"] == pytest.approx(1, abs=1e-3)  # the best card always calls
    rows = list(csv.DictReader(call("export NASH").out.splitlines()))
    assert len(rows) == 24
    for row in rows:
        assert seats[int(row["seat"])][row["infoset"]][row["action"]] == float(row["probability"])
    call("export NASH --out table.json")
    assert json.loads((tmp_path / "table.json").read_text())["seats"] == seats


def test_match(call):
    line = "match kuhn NASH uniform --hands 2000 --workers 1 --seed 5"
    result = json.loads(call(f"{line} --json").out)
    assert result["wins"] + result["draws"] + result["losses"] == result["hands"] == 2000
    assert result["seed"] == 5
    assert result["exact"] > 0.1
    table = call(line).out
    for figure in (result["mean"], *result["ci"], result["exact"]):
        assert f"{figure:+.3f}" in table


def test_run_prints_whole_lines_for_each_match_into_a_pipe(call, tmp_path):
    (tmp_path / "mine.toml").write_text(CONFIG)
    printed = call("run mine.toml --verbose")
    assert printed.err
    stored = json.loads((tmp_path / "results/mine/results.json").read_text())
    assert len(stored["matches"]) == 2
    for match in stored["matches"]:
        for figure in (f"{match['win_rate']:.1%}", f"{match['exact']:+z.3f}"):
            cells = match["a"], match["b"], figure
            assert any(all(cell in line for cell in cells) for line in printed.out.splitlines())
    assert max(map(len, printed.out.splitlines())) <= 100
    assert json.loads(call("run mine.toml --json").out) == stored


def test_a_run_ends_on_one_screen(call, tmp_path):
    shipped = re.sub(r"hands = \S+", "hands = 200", (SHIPPED / "leduc.toml").read_text())
    quick = shipped.replace("workers = 2", "workers = 1").replace(
        "solver =", "iterations = 300\nsolver ="
    )
    (tmp_path / "leduc.toml").write_text(quick)
    lines = call("run leduc.toml").out.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100
    assert "results/leduc/report.html" in lines[-1]
    stored = json.loads((tmp_path / "results/leduc/results.json").read_text())
    page = (tmp_path / "results/leduc/report.html").read_text()
    assert re.search('<img alt="(.*?)"', page)[1] == "Payoff against λ"
    for match in stored["matches"]:
        payoffs, rates = (line for line in lines if line.startswith(f"{match['a']} "))
        [seats] = (player["seats"] for player in stored["players"] if player["name"] == match["a"])
        assert f"{match['aivat']['mean']:+z.2f} ±" in payoffs
        assert f"{match['win_rate']:.1%} ±" in rates
        assert payoffs.endswith(f"{sum(seat['exploitability'] for seat in seats) / 2:.3f}")


def test_run_fits_a_terminal_without_cutting_a_figure(tmp_path):
    (tmp_path / "mine.toml").write_text(CONFIG)
    env = {**os.environ, "TERM": "xterm", "COLUMNS": "80", "NO_COLOR": "1"}
    line = shlex.join([*COMMAND, "run", "mine.toml", "--verbose"])
    screen, status = pexpect.run(
        line, cwd=tmp_path, env=env, encoding="utf-8", timeout=200, withexitstatus=True
    )
    assert status == 0
    table = click.unstyle(screen[screen.index("Blueprints for") :])
    assert max(map(len, table.splitlines())) <= 80
    assert "…" not in table
    for match in json.loads((tmp_path / "results/mine/results.json").read_text())["matches"]:
        assert "{:+z.3f} [{:+z.3f}, {:+z.3f}]".format(match["mean"], *match["ci"]) in table


def test_a_table_keeps_text_as_text(capsys):
    print_table(["[red]"], [[["[/b] :smile: \x1b[2J"]]])
    header, _, row = capsys.readouterr().out.splitlines()
    assert (header, row) == ("[red]", r"[/b] :smile: \x1b[2J")


def test_what_is_too_wide_is_wrapped_and_nothing_is_lost(capsys):
    figures = [f"{k}.00000000" for k in range(20)]
    print_table(["name", *map(str, range(20))], [[["row", *figures]]])
    say(" ".join(figures), label="note: ")
    say_to_copy("Run:", command := " ".join(figures))
    *lines, copied = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 100 and copied.strip() == command
    assert [cell for line in lines if line[:3] == "row" for cell in line.split()[1:]] == figures
    assert " ".join(lines[-4:-1]).split() == ["note:", *figures]


def test_plain_progress_is_occasional(capsys):
    second = 0
    report = plain_lines(lambda: second)
    for second in range(25):
        report("solving", second, 25, "")
    report("playing", 0, 0, "a")
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["solving 0%", "solving 40% 0:15 left", "solving 80% 0:05 left", "playing a"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("slove", 2, "solve"),
        ("solve kuhn", 2, "--out"),
        ("solve kuhn --lamda 2 --out a", 2, "--lambda"),
        ("solve kuhn --lambda two --out a", 2, "'two'"),
        ("solve kuhn --solver rqr --lambda -1 --out a", 1, "lambda must be"),
        ("solve kuhn --solver rqr --lambda nan --out a", 1, "lambda must be"),
        ("solve kuhn --solver crf --out a", 1, "did you mean 'cfr'"),
        ("solve ledcu --out a", 1, "did you mean 'leduc'"),
        ("solve goofspiel:cards=13 --out a", 1, "memory"),
        ("solve kuhn --iterations 1000000000000 --out .", 1, "it is a folder"),
        ("evaluate NASH --lambda inf --json", 1, "lambda must be"),
        ("evaluate 'no\nfile.qrb'", 1, "cannot read"),
        ("export NASH --out NASH", 1, "the player itself"),
        ("match kuhn uniform uniform --hands 0", 1, "hands must be"),
        ("match leduc NASH uniform", 1, "qrarena solve leduc"),
        ("run ledcu", 1, "did you mean 'leduc'"),
        ("run leduc --workers 0", 1, "workers must be"),
        ("run leduc --out NASH", 1, "not a folder"),
    ],
)
def test_a_refusal_is_one_line(call, tmp_path, line, status, message):
    printed = call(line, status)
    assert printed.out == ""
    assert printed.err.startswith("qrarena: ")
    assert printed.err.count("\n") == 1
    assert message in printed.err
    assert not list(tmp_path.iterdir())


def test_running_out_of_memory_is_one_line_and_a_bug_is_not_hidden(call, monkeypatch):
    commands = cli.qrarena.commands
    monkeypatch.setitem(commands, "big", click.Command("big", callback=lambda: bytes(2**62)))
    monkeypatch.setitem(commands, "bug", click.Command("bug", callback=lambda: 1 / 0))
    assert call("big", 1).err == "qrarena: out of memory\n"
    with pytest.raises(ZeroDivisionError):
        call("bug")


def test_ctrl_c_is_one_line_and_keeps_the_old_file(tmp_path):
    (tmp_path / "a.qrb").write_text("old")
    line = [*COMMAND, "solve", "kuhn", "--iterations", "1e12", "--out", "a.qrb", "--force"]
    with subprocess.Popen(
        line,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # background jobs ignore it
    ) as process:
        try:
            process.stderr.readline()
            process.send_signal(signal.SIGINT)
            rest = process.communicate(timeout=100)[1]
        finally:
            process.kill()
    assert (process.returncode, rest.splitlines()[-1]) == (130, "qrarena: interrupted")
    assert "Traceback" not in rest
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_closed_pipe_is_one_line(nash):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "export", nash], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr.count(b"\n")) == (141, 1)


def test_compiling_is_announced_once_and_not_again(tmp_path):
    def announcements():
        line = [*COMMAND, "evaluate", "uniform", "--game", "kuhn"]
        env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
        done = subprocess.run(line, env=env, capture_output=True, text=True, check=True)
        return done.stderr.count("compiling")

    assert [announcements(), announcements()] == [1, 0]
