"""No command costs its user a file."""

import io
import os
import shlex
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qrarena.cli.main import main
from qrarena.common import QrarenaError, files
from qrarena.solvers import load_blueprint, solve

MATCH = "match kuhn uniform always-call --workers 1 --hands 4"
SOLVE = "solve kuhn --iterations 200 -q"


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    solve("kuhn", iterations=200).save("a.qrb")

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()[bool(status)]

    return call


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("export a.qrb --out game.csv", "game.csv"),
        ("export a.qrb --out results.json", "results.json"),
        (f"{SOLVE} --out notes.qrb", "notes.qrb"),
        (f"{SOLVE} --out b.qrb --plot notes.png", "notes.png"),
        ("import a.json --out notes.qrb", "notes.qrb"),
        ("show a.qrb --plot notes.png", "notes.png"),
        ("frontier kuhn --lambda 1 --iterations 5 --out .", "frontier.csv"),
    ],
)
def test_another_kind_of_file_is_replaced_only_by_force(call, line, name):
    call("export a.qrb --out a.json")
    Path(name).write_text("3,-1\n-2,4\n")
    assert f"{name} exists" in call(line, 1)
    assert Path(name).read_text() == "3,-1\n-2,4\n"
    call(f"{line} --force")
    assert not Path(name).read_bytes().startswith(b"3,-1")
    call(line)  # now it is of the command's own kind


def test_a_report_replaces_only_a_report(call):
    call("tournament kuhn uniform always-call --workers 1 --hands 4 --out t")
    call("report t")
    Path("t/report.html").write_text("<!doctype html><title>Mine</title>")
    assert "report.html exists" in call("report t", 1)


def test_a_checkpoint_is_not_taken_for_a_blueprint(call):
    files.write_archive("c.qrb", files.stamp("checkpoint", 1), {})
    assert "not a blueprint" in call(f"{SOLVE} --out c.qrb", 1)


@pytest.mark.parametrize("log", ["m/match.json", "m/journal.json", "m/../m/run.json", "m"])
def test_a_log_keeps_clear_of_the_folders_files(call, log):
    assert "which --out writes" in call(f"{MATCH} --log {log} --out m", 1)
    call(f"{MATCH} --log m/hands.log --out m")


@pytest.mark.parametrize("line", [f"{SOLVE} --out", "export a.qrb --out", f"{MATCH} --log"])
def test_a_folders_name_is_not_made_a_file(call, line):
    assert "it is a folder" in call(f"{line} new/", 1)
    assert not Path("new").exists()


@pytest.mark.parametrize(
    "line",
    [
        f"{SOLVE} --out",
        "export a.qrb --out",
        f"{MATCH} --log",
        f"{MATCH} --out",
        "tournament kuhn uniform always-call --workers 1 --hands 4 --out",
    ],
)
def test_a_tilde_is_the_home_folder(call, monkeypatch, tmp_path, line):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    call(f"{line}=~/new")
    assert Path("home/new").exists() and not Path("~").exists()


def test_a_second_solve_to_the_same_file_is_refused(call):
    def rival(*_):
        with pytest.raises(QrarenaError, match="another command is writing"):
            solve("kuhn", "nash-lp", out="b.qrb")

    solve("kuhn", iterations=200, out="b.qrb", progress=rival)
    assert load_blueprint("b.qrb").solver == "cfr" and sorted(os.listdir()) == ["a.qrb", "b.qrb"]


def test_a_killed_writers_scratch_goes_and_a_live_ones_stays(call):
    code = """
import os
from qrarena.common.files import atomic_write, reserved

with reserved("b.qrb"), atomic_write("b.qrb.checkpoint"):
    os.kill(os.getpid(), 9)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    assert len(os.listdir()) == 3
    with files.atomic_write("live") as file:
        call(f"{SOLVE} --out b.qrb --resume")
        file.write(b"whole")
    assert sorted(os.listdir()) == ["a.qrb", "b.qrb", "live"]


@pytest.mark.parametrize("shape", [(10**30,), (10**12,), (0, 10**30), (-1,)])
def test_an_arrays_header_is_not_believed(call, shape):
    member = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        member, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile("a.qrb") as good, zipfile.ZipFile("bad.qrb", "w") as bad:
        bad.writestr("header.json", good.read("header.json"))
        bad.writestr("seat0.npy", member.getvalue())
    assert "damaged" in call("evaluate bad.qrb", 1)
