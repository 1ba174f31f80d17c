"""Rankings, against an LP, known answers and simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.arena.statistics import rankings
from qrarena.arena.statistics.rankings import (
    Meeting,
    holm,
    maxent_nash,
    nash_average,
    ranks,
    winnings,
)
from scipy.optimize import linprog

CYCLE = np.array([[0, 1, -3], [-1, 0, 2], [3, -2, 0]], dtype=float)


def lp_equilibrium(table):
    """The row player's maximin strategy, with nothing assumed of the table."""
    count = len(table)
    found = linprog(
        [0] * count + [-1],
        A_ub=np.c_[-table.T, np.ones(count)],
        b_ub=np.zeros(count),
        A_eq=[[1] * count + [0]],
        b_eq=[1],
        bounds=[(0, None)] * count + [(None, None)],
    )
    return found.x[:count]


def meetings(table, margin=0.0):
    return [
        Meeting(a, b, table[a, b], table[b, a], (table[a, b] - margin, table[a, b] + margin))
        for a, b in itertools.combinations(range(len(table)), 2)
    ]


def antisymmetric(square):
    return np.triu(square, 1) - np.triu(square, 1).T


@pytest.mark.parametrize("seed", range(8))
def test_copies_of_any_player_change_no_rating(seed):
    table = antisymmetric(np.random.default_rng(seed).normal(size=(7, 7)))
    expected = lp_equilibrium(table)
    assert maxent_nash(table) == pytest.approx(expected, abs=1e-7)
    for copied in (table @ expected).argmin(), expected.argmax():
        order = [*range(7), copied, copied]
        weights = maxent_nash(table[np.ix_(order, order)])
        assert table[:, order] @ weights == pytest.approx(table @ expected, abs=1e-6)
        assert weights[[copied, 7, 8]] == pytest.approx(expected[copied] / 3, abs=1e-6)


def test_copies_of_a_weak_bot_move_winnings_and_not_nash_averaging():
    table = antisymmetric(np.array([[0, 1, 1], [0, 0, 2.5], [0, 0, 0]]))
    for order, by_winnings in ([0, 1, 2], [1, 2]), ([0, 1, 2, 2, 2], [2, 1]):
        met = meetings(table[np.ix_(order, order)], 0.1)
        assert ranks([winnings(player, met)[0] for player in (0, 1)]) == by_winnings
        assert nash_average(len(order), met, 0).ratings[:3].tolist() == [0, -1, -1]


@settings(max_examples=60)
@given(st.integers(2, 7), st.integers(0, 2**32), st.sampled_from([1e-6, 1, 1e6]))
def test_no_equilibrium_has_more_entropy(count, seed, scale):
    """Tables full of ties have many. Entropy is concave, so a local check is enough."""
    table = antisymmetric(np.random.default_rng(seed).integers(-1, 2, (count, count))) * 1.0
    weights = maxent_nash(table * scale)
    assert weights.sum() == pytest.approx(1)
    assert (table @ weights).max() < 1e-7
    slope = np.log(np.maximum(weights, 1e-300))
    best = linprog(slope, A_ub=table, b_ub=np.zeros(count), A_eq=[np.ones(count)], b_eq=[1])
    assert best.fun == pytest.approx(slope @ weights, abs=1e-4)


def test_a_cycle_is_a_tie_with_seeded_intervals_and_a_gap_gives_none(monkeypatch):
    monkeypatch.setattr(rankings, "DRAWS", 40)
    met = meetings(CYCLE, 3.0)
    found = nash_average(3, met, 5)
    assert found.weights == pytest.approx([2 / 6, 3 / 6, 1 / 6])
    assert ranks(found.ratings.tolist()) == [1, 1, 1]
    assert found.intervals == nash_average(3, met, 5).intervals != nash_average(3, met, 6).intervals
    assert nash_average(3, met[:2], 5) is None


def test_intervals_cover_the_truth(monkeypatch):
    monkeypatch.setattr(rankings, "DRAWS", 100)
    truth = antisymmetric(np.array([[0, 1, 2], [0, 0, 0.5], [0, 0, 0]]))
    rng, won, rated = np.random.default_rng(0), [], []
    for seed in range(150):
        met = meetings(truth + antisymmetric(rng.normal(0, 0.1, (3, 3))), 0.196)
        low, high = winnings(1, met)[1]
        won.append(low <= -0.25 <= high)
        low, high = nash_average(3, met, seed).intervals[2]
        rated.append(low <= -2 <= high)
    assert 0.89 < np.mean(won) < 0.995
    assert 0.89 < np.mean(rated) < 0.995


def test_a_lopsided_interval_is_mirrored_for_the_opponent():
    met = [Meeting(0, 1, 1.0, -1.0, (0.0, 1.5))]
    assert winnings(0, met) == (1.0, (0.0, 1.5))
    assert winnings(1, met) == (-1.0, (-1.5, 0.0))


@given(st.lists(st.floats(0, 1), max_size=6))
def test_holm_is_the_closure_of_bonferroni(p_values):
    indices = range(len(p_values))
    groups = [group for n in indices for group in itertools.combinations(indices, n + 1)]
    closed = [
        max(min(1, len(g) * min(p_values[j] for j in g)) for g in groups if i in g) for i in indices
    ]
    assert holm(p_values) == pytest.approx(closed)
