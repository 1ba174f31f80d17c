"""Long solves from the command line, stopped as a user would stop them."""

import json
import re
import shlex
import signal
import subprocess
import sys
import time

import pytest
from matplotlib.image import imread
from qrarena.cli.main import main
from qrarena.cli.output.progress import plain_lines
from qrarena.common.files import read_archive

# The real command, but with a checkpoint due at once, so that the solve can be short.
SCRIPT = """
import sys
from qrarena.cli.main import main
from qrarena.solvers.driving import checkpoint
checkpoint._SECONDS = 0
sys.exit(main())
"""
SOLVE = shlex.split("solve leduc --solver rqr --lambda 2 --p 0.5 --iterations 30000 -q --out")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.qrb"
    assert main([*SOLVE, str(path)]) == 0
    return path.read_bytes()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill-9"])
def test_a_stopped_solve_resumes_to_the_same_bytes(stop, unbroken, tmp_path):
    out, checkpoint = tmp_path / "it's $mine.qrb", tmp_path / "it's $mine.qrb.checkpoint"
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, *SOLVE, out],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.002)
        process.send_signal(stop)
        message = process.communicate()[1]
    assert not out.exists()
    assert any(key.endswith("/position") for key in read_archive(checkpoint, "checkpoint", 1)[1])
    resume = [*SOLVE, str(out), "--resume"]
    if stop == signal.SIGINT:
        assert process.returncode == 130
        printed = re.fullmatch(r"qrarena: interrupted; carry on with: qrarena (.*)\n", message)
        resume = shlex.split(printed[1])
    assert main([*SOLVE, str(out)]) == 1
    assert main(resume) == 0
    assert out.read_bytes() == unbroken
    assert not checkpoint.exists()


def test_a_game_too_large_is_refused_before_numba_loads(tmp_path):
    script = (
        "import sys; from qrarena.cli.main import main\n"
        "print(main(['solve', 'goofspiel:cards=9', '--out', 'g.qrb']), 'numba' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "1 False\n"
    assert re.fullmatch(r"qrarena: .* would need about [\d.]+ [GT]B of memory.*\n", done.stderr)


def test_a_missed_target_is_one_line_and_the_plot_is_drawn(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "solve kuhn --update dcfr --target 1e-9 --iterations 99 --threads 1 --out k.qrb -q"
    assert main([*line.split(), "--plot", "k.png", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["parameters"] == {
        "iterations": 99,
        "target": 1e-9,
        "update": "dcfr",
    }
    assert re.fullmatch(r"qrarena: warning: cfr missed the target 1e-09.*\n", printed.err)
    assert imread("k.png").std() > 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--update dcrf", "did you mean 'dcfr'"),
        ("--target 0", "target must be above 0"),
        ("--threads 0", "threads must be"),
        ("--plot k.svg", "must end in .png"),
        ("--plot ./k.png", "the same file"),
    ],
)
def test_a_bad_option_is_refused(options, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["solve", "kuhn", "--out", "k.png", *options.split()]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_time_left_ignores_the_jump_to_a_checkpoint(capsys):
    now = 0
    report = plain_lines(lambda: now)
    for now, done in (0, 0), (5, 500), (15, 550):  # noqa: B007
        report("cfr", done, 1000, "gap 0.1")
    assert capsys.readouterr().err.splitlines()[-1] == "cfr 55% 1:30 left gap 0.1"
