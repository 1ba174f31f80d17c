"""The benchmarks compare like with like, and report what they find. Nothing here is timed."""

import functools
import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
from qrarena.games import load_game


@pytest.fixture
def bench(monkeypatch):
    """Imports a module of benchmarks/, which is not installed."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    return lambda name: importlib.import_module(f"benchmarks.{name}")


def test_every_baseline_runs_the_same_algorithm(bench):
    baselines, game = bench("baselines"), load_game("one-card")
    ours, walk = baselines.cfr_plus(game), baselines.TreeWalk(game, compiled=False)
    others = [baselines.ScipyProduct(game), baselines.cfr_plus(baselines.PlainOperator(game))]
    for solver in (ours, walk, *others):
        solver.advance(12)
    np.testing.assert_allclose(walk.behaviours[0], ours.them.behaviour, atol=1e-9)
    np.testing.assert_allclose(walk.behaviours[1], ours.us.behaviour, atol=1e-9)
    for other in others:
        np.testing.assert_allclose(other.plans(), ours.plans(), atol=1e-9)


def test_a_replay_repeats_the_same_iterations(bench):
    baselines = bench("baselines")
    solver, start = (baselines.cfr_plus(load_game("kuhn")) for _ in range(2))
    start.advance(7)
    run = baselines.replay_timer(solver, start, 3)
    run()
    run()
    start.advance(10)
    np.testing.assert_array_equal(solver.us.total, start.us.total)


def test_a_peer_must_play_the_same_game(bench, monkeypatch):
    pytest.importorskip("pyspiel")
    peers = bench("peers")
    peers.openspiel_hands("kuhn", 2)()
    for twin in (("kuhn_poker", 2), ("leduc_poker", 1)):
        monkeypatch.setitem(peers.TWINS, "kuhn", twin)
        with pytest.raises(ValueError, match="is not kuhn"):
            peers.openspiel_hands("kuhn", 2)


def test_missing_peers_are_skipped(bench, monkeypatch, capsys):
    for name in ("pyspiel", "LiteEFG"):
        monkeypatch.setitem(sys.modules, name, None)
    bench("__main__").main(["peers", "native"])
    assert capsys.readouterr().out.count("is not installed |") == 5


@pytest.mark.parametrize("arguments", [["nonsense"], ["--rounds", "0"], ["peers", "--write"]])
def test_bad_arguments_are_refused(bench, arguments):
    with pytest.raises(SystemExit, match="2"):
        bench("__main__").main(arguments)


def test_the_best_round_is_held_to_the_target(bench):
    measure, times = bench("measure"), iter([3.0, 8.0, 2.0, 9.0])
    best = measure.best_of({"ours": times.__next__, "other": times.__next__}, 2)
    assert best == {"ours": 2.0, "other": 8.0}
    assert measure.speed_row("", **best, target=4)[3:] == ("4×", "4×", "met")
    assert "missed" in measure.speed_row("", **best, target=4.1).verdict


def test_writing_replaces_every_table_and_keeps_the_prose(bench, monkeypatch, tmp_path):
    command, page = bench("__main__"), tmp_path / "page.md"
    before = command.PAGE.read_text(encoding="utf-8")
    page.write_text(before, encoding="utf-8")
    monkeypatch.setattr(command, "PAGE", page)

    def lines(word, table, *_):
        return [
            "| Work | Result | Target | Verdict |\n|---|---|---|---|",
            f"| {word} {table} | 2 | 3 | missed |",
        ]

    for word in ("stale", "fresh"):
        monkeypatch.setattr(command, "_lines", functools.partial(lines, word))
        command.main(["--write"])
    after = page.read_text(encoding="utf-8")
    shown = [table for table in command.TABLES if f"<!-- {table} -->" in before]
    assert len(shown) > 5 and all(f"| fresh {table} | 2 |\n" in after for table in shown)
    assert "| stale" not in after and "missed" not in after
    assert all(line in after for line in before.splitlines() if line.startswith(("#", "- ")))


def test_the_simulated_browsers_play_every_hand(bench, monkeypatch):
    browsers = bench("browsers")
    small = {"MOST_PARTICIPANTS": 3, "HANDS": 2, "_ARRIVAL_SECONDS": 0, "_PAUSE_SECONDS": (0, 0)}
    for name, value in small.items():
        monkeypatch.setattr(browsers, name, value)
    row = browsers._row(256)
    assert len(row) == len(browsers.HEADER) and row[1] == "6 of 6"


def test_the_match_that_is_timed_on_ray_plays(bench):
    playing = bench("playing")
    assert playing.play_on(playing.Pool(1), "leduc", "pettingzoo", 10).hands == 10
