"""Under NUMBA_DISABLE_JIT=1 the kernels run as plain Python, and give what compiled ones give."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qrarena.arena import match
from qrarena.games.poker.buckets.operator_kernels import multiply_endings
from qrarena.games.poker.ranges.real import RealResponse
from qrarena.solvers import solve
from short_deck import short_holdem


def figures():
    """Something from each file of hold'em's kernels, on a deck of nine cards."""
    game = short_holdem(ranks=3, suits=3, raises="1 0 0 2")
    blueprint = solve(game, iterations=5, target=10)
    product = np.zeros(game.form.seats[0].sequences)
    multiply_endings(game.form._dense_operator(0, 0), blueprint.plan(1), product)
    response = RealResponse(blueprint.game, blueprint.behaviours)
    played = match(game, blueprint, blueprint, hands=2, aivat="known", workers=1)
    return {
        "plan": blueprint.plan(0).tolist(),
        "product": product.tolist(),
        "response": response.flop(int(response.flops[0])).ravel().tolist(),
        "played": [played.mean, played.aivat.mean],
    }


def test_holdem_gives_the_same_figures_and_no_warning(tmp_path):
    tests = Path(__file__).parents[1]
    code = f"""
import json, runpy, sys
sys.path.append({str(tests)!r})
print(json.dumps(runpy.run_path({__file__!r})["figures"]()))
"""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    # With an empty cache, the card tables are built in plain Python too.
    settings = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    plain = json.loads(subprocess.check_output(command, env=os.environ | settings, cwd=tmp_path))
    for name, compiled in figures().items():
        assert plain[name] == pytest.approx(compiled, rel=1e-5, abs=1e-5), name
