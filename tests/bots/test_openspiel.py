"""A blueprint judged by OpenSpiel's own algorithms."""

import pickle
import subprocess
import sys

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import evaluate_bots, expected_game_score, exploitability
from qrarena.bots import openspiel_bot, openspiel_policy
from qrarena.cli.output.progress import working
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.layout import set_sums
from qrarena.players.openspiel import policy_strategy
from qrarena.solvers import Blueprint, evaluate, solve
from qrarena.solvers.evaluation.figures import expected_payoff

BIDDING = "goofspiel(num_cards=4,imp_info=True,points_order=descending,returns_type=%s)"
SIMULTANEOUS = BIDDING % "point_difference"


def lopsided(spec):
    """Every information set differs from every other, so that no mix-up goes unseen."""
    game, draw, behaviours = load_game(spec), np.random.default_rng(0), []
    for treeplex in game.form.seats:
        weights = draw.random(treeplex.sequences) ** 3
        weights[0] = 1
        weights[1:] /= np.repeat(set_sums(treeplex, weights), np.diff(treeplex.first))
        behaviours.append(weights)
    return Blueprint(game, tuple(behaviours), "random", {}, None, ({}, {}))


def self_play(policy):
    in_turns = policy.game.get_type().dynamics.name == "SEQUENTIAL"
    start = policy.game.new_initial_state()
    return expected_game_score.policy_value(start, [policy] * 2 if in_turns else policy)[0]


@pytest.mark.parametrize(
    ("spec", "game", "scale"),
    [
        ("kuhn", None, 1),
        ("leduc", None, 1),
        ("leduc", "leduc_poker(suit_isomorphism=True)", 1),
        ("leduc:suits=distinct", None, 1),
        ("goofspiel:cards=4", None, 2),
        ("goofspiel:cards=3,order=ascending", None, 2),
    ],
)
def test_exploitability_is_openspiels(spec, game, scale):
    blueprint = lopsided(spec)
    policy = openspiel_policy(blueprint, game=game)
    ours = np.mean([seat.exploitability for seat in evaluate(blueprint, 1).seats])
    assert scale * exploitability.exploitability(policy.game, policy) == pytest.approx(ours, 1e-7)


@pytest.mark.parametrize(
    ("spec", "game"),
    [("kuhn", None), ("leduc", "leduc_poker(suit_isomorphism=True)"), ("goofspiel:cards=4", None)],
)
def test_bots_earn_the_policys_value(spec, game):
    blueprint = lopsided(spec)
    policy = openspiel_policy(blueprint, game=game)
    start = policy.game.new_initial_state
    exact = expected_game_score.policy_value(start(), [policy, policy])[0]
    bots = [openspiel_bot(blueprint, player, seed=player) for player in (0, 1)]
    won = [pyspiel.evaluate_bots(start(), bots, seed)[0] for seed in range(2000)]
    rng = np.random.RandomState(0)
    won += [evaluate_bots.evaluate_bots(start(), bots, rng)[0] for _ in range(100)]
    assert abs(np.mean(won) - exact) < 4 * np.std(won) / len(won) ** 0.5


def test_simultaneous_bids_are_played_as_those_in_turn():
    blueprint = lopsided("goofspiel:cards=4")
    in_turn, at_once = (openspiel_policy(blueprint, game=game) for game in (None, SIMULTANEOUS))
    np.testing.assert_allclose(
        expected_game_score.policy_value(in_turn.game.new_initial_state(), [in_turn, in_turn]),
        expected_game_score.policy_value(at_once.game.new_initial_state(), at_once),
    )
    bots = [openspiel_bot(blueprint, player, game=SIMULTANEOUS) for player in (0, 1)]
    assert sum(pyspiel.evaluate_bots(bots[0].game.new_initial_state(), bots, 0)) == 0


def test_a_bot_states_its_policy_and_waits_for_its_turn():
    blueprint, state = lopsided("kuhn"), pyspiel.load_game("kuhn_poker").new_initial_state()
    for move in (0, 2, 1):  # the lowest card bets into the highest
        state.apply_action(move)
    stated, action = openspiel_bot(blueprint, 1).step_with_policy(state)
    expected = blueprint.probabilities(1, "3:r")
    assert stated == [(0, expected["f"]), (1, expected["c"])]
    assert action in (0, 1)
    with pytest.raises(QrarenaError, match="not to move"):
        openspiel_bot(blueprint, 0).step(state)
    with pytest.raises(QrarenaError, match="different game"):
        openspiel_bot(lopsided("leduc"), 1).step(state)


