"""Seeded work gives the results that are recorded in `data/recorded.json`.

A change that is meant to alter one records it anew: `python tests/test_recorded.py NAME...`.
"""

import contextlib
import hashlib
import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest
from qrarena.arena import Sitting, fit, match, real_exploitability, show, tournament
from qrarena.games import load_game
from qrarena.solvers import evaluate, load_blueprint, solve

DATA = Path(__file__).resolve().parent / "data"
LEDUC, GOOFSPIEL = DATA / "v1" / "leduc.qrb", DATA / "v1" / "goofspiel.qrb"
HOLDEM, STOCK_HOLDEM, SHORT = (
    DATA / "v1" / "holdem" / f"{name}.qrb" for name in ("holdem", "holdem-rlcard", "short")
)
BOTS = """
import numpy as np

def dice(seen):
    return int(np.random.choice(np.flatnonzero(seen["action_mask"])))

def clumsy(seen):
    return 9 if np.random.random() < 0.05 else dice(seen)
"""
ADAPTIVE = "adaptive:max-exploitability=1,blueprints=1.qrb+9.qrb"


def played(game, a, b, **options):
    Path("bots.py").write_text(BOTS)
    for lam in (1, 9) if ADAPTIVE in (a, b) else ():
        solve(game, "rqr", lam=lam, p=0.3, iterations=300).save(f"{lam}.qrb")
    game = load_blueprint(game).game if isinstance(game, Path) else game
    a = load_blueprint(a) if isinstance(a, Path) else a
    result = match(game, a, b, hands=300, seed=7, workers=1, log="hands.log", **options)
    return result.to_dict() | {"log": hashlib.sha256(Path("hands.log").read_bytes()).hexdigest()}


def solved(game, solver, **options):
    blueprint = solve(game, solver, iterations=60, **options)
    return [behaviour[:40].tolist() for behaviour in blueprint.behaviours]


def ranked():
    players = {"nash": load_blueprint(LEDUC), "caller": "always-call", "model": "laqr:lambda=1"}
    results = tournament("leduc", players, hands=400, duplicate=True, workers=1).to_dict()
    return {key: results[key] for key in ("players", "matches", "standings", "notes")}


def fitted(game, blueprint):
    match(game, blueprint, "clqr:lambda=2", hands=200, workers=1, log="hands.log")
    found = fit("hands.log", blueprint, player="second").to_dict()
    return [found["lambda"], found["ci"], {m["name"]: m["p_value"] for m in found["models"]}]


def seated(game, blueprint):
    with Sitting(game, blueprint, log="hands.log", seed=3) as sitting:
        views = [sitting.play_hand(lambda turn: [*turn.words][-1]).view for _ in range(6)]
    return [views, sitting.payoffs]


def solved_in_buckets(game, buckets, solver, **options):
    """Payoffs against players who look at their cards depend on every part of the strategy."""
    game = load_game(load_blueprint(game).game if isinstance(game, Path) else game, buckets=buckets)
    blueprint = solve(game, solver, iterations=20, **options)
    found = evaluate(blueprint, opponent=["maniac", "rock", "laqr:lambda=1"])
    return [[row.vs_clqr for row in seat.by_lambda] for seat in found.seats]


def listed(blueprint):
    """A digest of each information set's name and probabilities, in the order of the file."""
    return hashlib.sha256(json.dumps(load_blueprint(blueprint).table()).encode()).hexdigest()


def fitted_in_buckets():
    blueprint = load_blueprint(SHORT)
    match(blueprint.game, blueprint, "laqr:lambda=2", hands=300, workers=1, log="hands.log")
    found = fit("hands.log", blueprint, player="second").to_dict()
    figures = [found["lambda"], *found["ci"], *found["held_out"].values()]
    figures += [model["log_likelihood"] for model in found["models"]]
    return [found["notes"], [round(figure, 2) for figure in figures]]  # a search found them


def responded_to(blueprint, **options):
    return real_exploitability(load_blueprint(blueprint), workers=1, **options).to_dict()


