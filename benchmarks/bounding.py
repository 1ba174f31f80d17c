"""`evaluate --lower-bound`, on bots of which it is told nothing. Mbb are a hand."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qrarena.arena import real_exploitability

from .holdem import PUBLISHED
from .measure import Row, verdict

#: Each built-in player as a program. One that draws at random cannot be read out exactly.
_REPLIES = {
    "always-call": "'call'",
    "always-raise": "'raise' if view.can_raise else 'call'",
    "uniform": "random.choice(view.legal)",
}
_SHARE, _SECONDS = 0.9, 300


def _timed(player: str, game: str) -> tuple[dict[str, Any], float]:
    command = [sys.executable, "-m", "qrarena.cli", "evaluate", player, "--game", game]
    start = time.perf_counter()
    printed = subprocess.check_output([*command, "--lower-bound", "--json", "--quiet"])
    return json.loads(printed)["lower_bound"], time.perf_counter() - start


def _shown(found: dict[str, Any], seconds: float, scale: float, places: int) -> str:
    figures = (f"{scale * x:,.{places}f}" for x in (found["exploitability"], *found["ci"]))
    return "{} [{}, {}] in {:.0f} s".format(*figures, seconds)


def _against_truth(work: str, player: str, game: str, truth: float) -> Row:
    found, seconds = _timed(player, game)
    scale, places = (1000, 0) if game == "holdem" else (1, 3)
    share = found["exploitability"] / truth
    return Row(
        work,
        _shown(found, seconds, scale, places),
        f"{scale * truth:,.{places}f}",
        f"{share:.0%}",
        f"{_SHARE:.0%} in {_SECONDS} s",
        verdict(share >= _SHARE and seconds < _SECONDS),
    )


def known_figures(rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        specs = {name: f"py:{Path(folder, name)}.py:decide" for name in _REPLIES}
        for name, reply in _REPLIES.items():
            code = f"import random\ndef decide(view):\n    return {reply}\n"
            Path(folder, f"{name}.py").write_text(code, encoding="utf-8")
        for name, spec in specs.items():
            exact = real_exploitability(name, game="leduc").exploitability
            work = f"`{name}` as a `py:` bot in `leduc`, in chips, against the exact figure"
            yield _against_truth(work, spec, "leduc", exact)
        for name, mbb in PUBLISHED.items():
            work = f"`{name}` as a `py:` bot in `holdem`, in mbb, against the published figure"
            yield _against_truth(work, specs[name], "holdem", mbb / 1000)
    model, game = "rlcard:leduc-holdem-cfr", "leduc-rlcard"
    exact = real_exploitability(model, game=game).exploitability
    yield _against_truth(f"`{model}`, in big blinds, against the exact figure", model, game, exact)


def other_bots(rounds: int) -> Iterator[Row]:
    for player, game in ("rlcard:limit-holdem-rule-v1", "holdem-rlcard"), ("pretrained", "holdem"):
        yield Row(f"`{player}` in `{game}`, in mbb", _shown(*_timed(player, game), 1000, 0))