@pytest.mark.parametrize(
    ("spec", "game", "cause"),
    [
        ("kuhn", "leduc_poker", "different game"),
        ("kuhn", "kuhn_poker(players=3)", "different game"),
        ("leduc", "leduc_poker(starting_player=1)", "different game"),
        ("leduc:suits=distinct", "leduc_poker(suit_isomorphism=True)", "different game"),
        ("goofspiel:cards=4", BIDDING % "win_loss", "different game"),
        ("goofspiel:cards=4,order=ascending", SIMULTANEOUS, "different game"),
        ("openspiel:kuhn_poker", "leduc_poker", "different game"),
        ("openspiel:liars_dice(dice_sides=2)", "liars_dice", "different game"),
        ("kuhn", "kuhn", "has no game"),
        ("kuhn", "kuhn_poker(seats=2)", "cannot load"),
        ("kuhn", 3, "must be an OpenSpiel game"),
        ("leduc-rlcard", None, "no twin"),
        ("one-card", None, "no twin"),
        ("goofspiel:cards=3,bids=open", None, "no twin"),
    ],
)
def test_a_wrong_game_is_refused(spec, game, cause):
    with pytest.raises(QrarenaError, match=cause):
        openspiel_policy(lopsided(spec), game=game)


def test_openspiels_open_goofspiel_forgets_the_order_of_bids():
    """Which is why it is not our game."""
    game, seen = pyspiel.load_game(SIMULTANEOUS.replace("imp_info=True", "imp_info=False")), set()
    for bids in ([0, 1], [1, 0]):
        state = game.new_initial_state()
        for bid in bids:
            state.apply_actions([bid, bid])
        seen.add(state.information_state_string(0))
    assert len(seen) == 1


def test_without_openspiel_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    for make in (openspiel_policy, lambda blueprint: openspiel_bot(blueprint, 0)):
        with pytest.raises(QrarenaError, match=r"qrarena\[openspiel\]"):
            make(lopsided("kuhn"))


@pytest.mark.parametrize(
    ("spec", "game"),
    [("kuhn", None), ("leduc", "leduc_poker(suit_isomorphism=True)"), ("goofspiel:cards=4", None)],
)
def test_a_policy_and_a_bot_play_on_after_pickling(spec, game):
    policy, bot = openspiel_policy(lopsided(spec), game=game), openspiel_bot(lopsided(spec), 0)
    state = policy.game.new_initial_state()
    while state.is_chance_node():
        state.apply_action(state.legal_actions()[0])
    expected, _ = policy.action_probabilities(state), bot.step(state)
    policy_copy, bot_copy = pickle.loads(pickle.dumps((policy, bot)))
    assert str(policy_copy.game) == str(policy.game)
    assert policy_copy.action_probabilities(state) == expected
    assert [bot_copy.step(state) for _ in range(20)] == [bot.step(state) for _ in range(20)]


