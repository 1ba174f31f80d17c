"""Imports run only down the layers, and light work does not load the heavy libraries."""

import ast
import graphlib
import importlib
import importlib.util
import re
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from qrarena.common.compiled.kernel_sources import cache_name, kernel_sources
from qrarena.common.registry import Entry

ROOT = Path(__file__).resolve().parents[1]
# Highest first. configs/ is data and imports nothing.
LAYERS = [
    "cli",
    "arena",
    "bots",
    "solvers",
    "players",
    "engines",
    "opponents",
    "strategies",
    "games",
    "common",
    "configs",
]
SOURCES = sorted(
    path.relative_to(ROOT)
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*")
    if path.suffix in (".py", ".pyi")
)
POKER = [source for source in SOURCES if source.is_relative_to("games/poker")]
TARGET = re.compile(rf"((?:{'|'.join(LAYERS)})(?:\.\w+)+):")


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


def imported(source, tree):
    """The modules that a file needs: at any depth, for types alone, or as a table's target."""
    package = ".".join(["qrarena", *source.parent.parts])
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Constant) and (found := TARGET.match(str(node.value))):
            yield f"qrarena.{found[1]}"


def module_name(source):
    return ".".join(["qrarena", *source.with_suffix("").parts])


def cycle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]


def cycle_among(trees):
    return cycle_in({module_name(s): set(imported(s, tree)) for s, tree in trees.items()})


def cycle_among_folders(trees):
    """A folder and its parent count as two. The lists of public names are left out."""
    folder_of = {module_name(source): source.parent.as_posix() for source in trees}
    graph = defaultdict(set)
    for source, tree in trees.items():
        if source.suffix == ".py":
            own = source.parent.as_posix()
            graph[own] |= {folder_of.get(name, own) for name in imported(source, tree)} - {own}
    return cycle_in(graph)


def slash_parsing(tree):
    """Each expression that takes a string apart at its slashes, or spells out limit's actions."""

    def is_slash(node):
        return isinstance(node, ast.Constant) and node.value == "/"

    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            found = any(map(is_slash, node.args))
        elif isinstance(node, ast.Compare):
            found = any(map(is_slash, [node.left, *node.comparators]))
        else:
            found = isinstance(node, ast.Constant) and node.value == "fcr"
        if found:
            yield ast.unparse(node)


def class_tests(tree, classes):
    """Each expression that asks whether something is of one of these classes."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            asked = node.args[1]
        elif isinstance(node, ast.MatchClass):
            asked = node.cls
        elif isinstance(node, ast.Compare) and ast.unparse(node.left).startswith("type("):
            asked = node.comparators[0]
        else:
            continue
        if classes.intersection(re.findall(r"\w+", ast.unparse(asked))):
            yield ast.unparse(node)


def classes_in(sources):
    return [n.name for s in sources for n in parse(s).body if isinstance(n, ast.ClassDef)]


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
        ("from ..arena.matches import match", 1),
        ("def late():\n    from .. import bots", 1),
        ("import qrarena.games", 1),
        ("from games import load_game", 1),
    ],
)
def test_a_wrong_import_is_caught(code, faults):
    assert len(list(import_faults(Path("solvers/example.py"), ast.parse(code)))) == faults


def test_there_is_no_import_cycle():
    assert cycle_among({source: parse(source) for source in SOURCES}) is None


@pytest.mark.parametrize(
    "back",
    [
        "from .a import A",
        "def late():\n    from . import a",
        "if TYPE_CHECKING:\n    from ..games.a import A",
        "TABLE = {'a': Entry('games.a:A', '')}",
    ],
)
def test_a_cycle_is_caught(back):
    trees = {Path("games/a.py"): ast.parse("from .b import B"), Path("games/b.py"): ast.parse(back)}
    assert set(cycle_among(trees)) == {"qrarena.games.a", "qrarena.games.b"}


def test_no_two_folders_import_each_other():
    assert cycle_among_folders({source: parse(source) for source in SOURCES}) is None


def test_a_cycle_of_folders_is_caught_though_no_modules_form_one():
    code = {"a": "from .low.b import B", "c": "", "low/b": "", "low/d": "from ..c import C"}
    trees = {Path(f"games/{name}.py"): ast.parse(text) for name, text in code.items()}
    assert cycle_among(trees) is None
    assert set(cycle_among_folders(trees)) == {"games", "games/low"}


def test_only_poker_parses_a_betting_string():
    other_slashes = {
        "arena/web/app.py",  # a file's path
        "common/text.py",  # fractions
        "games/loaders/matrix_csv.py",  # fractions, and two payoffs in a cell
        "solvers/driving/checkpoint.py",  # the names of its arrays
    }
    parsing = {source.as_posix() for source in SOURCES if any(slash_parsing(parse(source)))}
    assert parsing - {source.as_posix() for source in POKER} == other_slashes


def test_only_poker_tests_for_a_poker_class():
    classes = set(classes_in(POKER))
    assert {"Poker", "BucketedGame", "BucketedForm"} <= classes
    outside = (source for source in SOURCES if source not in POKER)
    assert [(s, test) for s in outside for test in class_tests(parse(s), classes)] == []


@pytest.mark.parametrize(
    "code",
    [
        'line.count("/")',
        'line.rpartition("/")[2]',
        '"/" in line',
        'line[-1] != "/"',
        '"fcr".index(action)',
        "isinstance(rules, Goofspiel | Poker)",
        "type(game.rules) is rules.Poker",
        "match rules:\n    case Poker():\n        pass",
    ],
)
def test_knowledge_of_poker_is_caught(code):
    tree = ast.parse(code)
    assert len([*slash_parsing(tree), *class_tests(tree, {"Poker"})]) == 1


def test_no_two_classes_share_a_name():
    uses = Counter(name for name in classes_in(SOURCES) if not name.startswith("_"))
    assert [name for name, count in uses.items() if count > 1] == []


def test_a_tables_targets_exist_and_are_not_above_it():
    for source in (source for source in SOURCES if source.name == "table.py"):
        module = importlib.import_module(".".join(["qrarena", *source.with_suffix("").parts]))
        tables = [value for value in vars(module).values() if isinstance(value, dict)]
        entries = [e for table in tables for e in table.values() if isinstance(e, Entry)]
        assert entries
        for entry in entries:
            assert callable(entry.load())
            assert entry.target.split(".")[0] in LAYERS[LAYERS.index(source.parts[0]) :]


def test_every_folder_can_be_taken_in_at_a_glance():
    modules = Counter(source.parent for source in SOURCES if not source.stem.startswith("__"))
    assert {folder: count for folder, count in modules.items() if count > 15} == {}


def test_kernels_live_in_the_files_that_name_the_cache():
    """Otherwise an edited kernel could be served stale from numba's cache (see jit.py)."""
    homes = {
        source
        for source in SOURCES
        for node in ast.walk(parse(source))
        if isinstance(node, ast.FunctionDef)
        and any(ast.unparse(d).endswith("kernel") for d in node.decorator_list)
    }
    assert {home for home in homes if not home.name.endswith("kernels.py")} == {
        Path("common/compiled/jit.py")
    }


