import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.arena.statistics.intervals import Moments, Tally, interval
from scipy import stats

samples_within_13 = st.lists(st.floats(-13, 13), min_size=1, max_size=40).map(np.array)


@given(samples_within_13, st.integers(0, 40))
def test_joined_moments_are_those_of_all_the_samples(samples, at):
    joined = Moments.of(samples[:at]) + Moments.of(samples[at:])
    assert (joined.count, joined.least, joined.most) == (len(samples), min(samples), max(samples))
    assert joined.mean == pytest.approx(samples.mean(), abs=1e-12)
    assert joined.squares == pytest.approx(len(samples) * samples.var(), abs=1e-9)


@given(samples_within_13)
def test_an_interval_holds_the_mean_and_lies_within_the_bounds(samples):
    low, high = interval(Moments.of(samples), (-13, 13))
    assert -13 <= low <= samples.mean() + 1e-12
    assert samples.mean() - 1e-12 <= high <= 13
    assert low < high


@pytest.mark.parametrize(("ones", "count"), [(0, 1), (1, 1), (0, 30), (3, 10), (50, 50), (7, 9999)])
def test_zeros_and_ones_get_clopper_and_pearsons_interval(ones, count):
    samples = Moments.of((np.arange(count) < ones).astype(float))
    expected = stats.binomtest(ones, count).proportion_ci(method="exact")
    assert interval(samples, (0, 1)) == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize("count", [2, 5, 20, 100])
def test_the_beta_is_near_gaffkes_bound_by_simulation(count):
    random = np.random.default_rng(count)
    samples = random.choice([-5.0, -1.0, 0.0, 1.0, 3.0], count)
    weights = random.dirichlet(np.ones(count + 1), 50_000)
    low = np.quantile(weights @ np.append(samples, -13), 0.025)
    high = np.quantile(weights @ np.append(samples, 13), 0.975)
    found = interval(Moments.of(samples), (-13, 13))
    assert found == pytest.approx((low, high), abs=0.04 * (high - low))


@pytest.mark.parametrize("count", [10**6, 10**10, 10**14])
def test_many_samples_get_the_normal_interval(count):
    low, high = interval(Moments(count, 0.25 * count, 9.0 * count, -13, 13), (-13, 13))
    half = stats.norm.ppf(0.975) * 3 / count**0.5
    assert (0.25 - low, high - 0.25) == pytest.approx((half, half), rel=0.01)


def test_a_large_mean_does_not_round_the_variance_away():
    samples = np.random.default_rng(0).uniform(0, 1, 1000)
    shifted = interval(Moments.of(samples + 1e9), (1e9, 1e9 + 1))
    assert np.subtract(shifted, 1e9) == pytest.approx(
        interval(Moments.of(samples), (0, 1)), abs=1e-5
    )


def test_samples_that_are_all_alike_leave_room_for_what_was_not_seen():
    unseen = 1 - 0.025 ** (1 / 50)  # the largest chance that 50 samples could plausibly all miss
    found = interval(Moments.of(np.ones(50)), (-13, 13))
    assert found == pytest.approx((1 - 14 * unseen, 1 + 12 * unseen))
    assert interval(Moments(), (-13, 13)) == (-13, 13)
    assert interval(Moments.of(np.ones(3)), (1, 1)) == (1, 1)


@pytest.mark.parametrize("count", [1, 3, 10, 30, 300])
@pytest.mark.parametrize("chances", [(0, 0.5, 0.5, 0), (0, 0.9, 0.05, 0.05), (0.3, 0.2, 0, 0.5)])
def test_few_and_skewed_samples_are_covered(count, chances):
    values = np.array([-13.0, -1.0, 1.0, 13.0])
    lots = np.random.default_rng(count).choice(values, (1000, count), p=chances)
    ends = np.array([interval(Moments.of(lot), (-13, 13)) for lot in lots])
    truth = values @ chances
    # 95%, less two standard errors of this simulation.
    assert np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) > 0.936


def test_a_win_is_a_payoff_above_the_opponents_and_an_odd_hand_counts():
    as_seat_0 = np.array([[3.0, 5.0], [2.0, 2.0], [-1.0, -4.0]])
    as_seat_1 = np.array([[0.0, 1.0], [7.0, 6.0]])
    tally = Tally.of(as_seat_0, as_seat_1)
    assert (tally.hands, tally.wins, tally.draws, tally.losses) == (5, 2, 1, 2)
    assert tally.payoff.mean == (3 + 2 - 1 + 1 + 6) / 5
    assert tally.payoff.pairs == Moments.of(np.array([(3 + 1) / 2, (2 + 6) / 2]))
    assert tally == Tally.of(as_seat_0[:1], as_seat_1[:1]) + Tally.of(as_seat_0[1:], as_seat_1[1:])