def test_a_game_written_in_python_loads_even_inside_another():
    code = """
from qrarena.games import load_game

print(load_game("openspiel:misere(game=python_kuhn_poker())").form.size)
print(load_game("openspiel:python_kuhn_poker").form.size)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["30", "30"]


def test_a_large_game_loads_with_progress_and_a_small_one_without(capfd):
    with working():
        load_game("openspiel:kuhn_poker")
        assert capfd.readouterr().err == ""
        load_game("openspiel:liars_dice(dice_sides=5)")
    assert capfd.readouterr().err.startswith("loading the game ")


@pytest.mark.parametrize(
    "name",
    [
        "kuhn_poker",
        "liars_dice(dice_sides=3)",
        "misere(game=kuhn_poker())",
        "python_kuhn_poker",
        "nim(pile_sizes=1;2;2)",
        "matrix_rps",
        "goofspiel(num_cards=3,imp_info=True)",
    ],
)
def test_a_saved_blueprint_of_any_openspiel_game_goes_back(name, tmp_path):
    blueprint = lopsided(f"openspiel:{name}")
    blueprint.save(tmp_path / "b.qrb")
    policy = openspiel_policy(tmp_path / "b.qrb")
    ours = sum(seat.exploitability for seat in evaluate(blueprint, 1).seats)
    assert exploitability.nash_conv(policy.game, policy) == pytest.approx(ours, 1e-7)


@pytest.mark.parametrize(
    "name",
    [
        "liars_dice(dice_sides=3)",
        "oshi_zumo(coins=3,size=1,horizon=3)",
        "matrix_pd",
        "coop_box_pushing(horizon=1)",
        "markov_soccer(horizon=2)",
    ],
)
def test_bots_of_an_openspiel_game_earn_our_value_in_turns_or_at_once(name):
    blueprint = lopsided(f"openspiel:{name}")
    ours = expected_payoff(blueprint, blueprint, 0)
    for game in (None, name):
        bots = [openspiel_bot(blueprint, player, game=game, seed=player) for player in (0, 1)]
        bots = pickle.loads(pickle.dumps(bots))
        start = bots[0].game.new_initial_state
        exact = self_play(openspiel_policy(blueprint, game=game))
        assert exact == pytest.approx(ours)
        won = [pyspiel.evaluate_bots(start(), bots, seed)[0] for seed in range(500)]
        assert abs(np.mean(won) - ours) <= 4 * np.std(won) / len(won) ** 0.5 + 1e-9


def test_a_solved_game_written_in_python_goes_back_in_a_new_process(tmp_path):
    solve("openspiel:python_kuhn_poker", "cfr", iterations=1000).save(tmp_path / "b.qrb")
    code = """
from open_spiel.python.algorithms.exploitability import nash_conv
from qrarena.bots import openspiel_policy

policy = openspiel_policy("b.qrb")
print(nash_conv(policy.game, policy))
"""
    assert float(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)) < 0.005


def test_a_game_whose_rules_have_changed_is_refused(tmp_path):
    path = tmp_path / "game.efg"
    path.write_text(pyspiel.get_kuhn_poker_efg_data())
    blueprint = lopsided(f"openspiel:efg_game(filename={path})")
    path.write_text(pyspiel.get_kuhn_poker_efg_data().replace('"b"', '"bet"'))
    policy = openspiel_policy(blueprint)
    with pytest.raises(QrarenaError, match="other rules"):
        self_play(policy)


class Relay(pyspiel.Game):
    """Three simultaneous moves, in the first two of which only one player has actions."""

    kind = pyspiel.GameType(
        "relay",
        "Relay",
        pyspiel.GameType.Dynamics.SIMULTANEOUS,
        pyspiel.GameType.ChanceMode.DETERMINISTIC,
        pyspiel.GameType.Information.PERFECT_INFORMATION,
        pyspiel.GameType.Utility.ZERO_SUM,
        pyspiel.GameType.RewardModel.TERMINAL,
        *(2, 2, False, False, False, False),
    )

    def __init__(self, params=None):
        super().__init__(self.kind, pyspiel.GameInfo(2, 0, 2, -9.0, 9.0, 0.0, 3), params or {})

    def new_initial_state(self):
        return RelayState(self)


class RelayState(pyspiel.State):
    def __init__(self, game):
        super().__init__(game)
        self.moves = ()

    def is_terminal(self):
        return len(self.moves) == 3

    def current_player(self):
        return pyspiel.PlayerId.TERMINAL if self.is_terminal() else pyspiel.PlayerId.SIMULTANEOUS

    def _legal_actions(self, player):
        return [] if player == len(self.moves) else [0, 1]

    def _apply_actions(self, actions):
        self.moves += (tuple(actions),)

    def _action_to_string(self, player, action):
        return str(action)

    def returns(self):
        if not self.is_terminal():
            return [0, 0]
        (_, a), (b, _), (c, d) = self.moves
        won = a - 2 * b + 4 * (c == d)
        return [won, -won]


def test_a_player_without_an_action_in_a_simultaneous_move_waits():
    pyspiel.register_game(Relay.kind, Relay)
    blueprint = lopsided("openspiel:relay")
    ours = expected_payoff(blueprint, blueprint, 0)
    for game in (None, "relay"):
        policy = openspiel_policy(blueprint, game=game)
        assert self_play(policy) == pytest.approx(ours)
        back = policy_strategy(policy, blueprint.game)
        assert expected_payoff(back, back, 0) == pytest.approx(ours)