CASES = {
    "native": partial(played, "leduc", LEDUC, "clqr:lambda=2", aivat="a"),
    "native duplicate": partial(played, "goofspiel:cards=4", "uniform", "rank", duplicate=True),
    "native general-sum": partial(played, "war-of-attrition", "uniform", "best-response"),
    "pettingzoo": partial(played, "leduc", LEDUC, "uniform", engine="pettingzoo", aivat="known"),
    "pettingzoo goofspiel": partial(
        played, "goofspiel:cards=4", "uniform", "rank", engine="pettingzoo", duplicate=True
    ),
    **{
        f"stock {engine}{' duplicate' * twice}": partial(
            played, "leduc-rlcard", "uniform", "laqr:lambda=1", engine=engine, duplicate=twice
        )
        for engine in ("rlcard", "pettingzoo")
        for twice in (False, True)
    },
    "bot": partial(played, "kuhn", "py:bots.py:dice", "clqr:lambda=2"),
    "bot that forfeits": partial(played, "leduc", "always-raise", "py:bots.py:clumsy"),
    "rlcard model": partial(played, "leduc-rlcard", "rlcard:leduc-holdem-cfr", "always-call"),
    "adaptive": partial(played, "kuhn", ADAPTIVE, "clqr:lambda=5", aivat="known"),
    "adaptive pettingzoo": partial(played, "kuhn", "clqr:lambda=5", ADAPTIVE, engine="pettingzoo"),
    "cfr": partial(solved, "kuhn", "cfr"),
    "cfr-qr": partial(solved, "leduc", "cfr-qr", lam=[1, 4], opponent="laqr"),
    "rqr": partial(solved, "kuhn", "rqr", lam=2, seed=5),
    "comb": partial(solved, "goofspiel:cards=3", "comb", lam=2),
    "qse": partial(solved, "kuhn", "qse", lam=2, p=0.6),
    "tournament": ranked,
    "fit poker": partial(fitted, "leduc", LEDUC),
    "fit goofspiel": lambda: fitted(load_blueprint(GOOFSPIEL).game, GOOFSPIEL),
    "person": partial(seated, "leduc", LEDUC),
    "show": lambda: show(load_blueprint(LEDUC), card="K", limit=5).to_dict(),
    "holdem sets": lambda: [listed(path) for path in (HOLDEM, STOCK_HOLDEM, SHORT)],
    "holdem cfr": partial(solved_in_buckets, "holdem", [2, 1, 1, 1], "cfr"),
    "short deck rqr": partial(solved_in_buckets, SHORT, 2, "rqr", lam=3, p=0.5),
    "short deck dense cfr": partial(solved_in_buckets, SHORT, 3, "cfr"),
    "leduc in buckets": partial(solved_in_buckets, "leduc:ranks=5", [2, 3], "cfr"),
    "holdem native": partial(played, "holdem", HOLDEM, "irc-1995", aivat="known"),
    "holdem pettingzoo": partial(played, "holdem", HOLDEM, "maniac", engine="pettingzoo"),
    "holdem rlcard": partial(played, "holdem-rlcard", STOCK_HOLDEM, "uniform", engine="rlcard"),
    "short deck native": partial(played, SHORT, SHORT, "laqr:lambda=1", aivat="a", duplicate=True),
    "short deck bot": partial(played, SHORT, "py:bots.py:dice", "rock"),
    "short deck fit": fitted_in_buckets,
    "short deck real response": partial(responded_to, SHORT),
    "holdem real response": partial(responded_to, HOLDEM, flops=3, seed=1),
    "holdem person": partial(seated, "holdem", HOLDEM),
    "holdem show": lambda: show(
        load_blueprint(SHORT), card="AsKh", board="Qh9sTh", limit=5
    ).to_dict(),
}


def assert_kept(found, recorded, place):
    """Keys may have been added. Numbers may differ as they do from one processor to another."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert_kept(found[key], value, f"{place}.{key}")
    elif isinstance(recorded, list):
        for index, pair in enumerate(zip(found, recorded, strict=True)):
            assert_kept(*pair, f"{place}[{index}]")
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, rel=1e-5, abs=1e-7), place
    else:
        assert found == recorded, place


@pytest.mark.parametrize("name", CASES)
def test_the_result_is_as_recorded(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = json.loads(json.dumps(CASES[name]()))
    assert_kept(found, json.loads((DATA / "recorded.json").read_text())[name], name)


if __name__ == "__main__":
    path = DATA / "recorded.json"
    results = json.loads(path.read_text()) if path.exists() else {}
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            results[name] = CASES[name]()
    lines = (f"{json.dumps(name)}: {json.dumps(result)}" for name, result in results.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
