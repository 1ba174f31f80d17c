"""Stopping early, p-values, and carrying on after an interruption."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.arena import match, read_log
from qrarena.arena.statistics.block_effects import BlockError, blocks_differ
from qrarena.arena.statistics.intervals import Moments, interval, p_value
from qrarena.arena.statistics.sequential import anytime_p_value, confidence_sequence
from qrarena.common import QrarenaError
from qrarena.solvers import solve

BOUNDS = (-13.0, 13.0)
LOTS = [max(64, int(64 * 1.125**k)) for k in range(45)]
EVEN = {
    "pots": lambda rng, n: rng.choice([-13, -3, -1, 1, 3, 13], n, p=[.02, .18, .3, .3, .18, .02]),
    "rare disaster": lambda rng, n: np.where(rng.random(n) < 1 / 1301, -13, 0.01),
}  # fmt: skip


@pytest.mark.parametrize("name", EVEN)
def test_looking_after_every_block_does_not_inflate_the_error(name):
    rng, runs, wrong, wrong_if_fixed = np.random.default_rng(0), 300, 0, 0
    for _ in range(runs):
        looks = np.cumsum([Moments.of(EVEN[name](rng, n).astype(float)) for n in LOTS])
        wrong += any(anytime_p_value(seen, BOUNDS) <= 0.05 for seen in looks)
        wrong_if_fixed += any(p_value(seen, BOUNDS) <= 0.05 for seen in looks)
    print(name, wrong / runs, wrong_if_fixed / runs)
    assert wrong / runs <= 0.05 < wrong_if_fixed / runs


@given(st.lists(st.lists(st.integers(-13, 13), min_size=1, max_size=40), min_size=1, max_size=6))
def test_a_p_value_is_small_exactly_when_its_interval_excludes_zero(lots):
    seen = sum((Moments.of(np.array(lot, float)) for lot in lots), Moments())
    for method, test in (interval, p_value), (confidence_sequence, anytime_p_value):
        low, high = method(seen, BOUNDS)
        assert BOUNDS[0] <= low <= seen.mean <= high <= BOUNDS[1]
        assert (test(seen, BOUNDS) < 0.05) == (not low <= 0 <= high)
    before = [0.0, *(np.mean(np.concatenate(lots[:k])) for k in range(1, len(lots)))]
    plain = sum((x - guess) ** 2 for lot, guess in zip(lots, before, strict=True) for x in lot)
    assert seen.surprise(BOUNDS) == pytest.approx(plain)


def test_a_match_stops_at_the_width_and_is_the_start_of_a_longer_one():
    result = match("leduc", "uniform", "clqr:lambda=2", until_width=0.2, workers=1)
    assert (result.stopped, result.anytime) == ("width", True)
    assert 0.17 < result.ci[1] - result.ci[0] < 0.2
    assert result.ci[0] < result.exact < result.ci[1]
    assert match("leduc", "uniform", "clqr:lambda=2", hands=result.hands).mean == result.mean


def test_a_match_stops_when_decided_and_equals_reach_the_limit():
    result = match("leduc", "uniform", "best-response", until_decided=True)
    assert result.stopped == "decided" and result.hands < 1000 and result.ci[1] < 0
    assert match("leduc", "uniform", "uniform", until_decided=True, hands=5000).stopped == "hands"


def test_results_without_variance_keep_an_interval():
    result = match("kuhn", "always-call", "always-call", duplicate=True, hands=100)
    assert (result.mean, result.sd, result.p_value) == (0, 0, 1)
    assert result.ci[0] < -0.1 and result.ci[1] > 0.1


def test_aivat_stands_beside_the_plain_figures():
    nash = solve("leduc", "cfr", iterations=2000)
    plain, both = (match("leduc", nash, "uniform", aivat=whose) for whose in (None, "a"))
    assert (both.mean, both.ci) == (plain.mean, plain.ci)
    assert both.aivat.known == ("cfr",) and both.aivat.sd < both.sd
    assert both.aivat.ci[0] < both.exact < both.aivat.ci[1]


def test_an_interrupted_match_ends_as_an_unbroken_one(tmp_path):
    def play(name, progress, seed=0):
        places = {"out": tmp_path / name, "log": tmp_path / f"{name}.jsonl"}
        terms = {"hands": 3000, "duplicate": True, "aivat": "a", "seed": seed}
        return match("kuhn", "uniform", "always-raise", **terms, **places, progress=progress)

    seen = []

    def interrupt(task, done, total, status):
        seen.append(done)
        if len(seen) % 5 == 0:
            raise KeyboardInterrupt

    whole = play("whole", lambda *_: None)
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            play("broken", interrupt)
    assert seen == sorted(seen) and 0 < seen[-1] < 3000
    with pytest.raises(QrarenaError, match="seed"):
        play("broken", lambda *_: None, seed=1)
    assert play("broken", lambda *_: None) == whole
    assert (tmp_path / "broken.jsonl").read_bytes() == (tmp_path / "whole.jsonl").read_bytes()
    assert json.loads((tmp_path / "broken" / "match.json").read_text())["mean"] == whole.mean


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"duplicate": True, "hands": 7}, "even number"),
        ({"until_width": 0}, "until-width"),
        ({"aivat": "both"}, "aivat"),
    ],
)
def test_bad_terms_are_refused(terms, cause):
    with pytest.raises(QrarenaError, match=cause):
        match("kuhn", "uniform", "uniform", **terms)


def test_blocks_that_differ_become_the_sample():
    rng, covered, flagged = np.random.default_rng(0), 0, 0
    for _ in range(300):
        styled, plain = (
            sum((Moments.of(rng.normal(rng.choice(means), 1.5, n)) for n in LOTS[:12]), Moments())
            for means in ([-1, 1], [0])
        )
        flagged += blocks_differ(plain)
        found = interval(styled, BOUNDS)
        low, high = BlockError.of(styled).widen(found, BOUNDS) if blocks_differ(styled) else found
        covered += low <= 0 <= high
    assert covered >= 0.93 * 300 and flagged <= 0.03 * 300


def test_a_bot_that_keeps_a_style_gets_wide_intervals(tmp_path):
    (tmp_path / "moody.py").write_text(
        "import random\nPICK = random.choice([0, -1])\n"
        "def act(seen): return int(seen['action_mask'].nonzero()[0][PICK])\n"
    )
    bot, log = f"py:{tmp_path}/moody.py:act", tmp_path / "hands.log"
    result = match("kuhn", bot, "always-raise", hands=2048, log=log, workers=1)
    assert result.by_block and result.ci[0] < -0.5 < result.ci[1]
    # The blocks widen the standard error. They do not change how much a hand's payoff varies.
    pairs = np.reshape([hand.payoffs[hand.seat] for hand in read_log(log)], (-1, 2))
    assert result.sd == pytest.approx(pairs.sum(axis=1).std(ddof=1) / 2**0.5)
    assert result.stderr > 3 * result.sd / 2048**0.5
