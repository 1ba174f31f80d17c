"""The benchmark against the last release says why it cannot run. Nothing here is timed."""

import importlib
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def release(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    return importlib.import_module("benchmarks.release")


def test_it_is_skipped_without_git(release, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(release.Skipped, match="git is not installed"):
        next(release.against_release(1))


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_it_is_skipped_without_the_commit(release, monkeypatch):
    monkeypatch.setattr(release, "RELEASE", "0" * 40)
    with pytest.raises(release.Skipped, match="does not have commit"):
        next(release.against_release(1))


def test_our_side_answers_each_request(release):
    for job in ("build", "cfr", "cfr-qr"):
        with release._process("ours", (job, "leduc")) as run:
            assert run() > 0
            assert run() > 0
