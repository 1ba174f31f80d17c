"""An option of a solver is declared once, and reaches every place that takes or stores one."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
from qrarena.arena.runs.config import BlueprintConfig
from qrarena.common import QrarenaError
from qrarena.solvers import solve

# It loads options.py with one more field, names that in the table, and then tries each way in.
WITH_A_NEW_OPTION = """
import dataclasses, importlib.util, inspect, json, runpy, sys
from pathlib import Path

spec = importlib.util.find_spec("qrarena.solvers.loop.options")
declaration = (
    "    warm_up: int | None = _declare("
    "int, 'N', 'Idle so long.', check=check_count, in_experiments='solver')\\n"
)
source = Path(spec.origin).read_text("utf-8")
source = source.replace("    @cached_property\\n", declaration + "    @cached_property\\n")
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
exec(source, vars(module))

from qrarena.solvers.table import SOLVERS

SOLVERS["cfr"] = dataclasses.replace(SOLVERS["cfr"], takes=(*SOLVERS["cfr"].takes, "warm_up"))

from qrarena.arena.experiments.config import Scale, SolverEntry
from qrarena.arena.runs.config import parse_config
from qrarena.cli.main import main
from qrarena.solvers import load_blueprint, solve

line = "solve kuhn --iterations 500 --out a.qrb -q --warm-up"
config = parse_config('game = "kuhn"\\n[blueprints.a]\\nsolver = "cfr"\\nwarm-up = "2k"')
entry = SolverEntry.checked({"solver": "cfr", "warm-up": 4})
found = {
    "statuses": [main(f"{line} {end}".split()) for end in ("3", "0", "3 --solver rqr")],
    "flag": load_blueprint("a.qrb").parameters,
    "keyword": solve("kuhn", iterations=500, warm_up=5).parameters,
    "signature": list(inspect.signature(solve).parameters),
    "run": config.solve_options("a"),
    "experiment": Scale().options(entry, 1.0, None),
    "pages": runpy.run_path(sys.argv[1])["pages"](),
}
print(json.dumps(found))
"""


def test_a_new_option_needs_only_its_declaration_and_its_solvers(tmp_path):
    generate = Path(__file__).parents[2] / "docs/generate.py"
    command = [sys.executable, "-c", WITH_A_NEW_OPTION, generate]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout.splitlines()[-1])
    assert found["statuses"] == [0, 1, 1]
    assert "warm-up must be a whole number of at least 1, not 0" in done.stderr
    assert "rqr takes no warm-up" in done.stderr
    assert found["flag"] == {"iterations": 500, "warm_up": 3}
    assert found["keyword"] == {"iterations": 500, "warm_up": 5}
    assert "warm_up" in found["signature"]
    assert found["run"]["warm_up"] == 2000
    assert found["experiment"]["warm_up"] == 4
    assert "`--warm-up N`: Idle so long." in found["pages"]["commands.md"]
    assert "`warm_up`: Idle so long." in found["pages"]["python.md"]


def test_the_released_keywords_keep_their_defaults():
    released = "lam weights opponent train_factor max_exploitability restarts max_seconds "
    released += "iterations p update target"
    defaults = {name: each.default for name, each in inspect.signature(solve).parameters.items()}
    assert defaults.items() >= (dict.fromkeys(released.split()) | {"seed": 0}).items()
    with pytest.raises(TypeError, match=r"solve\(\) got an unexpected keyword argument 'lamb'"):
        solve("kuhn", lamb=2)
    with pytest.raises(QrarenaError, match="seed must be a whole number"):
        solve("kuhn", seed=None)


def test_stored_options_keep_their_released_order_and_types():
    options = {"restarts": 0, "opponent": "laqr", "weights": (1,), "target": 1, "update": "DCFR"}
    recorded = solve("kuhn", "qse", **options, p=1, lam=[2], iterations=20).parameters
    assert json.dumps(recorded) == (
        '{"iterations": 20, "lambda": 2.0, "p": 1.0, "update": "dcfr", "target": 1.0, '
        '"weights": [1.0], "opponent": "laqr", "restarts": 0}'
    )
    assert " ".join(BlueprintConfig.known_keys()).startswith(
        "solver lambda weights opponent iterations p seed update target max-exploitability "
        "restarts train-factor max-seconds"
    )
