"""The passes and products that take eight things at once, against plain loops and matrices."""

import itertools

import numpy as np
import pytest
from qrarena.games import load_game
from qrarena.games.core.kernels import multiply, sparse_operator
from qrarena.games.core.treeplex import make_treeplex
from qrarena.opponents.population import load_population
from qrarena.solvers.loop.kernels import learn
from qrarena.solvers.loop.training import Training, new_learner
from qrarena.solvers.loop.updates import UPDATES
from scipy.sparse import block_diag, csr_array


def random_treeplex(random):
    """Stretches of sets of one width, some of which are below others of the same stretch."""
    widths = random.integers(1, 6, 30).repeat(random.integers(1, 20, 30))
    first = 1 + np.cumsum(widths) - widths
    return make_treeplex(widths, random.integers(first))


@pytest.mark.parametrize("seed", range(3))
def test_a_runs_sets_are_alike_and_independent(seed):
    seat = random_treeplex(np.random.default_rng(seed))
    assert (seat.runs[0], seat.runs[seat.cuts[-1]]) == (0, seat.sets)
    for low, high in itertools.pairwise(seat.runs):
        assert len(set(np.diff(seat.first[low : high + 1]))) == 1
        assert seat.parent[low:high].max() < seat.first[low]


def plain_learn(seat, learner, update, t):
    regret, behaviour, plan, total, values = learner
    sets = list(zip(map(slice, seat.first[:-1], seat.first[1:]), seat.parent, strict=True))
    positive = 1 / (1 + t**-update.alpha) if update.alpha < np.inf else 1
    for own, parent in reversed(sets):
        expected = sum(behaviour[own] * values[own])
        regret[own] += values[own] - expected
        regret[own] *= np.where(regret[own] > 0, positive, update.negative)
        weights = np.maximum(regret[own] + update.prediction * (values[own] - expected), 0)
        behaviour[own] = weights / sum(weights) if weights.any() else 1 / len(weights)
        values[parent] += expected
    for own, parent in sets:
        plan[own] = plan[parent] * behaviour[own]
    total += t**update.gamma * plan


@pytest.mark.parametrize("update", UPDATES)
def test_learning_matches_a_plain_loop(update):
    random = np.random.default_rng(1)
    seat = random_treeplex(random)
    found, expected = new_learner(seat), new_learner(seat)
    for t in (1.0, 2.0, 3.0):
        payoffs = random.normal(size=seat.sequences)
        payoffs[seat.sequences // 2 :] *= t > 1  # sets without any regret play uniformly
        found.values[:] = expected.values[:] = payoffs
        learn(seat, found, UPDATES[update], t)
        plain_learn(seat, expected, UPDATES[update], t)
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize(
    "blocks",
    [
        [(1, 1, 1.0)],
        [(5, 3, 0.0)],
        [(100, 70, 1.0)],
        [(60, 90, 0.05)],
        [(3, 6, 0.8)] * 11 + [(17, 2, 1.0), (1, 40, 1.0), (4, 4, 0.0), (30, 30, 0.1)],
    ],
)
def test_a_sparse_product_sums_each_row_in_order(blocks):
    random = np.random.default_rng(2)
    parts = [random.normal(size=shape) * (random.random(shape) < fill) for *shape, fill in blocks]
    dense = block_diag([csr_array(part) for part in parts]).toarray()
    dense = random.permutation(random.permutation(dense), axis=1)
    plan, out = random.random(dense.shape[1]), np.full(len(dense), np.nan)
    multiply(sparse_operator(csr_array(dense)), plan, out)
    np.testing.assert_array_equal(out, np.cumsum(dense * plan, axis=1)[:, -1])


def test_pokers_blocks_are_found():
    form = load_game("leduc:ranks=10").form
    operator, entries = form.operator(0, 0), form.matrix(0, 0).nnz
    assert len(operator.columns) < entries / 5
    assert len(operator.values) < 1.3 * entries


@pytest.mark.parametrize("p", [1.0, 0.5])
def test_a_lone_model_answers_as_two_halves_of_it_do(p):
    form, lone = load_game("leduc").form, load_population(2)
    halves = type(lone)(lone.models * 2, (0.5, 0.5))
    runs = [Training(form, 0, UPDATES["cfr+"], population, p) for population in (lone, halves)]
    for run in runs:
        run.advance(30)
    np.testing.assert_array_equal(runs[0].us.total, runs[1].us.total)
