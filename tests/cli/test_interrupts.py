"""Ctrl-C and SIGTERM, sent by a process to itself so that each lands at a known place."""

import signal
import subprocess
import sys

import pytest
from qrarena.common.files import read_archive


def run(code, folder, on_ctrl_c=signal.SIG_DFL):
    return subprocess.run(
        [sys.executable, "-c", f"import signal, sys\n{code}"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=600,
        preexec_fn=lambda: signal.signal(signal.SIGINT, on_ctrl_c),
    )


@pytest.mark.parametrize("on_ctrl_c", [signal.SIG_DFL, signal.SIG_IGN], ids=["front", "background"])
def test_sigterm_saves_a_solve_even_if_it_comes_twice(on_ctrl_c, tmp_path):
    code = """
from qrarena.cli.__main__ import start

def before_an_offer(frame, event, _):
    if event == "call" and frame.f_code.co_name == "offer":
        sys.setprofile(None)
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)

sys.setprofile(before_an_offer)
sys.exit(start("solve kuhn --solver cfr --out k.qrb --quiet".split()))
"""
    done = run(code, tmp_path, on_ctrl_c)
    assert done.returncode == 143
    [line] = done.stderr.splitlines()
    assert line.startswith("qrarena: interrupted; carry on with: ")
    _, arrays = read_archive(tmp_path / "k.qrb.checkpoint", "checkpoint", 1)
    assert "cfr/position" in arrays


def test_ctrl_c_during_the_first_imports_is_one_line(tmp_path):
    code = """
import runpy

def at_click(event, arguments):
    if event == "import" and arguments[0] == "click":
        signal.raise_signal(signal.SIGINT)

sys.addaudithook(at_click)
runpy.run_module("qrarena.cli", run_name="__main__")
"""
    done = run(code, tmp_path)
    assert (done.returncode, done.stderr) == (130, "qrarena: interrupted\n")


@pytest.mark.parametrize(
    ("handler", "status", "said"),
    [
        ("signal.SIG_DFL", -signal.SIGTERM, "tidied"),
        ("lambda *_: print('mine')", 0, "mine tidied alive"),
    ],
)
def test_in_a_users_program_sigterm_keeps_its_meaning(handler, status, said, tmp_path):
    code = f"""
from qrarena.common.interrupts import holding, tidying_before_sigterm

signal.signal(signal.SIGTERM, {handler})
with tidying_before_sigterm():
    try:
        with holding(lambda: None):
            pass
        signal.raise_signal(signal.SIGTERM)
    finally:
        print("tidied", flush=True)
print("alive")
"""
    done = run(code, tmp_path)
    assert (done.returncode, done.stdout.split(), done.stderr) == (status, said.split(), "")
