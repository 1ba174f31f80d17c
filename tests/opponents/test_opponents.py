import math

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python import policy
from plain import Signals, game_of, logit, quantal_table, random_blueprint
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.layout import set_sums, uniform_behaviour
from qrarena.opponents.models import clqr, load_model
from qrarena.opponents.response import respond
from qrarena.players.catalogue import load_player
from qrarena.players.core.simple import simple_strategy
from qrarena.solvers import Blueprint, evaluate, game_value


def blueprint_of(game, behaviours):
    return Blueprint(game, tuple(behaviours), "test", {}, None, ({}, {}))


def assert_responds_like(game, seed, seat, model, weigh):
    blueprint = random_blueprint(game, seed)
    behaviours = list(blueprint.behaviours)
    behaviours[seat] = respond(game.form, seat, behaviours[1 - seat], model)
    fast = blueprint_of(game, behaviours).table()[seat]
    slow = quantal_table(game.rules, seat, blueprint.table()[1 - seat], weigh)
    assert fast.keys() == slow.keys()
    for name, row in slow.items():
        assert fast[name] == pytest.approx(row, abs=1e-10)


@pytest.mark.parametrize(
    ("spec", "value", "vs_best_response", "vs_clqr"),
    [
        ("kuhn", -1 / 18, [-0.416666667], [-0.028445312]),
        ("one-card:cards=13", -0.064102564, [-0.326923077, -0.5], [0.098092993, -0.157503270]),
        ("leduc", -0.085606424, [-2.659722222, -2.0875], [-0.452908557, -0.291390587]),
        ("leduc:suits=distinct", -0.085606424, [-2.659722222, -2.0875], [-0.245176543]),
        ("leduc-rlcard", 0.011912693, [-1.362345679, -1.580864198], [-0.181941457, -0.082847794]),
        ("goofspiel:cards=4,bids=open", 0, [-2.5] * 2, [-1.538257297] * 2),
        ("goofspiel:cards=5", 0, [-4] * 2, [-2.706099751] * 2),
        ("goofspiel:cards=7", 0, [-8] * 2, [-5.234551494] * 2),
    ],
)
def test_exact_values(spec, value, vs_best_response, vs_clqr):
    game = load_game(spec)
    seats = evaluate(blueprint_of(game, map(uniform_behaviour, game.form.seats)), 2).seats
    assert [seat.game_value for seat in seats] == pytest.approx([value, -value], abs=1e-9)
    assert game_value(game).high - game_value(game).low < 1e-10
    for seat, wanted in zip(seats, vs_best_response, strict=False):
        assert seat.vs_best_response == pytest.approx(wanted, abs=1e-9)
    for seat, wanted in zip(seats, vs_clqr, strict=False):
        assert seat.vs_clqr == pytest.approx(wanted, abs=1e-9)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.booleans(), st.integers(0, 1), st.floats(0, 30))
def test_clqr_follows_its_definition_on_random_games(seed, zero_sum, seat, lam):
    assert_responds_like(game_of(Signals(seed, zero_sum)), seed, seat, clqr(lam), logit(lam))


@pytest.mark.parametrize("spec", ["leduc-rlcard", "goofspiel:cards=4"])
def test_clqr_follows_its_definition_on_built_in_games(spec):
    assert_responds_like(load_game(spec), 0, 1, clqr(2), logit(2))


def by_rank(values, reach):
    rest = [0.2 / max(1, len(values) - 2)] * (len(values) - 2)
    return [[0.5, 0.3, *rest][sorted(values, reverse=True).index(value)] for value in values]


OTHER_MODELS = {
    "rank": by_rank,
    "laqr:lambda=2": lambda values, reach: [math.exp(2 * v / reach) for v in values],
    "canonical:generator=power,lambda=3": lambda values, reach: [
        (v + math.sqrt(1 + v * v)) ** 3 for v in values
    ],
    "canonical:generator=softplus,lambda=3": lambda values, reach: [
        math.log(1 + math.exp(3 * v)) for v in values
    ],
}


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(0, 1), st.sampled_from(sorted(OTHER_MODELS)))
def test_the_other_models_follow_their_definitions(seed, seat, spec):
    assert_responds_like(game_of(Signals(seed)), seed, seat, load_model(spec), OTHER_MODELS[spec])


def test_laqr_divides_by_reach_in_goofspiel_and_is_uniform_where_there_is_none():
    model = load_model("laqr:lambda=2")
    assert_responds_like(load_game("goofspiel:cards=4"), 0, 1, model, OTHER_MODELS[model.spec])
    game = load_game("kuhn")
    caller = simple_strategy(game, "always-call").behaviours[0]
    table = blueprint_of(game, (caller, respond(game.form, 1, caller, model))).table()[1]
    assert table["3:r"] == {"f": 0.5, "c": 0.5}
    assert table["3:c"]["r"] > 0.8


def leduc_name(state):
    """Our name for an OpenSpiel Leduc state: its cards are Js, Jh, Qs, ... in that order."""
    cards, line, replay = [], "", state.get_game().new_initial_state()
    for action in state.history():
        if replay.is_chance_node():
            cards.append("JQK"[action // 2] + "sh"[action % 2])
            line += "/" if len(cards) == 3 else ""
        else:
            line += "fcr"[action]
        replay.apply_action(action)
    return f"{cards[state.current_player()]}{''.join(cards[2:])}:{line}"


@pytest.mark.parametrize("seed", range(3))
def test_best_response_agrees_with_openspiel(seed):
    blueprint = random_blueprint(load_game("leduc:suits=distinct"), seed)
    game = pyspiel.load_game("leduc_poker")
    table = policy.TabularPolicy(game)
    for state, row in zip(table.states, table.action_probability_array, strict=True):
        ours = blueprint.probabilities(state.current_player(), leduc_name(state))
        row[:] = [ours.get(action, 0) for action in "fcr"]
    compiled = policy.python_policy_to_pyspiel_policy(table)
    for seat, found in enumerate(evaluate(blueprint).seats):
        theirs = pyspiel.TabularBestResponse(game, 1 - seat, compiled).value("")
        assert found.vs_best_response == pytest.approx(-theirs, abs=1e-10)


@pytest.mark.parametrize("lam", [1e9, 1e308])
def test_a_huge_lambda_is_a_best_response(lam):
    seat = evaluate(random_blueprint(load_game("leduc"), 1), lam).seats[0]
    assert seat.vs_clqr == pytest.approx(seat.vs_best_response, abs=1e-7)


def test_lambda_zero_is_uniform():
    game = load_game("leduc")
    response = respond(game.form, 0, random_blueprint(game, 0).behaviours[1], clqr(0))
    assert response == pytest.approx(uniform_behaviour(game.form.seats[0]))


@pytest.mark.parametrize("lam", [-1, math.nan, math.inf, "clqr", "clqr:lambda=x", "clqr:lamda=1"])
def test_a_bad_lambda_is_refused(lam):
    with pytest.raises(QrarenaError, match="lambda"):
        load_model(lam)


def test_simple_players():
    game = load_game("leduc")
    raiser = blueprint_of(
        game, (simple_strategy(game, "always-raise").behaviours[s] for s in (0, 1))
    )
    assert raiser.probabilities(1, "J:r") == {"f": 0, "c": 0, "r": 1}
    assert raiser.probabilities(0, "J:rr") == {"f": 0, "c": 1}
    assert np.all(
        set_sums(game.form.seats[0], simple_strategy(game, "always-call").behaviours[0]) == 1
    )
    with pytest.raises(QrarenaError, match="only poker"):
        load_player("always-call", load_game("goofspiel"))