def test_a_kernel_that_shares_its_work_asks_first():
    """Otherwise OpenMP would kill a forked worker (see common/compiled/threads.py)."""
    asks = {
        f"{source}:{node.name}": "may_share()" in ast.unparse(node)
        for source in SOURCES
        for node in ast.walk(parse(source))
        if isinstance(node, ast.FunctionDef) and " in prange(" in ast.unparse(node)
    }
    assert asks and all(asks.values()), asks


def test_the_cache_is_named_after_every_constant_that_kernels_import():
    """The name covers the files that kernels import from. So what they take from such a file may
    not be passed on, or worked out, from a file that it does not cover."""
    covered = {path.resolve() for path in kernel_sources()}
    assert {ROOT / "opponents/models.py", ROOT / "solvers/loop/updates.py"} <= covered

    def imports(path):
        """Each name that the file takes from qrarena, and the file that it is from."""
        return {
            alias.asname or alias.name: (base / alias.name if base.is_dir() else base).with_suffix(
                ".py"
            )
            for node in parse(path).body
            if isinstance(node, ast.ImportFrom) and node.level
            for base in [path.parents[node.level - 1].joinpath(*(node.module or "").split("."))]
            for alias in node.names
        }

    def origins(path, name):
        if home := imports(path).get(name):
            return {home} | origins(home, name)
        used = {
            part.id
            for node in parse(path).body
            if isinstance(node, ast.Assign | ast.AnnAssign)
            for names in [[part for part in ast.walk(node) if isinstance(part, ast.Name)]]
            for stored in [{part.id for part in names if isinstance(part.ctx, ast.Store)}]
            if name in stored
            for part in names
            if part.id not in stored  # as a comprehension's own variable is
        }
        return {home for other in used for home in origins(path, other)}

    for path in (path for path in covered if path.name.endswith("kernels.py")):
        for name in imports(path):
            assert origins(path, name) <= covered, (path, name)


@pytest.mark.parametrize(
    ("edited", "renamed"),
    [
        ("a/deep/fast_kernels.py", True),
        ("a/deep/near.py", True),
        ("a/far.py", True),
        ("b/__init__.py", True),
        ("b/inner/constants.py", True),
        ("a/unrelated.py", False),
        ("results/kernels.py", False),
    ],
)
def test_an_edit_renames_the_cache_if_kernels_could_see_it(edited, renamed, tmp_path):
    imports = "from . import near\nfrom ..far import A\nfrom ...b import B\n"
    files = dict.fromkeys(["a/__init__.py", "b/__init__.py", edited], "")
    files["a/deep/fast_kernels.py"] = imports + "from ...b.inner.constants import C\n"
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    before = cache_name(tmp_path)
    (tmp_path / edited).write_text(files[edited] + "X = 1\n")
    assert (cache_name(tmp_path) != before) == renamed


@pytest.mark.parametrize("layer", [s.parts[0] for s in SOURCES if s.name == "__init__.pyi"])
def test_every_public_name_can_be_imported(layer):
    package = importlib.import_module(f"qrarena.{layer}")
    assert package.__all__
    for name in package.__all__:
        assert not isinstance(getattr(package, name), type(sys)), name


def test_a_module_does_not_hide_the_public_function_of_its_name(tmp_path):
    code = "import qrarena.arena.matches.match, qrarena.arena as a\nassert callable(a.match)"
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
