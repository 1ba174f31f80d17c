import os
import signal

import numba
import pyspiel
import pytest
from open_spiel.python.algorithms import discounted_cfr
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.solvers import evaluate, solve
from qrarena.solvers.loop.training import Training
from qrarena.solvers.loop.updates import UPDATES


def test_discounted_cfr_takes_the_same_steps_as_openspiel():
    training = Training(load_game("kuhn").form, 1, UPDATES["dcfr"])
    training.advance(25)
    peer = discounted_cfr.DCFRSolver(pyspiel.load_game("kuhn_poker"))
    for _ in range(25):
        peer.evaluate_and_update_policy()
    for index, name in enumerate(training.form.tree.names[1]):
        key = f"{int(name[0]) - 1}{name[2:].replace('c', 'p').replace('r', 'b')}"
        ours = training.us.behaviour[1 + 2 * index : 3 + 2 * index]
        assert ours == pytest.approx(peer.current_policy().policy_for_key(key), abs=1e-10)


@pytest.mark.parametrize("update", UPDATES)
def test_every_update_rule_stops_at_its_target(update):
    blueprint = solve("leduc", "cfr", update=update, target=1e-4)
    *earlier, (iterations, gap) = blueprint.history["cfr"]
    assert gap <= 1e-4 < min(gap for _, gap in earlier)
    assert iterations == blueprint.convergence[0]["iterations"] < 20_000
    assert sum(seat.exploitability for seat in evaluate(blueprint).seats) <= 1e-4


def test_a_missed_target_is_reported(caplog):
    solve("leduc", "cfr", target=1e-9, iterations=50)
    assert "missed the target" in caplog.text


@pytest.mark.skipif(numba.config.NUMBA_NUM_THREADS < 2, reason="needs two CPUs")
@pytest.mark.parametrize("solver", ["cfr", "rqr"])
def test_threads_do_not_change_the_result(solver):
    one, two = (solve("goofspiel:cards=6", solver, lam=1, iterations=30, threads=n) for n in (1, 2))
    assert one.behaviours[0].tobytes() == two.behaviours[0].tobytes()
    assert one.history == two.history


def interrupt_at(call):
    calls = []

    def progress(task, done, total, status):
        calls.append(task)
        if len(calls) == call:
            os.kill(os.getpid(), signal.SIGINT)

    return progress


SOLVES = [
    {"solver": "cfr", "target": 1e-3},
    {"solver": "rqr"},
    {"solver": "comb"},
    {"solver": "qse", "restarts": 1},
    {"solver": "qse", "max_exploitability": 0.1},
]


@pytest.mark.parametrize("options", SOLVES, ids=str)
def test_a_solve_resumed_many_times_gives_the_same_bytes(options, tmp_path):
    options = {"lam": 2, "iterations": 600, **options}
    solve("leduc", **options, out=tmp_path / "whole.qrb")
    for interruptions in range(200):  # noqa: B007
        try:
            solve("leduc", **options, out=tmp_path / "b.qrb", resume=True, progress=interrupt_at(5))
            break
        except KeyboardInterrupt:
            assert (tmp_path / "b.qrb.checkpoint").exists()
    assert interruptions > 2
    assert (tmp_path / "b.qrb").read_bytes() == (tmp_path / "whole.qrb").read_bytes()
    assert sorted(os.listdir(tmp_path)) == ["b.qrb", "whole.qrb"]


def test_a_checkpoint_is_neither_overwritten_nor_misused(tmp_path):
    out = tmp_path / "b.qrb"
    with pytest.raises(KeyboardInterrupt):
        solve("leduc", "cfr-qr", lam=2, out=out, progress=interrupt_at(3))
    with pytest.raises(QrarenaError, match="add --resume"):
        solve("leduc", "cfr-qr", lam=2, out=out)
    with pytest.raises(QrarenaError, match=r"its lambda is 2\.0, not 3\.0"):
        solve("leduc", "cfr-qr", lam=3, out=out, resume=True)


def test_a_game_too_large_is_refused_with_its_need():
    with pytest.raises(QrarenaError, match=r"would need about [\d.]+ [GT]B"):
        solve("goofspiel:cards=9")
