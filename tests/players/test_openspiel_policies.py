"""OpenSpiel's policies read as strategies, and judged by OpenSpiel's own algorithms."""

import subprocess
import sys

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.expected_game_score import policy_value
from open_spiel.python.algorithms.exploitability import exploitability
from open_spiel.python.policy import Policy, TabularPolicy, UniformRandomPolicy
from qrarena.bots import openspiel_policy
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.players.openspiel import is_policy, policy_game, policy_strategy
from qrarena.solvers import Blueprint, evaluate, solve
from qrarena.solvers.evaluation.figures import expected_payoff

BIDDING = (
    "goofspiel(num_cards=4,imp_info=True,points_order=descending,returns_type=point_difference)"
)
IN_TURNS = "turn_based_simultaneous_game(game=%s)"
MERGED = "leduc_poker(suit_isomorphism=True)"
PUSHING = "coop_box_pushing(horizon=1)"


def lopsided(name, seed=0):
    """It differs from state to state and so from suit to suit, and never plays some actions."""
    policy, draw = TabularPolicy(pyspiel.load_game(name)), np.random.default_rng(seed)
    weights = policy.legal_actions_mask * draw.random(policy.legal_actions_mask.shape) ** 3
    weights[weights < 0.05 * weights.max(axis=1, keepdims=True)] = 0
    policy.action_probability_array = weights / weights.sum(axis=1, keepdims=True)
    return policy


def our_exploitability(strategy):
    seats = evaluate(Blueprint.unsolved(strategy, "policy"), 1).seats
    return np.mean([seat.exploitability for seat in seats])


@pytest.mark.parametrize(
    ("name", "spec", "scale"),
    [
        ("kuhn_poker", "kuhn", 1),
        ("kuhn_poker", "openspiel:kuhn_poker", 1),
        ("leduc_poker", "leduc:suits=distinct", 1),
        (MERGED, "leduc", 1),
        (IN_TURNS % BIDDING, "goofspiel:cards=4", 2),
        (IN_TURNS % BIDDING, f"openspiel:{BIDDING}", 1),
        ("liars_dice(dice_sides=3)", "openspiel:liars_dice(dice_sides=3)", 1),
    ],
)
def test_exploitability_is_openspiels(name, spec, scale):
    policy = lopsided(name)
    ours = our_exploitability(policy_strategy(policy, load_game(spec)))
    assert ours == pytest.approx(scale * exploitability(policy.game, policy), 1e-9)


def test_merging_suits_keeps_payoffs_and_can_only_hide_exploitability(caplog):
    policy, blueprint = lopsided("leduc_poker"), solve("leduc", "cfr", iterations=20)
    strategy, other = policy_strategy(policy, blueprint.game), openspiel_policy(blueprint)
    for seat, policies in enumerate([(policy, other), (other, policy)]):
        theirs = policy_value(policy.game.new_initial_state(), policies)[seat]
        assert expected_payoff(strategy, blueprint, seat) == pytest.approx(theirs, abs=1e-12)
    back = openspiel_policy(Blueprint.unsolved(strategy, "policy"))
    assert our_exploitability(strategy) == pytest.approx(exploitability(back.game, back))
    assert our_exploitability(strategy) < exploitability(policy.game, policy) - 0.01
    assert "more exploitable in leduc:suits=distinct" in caplog.text
    caplog.clear()
    policy_strategy(back, blueprint.game)
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("name", "spec", "scale"),
    [(BIDDING, "goofspiel:cards=4", 2), (PUSHING, f"openspiel:{PUSHING}", 1)],
)
def test_simultaneous_moves_pay_as_in_openspiel(name, spec, scale):
    policy = lopsided(name)
    strategy = policy_strategy(policy, load_game(spec))
    theirs = policy_value(policy.game.new_initial_state(), policy)[0]
    assert theirs != 0
    assert expected_payoff(strategy, strategy, 0) == pytest.approx(scale * theirs)


@pytest.mark.parametrize(
    ("name", "spec"), [("kuhn_poker", "kuhn"), ("leduc_poker", "leduc"), (MERGED, "leduc")]
)
def test_a_cpp_solvers_policy_is_read_in_the_twin_that_it_fits(name, spec, capfd):
    game = pyspiel.load_game(name)
    solver = pyspiel.CFRSolver(game)
    for _ in range(5):
        solver.evaluate_and_update_policy()
    for policy in (solver.average_policy(), solver.tabular_average_policy()):
        assert is_policy(policy) and policy_game(policy) is None
        ours = our_exploitability(policy_strategy(policy, load_game(spec)))
        assert ours == pytest.approx(pyspiel.exploitability(game, policy))
        with pytest.raises(QrarenaError, match="the OpenSpiel policy"):
            policy_strategy(policy, load_game("goofspiel:cards=3"))
    assert capfd.readouterr().err == ""


def test_a_blueprint_comes_back_whole_even_where_it_never_goes():
    strategy = policy_strategy(lopsided(MERGED), load_game("leduc"))
    assert (strategy.plan(0) == 0).any()
    back = policy_strategy(openspiel_policy(Blueprint.unsolved(strategy, "policy")), strategy.game)
    np.testing.assert_allclose(back.behaviours, strategy.behaviours)


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("kuhn_poker(players=2)", "kuhn"),
        ("leduc_poker", "leduc:suits=distinct"),
        (MERGED, "leduc"),
        ("matrix_rps", "openspiel:matrix_rps"),
        ("liars_dice(dice_sides=2)", "openspiel:liars_dice(dice_sides=2)"),
    ],
)
def test_a_policy_names_its_game(name, spec):
    assert policy_game(UniformRandomPolicy(pyspiel.load_game(name))).spec == spec


class Stating(Policy):
    def __init__(self, state_to_row):
        super().__init__(pyspiel.load_game("kuhn_poker"), [0, 1])
        self.state_to_row = state_to_row

    def action_probabilities(self, state, player_id=None):
        return self.state_to_row(state)


@pytest.mark.parametrize(
    ("row", "spec", "cause"),
    [
        (lambda state: {0: 1}, "leduc", "different game"),
        (lambda state: {0: 1}, "leduc-rlcard", "no twin"),
        (lambda state: {0: 1}, "goofspiel:cards=7", "too many"),
        (lambda state: {0: 0.5}, "kuhn", "not probabilities"),
        (lambda state: {0: 1.5, 1: -0.5}, "kuhn", "not probabilities"),
        (lambda state: {0: 0.5, 2: 0.5}, "kuhn", "not probabilities"),
        (lambda state: {0: np.nan, 1: 1}, "kuhn", "not probabilities"),
        (lambda state: 1 / 0, "kuhn", "ZeroDivisionError"),
        (lambda state: {int(state.history()[0] > state.history()[1]): 1}, "kuhn", "is hidden"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused_in_one_line(row, spec, cause):
    with pytest.raises(QrarenaError, match=cause) as refusal:
        policy_strategy(Stating(row), load_game(spec))
    assert "\n" not in str(refusal.value)


def test_asking_whether_something_is_a_policy_imports_nothing():
    code = """
import sys
from qrarena.players.openspiel import is_policy

print(is_policy({}), "pyspiel" in sys.modules, "open_spiel" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False"] * 3
    assert is_policy(lopsided("kuhn_poker")) and not is_policy(TabularPolicy)
