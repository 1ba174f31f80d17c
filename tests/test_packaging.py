"""The wheel is complete, and works where nothing but the user's own folder can be written."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = [path.parent for path in ROOT.glob("*/__init__.py")]
LITTER = ("__pycache__", ".*")


def python(code, folder, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_under(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Every file of the packages, and the wheel, built from a copy that has no earlier build."""
    source = tmp_path_factory.mktemp("source")
    for package in PACKAGES:
        shutil.copytree(package, source / package.name, ignore=shutil.ignore_patterns(*LITTER))
    files = {f"qrarena/{name}" for name in files_under(source)}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    python("from setuptools import build_meta; build_meta.build_wheel('dist')", source)
    (wheel,) = (source / "dist").glob("*.whl")
    return files, wheel


def test_wheel_holds_every_module_stub_and_config_and_nothing_else(built):
    files, wheel = built
    assert {"qrarena/configs/leduc.toml", "qrarena/games/__init__.pyi"} <= files
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files


def test_runs_from_a_read_only_install_with_no_writable_cache(built, tmp_path):
    site, work, blocked = tmp_path / "site", tmp_path / "work", tmp_path / "blocked"
    with zipfile.ZipFile(built[1]) as archive:
        archive.extractall(site)
    work.mkdir()
    blocked.touch()  # not even root can make a folder under a file
    installed = files_under(site)
    folders = [path for path in site.rglob("*") if path.is_dir()]
    code = f"""
import sys
from importlib.metadata import distribution

(script,) = distribution("qrarena").entry_points.select(group="console_scripts")
for command in ("solve kuhn --iterations 2000 --out k.qrb", "evaluate k.qrb --lambda 2 --json"):
    assert script.load()(command.split()) == 0
for name, module in sys.modules.items():
    assert not name.startswith("qrarena.") or module.__file__.startswith({str(site)!r}), name
"""
    for folder in folders:
        folder.chmod(0o555)
    try:
        output = python(
            code,
            work,
            PYTHONPATH=str(site),
            **dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked / "x")),
        )
    finally:
        for folder in folders:
            folder.chmod(0o755)

    first_seat = json.loads(output[output.index("{") :])["seats"][0]
    assert first_seat["game_value"] == pytest.approx(-1 / 18)
    assert first_seat["exploitability"] < 1e-2
    # Root ignores permissions, so also see that nothing was written but Python's own bytecode.
    assert {name for name in files_under(site) if not name.endswith(".pyc")} == installed
    assert files_under(work) == {"k.qrb"}
