"""Imports run only down the layers, and light work does not load the heavy libraries."""

import ast
import importlib
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Highest first. configs/ is data and imports nothing.
LAYERS = ["cli", "arena", "bots", "solvers", "opponents", "games", "common", "configs"]
SOURCES = sorted(
    path.relative_to(ROOT)
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*")
    if path.suffix in (".py", ".pyi")
)


def parse(source):
    return ast.parse((ROOT / source).read_text(encoding="utf-8"))


def import_faults(source, tree):
    """Each import of qrarena in `tree`, at any depth, that is absolute or goes up the layers."""
    package = ".".join(["qrarena", *source.parent.parts])
    allowed = LAYERS[LAYERS.index(source.parts[0]) :]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                if (layer := f"{base}.{alias.name}".split(".")[1]) not in allowed:
                    yield f"{source}:{node.lineno} imports {layer}, which is above it"
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [a.name for a in node.names] if isinstance(node, ast.Import) else [node.module]
            if any(name.split(".")[0] in ("qrarena", *LAYERS) for name in names):
                yield f"{source}:{node.lineno} is not a relative import"


def modules_loaded_by(code, folder):
    script = f"import sys\n{code}\nprint(*{{name.split('.')[0] for name in sys.modules}})"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_every_package_is_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(LAYERS)
    assert not (ROOT / "qrarena").exists(), "a qrarena/ folder would shadow the install"


def test_imports_run_only_down():
    assert [fault for source in SOURCES for fault in import_faults(source, parse(source))] == []


@pytest.mark.parametrize(
    ("code", "faults"),
    [
        ("from ..games.game import Game\nfrom . import tables\nimport numpy", 0),
        ("from ..arena.match import match", 1),
        ("def late():\n    from .. import bots", 1),
        ("import qrarena.games", 1),
        ("from games import load_game", 1),
    ],
)
def test_a_wrong_import_is_caught(code, faults):
    assert len(list(import_faults(Path("solvers/example.py"), ast.parse(code)))) == faults


def test_kernels_live_in_the_files_that_name_the_cache():
    """Otherwise an edited kernel could be served stale from numba's cache (see common/jit.py)."""
    homes = {
        source
        for source in SOURCES
        for node in ast.walk(parse(source))
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(d).endswith("kernel") for d in node.decorator_list)
    }
    assert {home for home in homes if not home.name.endswith("kernels.py")} == {
        Path("common/jit.py")
    }


@pytest.mark.parametrize("layer", [s.parts[0] for s in SOURCES if s.name == "__init__.pyi"])
def test_every_public_name_can_be_imported(layer):
    package = importlib.import_module(f"qrarena.{layer}")
    assert package.__all__
    for name in package.__all__:
        assert not isinstance(getattr(package, name), type(sys)), name


def test_a_module_does_not_hide_the_public_function_of_its_name(tmp_path):
    code = "import qrarena.arena.match\nfrom qrarena.arena import match\nassert callable(match)"
    assert "ray" not in modules_loaded_by(code, tmp_path)


def test_help_loads_nothing_heavy(tmp_path):
    code = """
from qrarena.cli.main import main

for command in ([], ["solve"], ["evaluate"], ["export"], ["match"], ["run"]):
    assert main([*command, "--help"]) == 0
"""
    loaded = modules_loaded_by(code, tmp_path)
    assert "click" in loaded
    assert not loaded & {"ray", "numba", "scipy", "matplotlib", "pettingzoo", "rlcard"}


def test_loading_and_acting_need_neither_ray_nor_numba(tmp_path):
    from qrarena.solvers import solve

    solve("leduc", iterations=10).save(tmp_path / "leduc.qrb")
    code = """
from qrarena.bots import BlueprintAgent

assert BlueprintAgent("leduc.qrb", seed=0).act(0, "K:") in ("c", "r")
"""
    loaded = modules_loaded_by(code, tmp_path)
    assert "numpy" in loaded
    assert not loaded & {"ray", "numba"}
