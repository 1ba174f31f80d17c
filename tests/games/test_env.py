"""The PettingZoo environments, as PettingZoo's own checks and a player see them."""

import random
from collections import Counter

import numpy as np
import pettingzoo
import pytest
from pettingzoo.test import api_test, seed_test
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game, make_env, register_envs
from qrarena.games.core.rules import CHANCE, END
from qrarena.games.envs.positions import observe
from scipy.stats import chisquare

REGISTERED = [
    ("kuhn", {}),
    ("one_card", {"cards": 7}),
    ("leduc", {}),
    ("leduc", {"ranks": 4, "suits": "distinct"}),
    ("leduc_rlcard", {}),
    ("goofspiel", {}),
    ("goofspiel", {"cards": 4, "order": "ascending", "bids": "open"}),
]
SPECS = ["kuhn", "leduc", "leduc-rlcard", "goofspiel:cards=4", "goofspiel:cards=4,bids=open"]


def make(name, **options):
    register_envs()
    return pettingzoo.make("aec", f"qrarena/{name}-v0", **options)


def plain(observation):
    return tuple((key, value.tobytes()) for key, value in observation.items())


def after(actions, spec, seed=0):
    env = make_env(spec, "ansi")
    env.reset(seed=seed)
    for action in actions:
        env.step(env.game.actions.index(action))
    return env


# api_test advises against dict observations in any environment but PettingZoo's own card games.
@pytest.mark.filterwarnings("ignore:Observation (is not a NumPy|space for each agent probably)")
@pytest.mark.parametrize(("name", "options"), REGISTERED)
def test_pettingzoos_own_checks(name, options):
    api_test(make(name, **options), num_cycles=100)
    seed_test(lambda: make(name, **options), num_cycles=100)


def test_make_passes_options_on():
    assert make("goofspiel", cards=3, bids="open").game.spec == "goofspiel:cards=3,bids=open"
    with pytest.raises(QrarenaError, match="did you mean 'cards'"):
        make("goofspiel", card=3)
    with pytest.raises(QrarenaError, match="render mode"):
        make("kuhn", render_mode="rgb_array")


@pytest.mark.parametrize("spec", SPECS)
def test_an_observation_holds_the_information_set_and_no_more(spec):
    game = load_game(spec)
    rules, seen, states = game.rules, {}, [game.rules.start()]
    while states:
        state = states.pop()
        if (seat := rules.turn(state)) == END:
            continue
        states += [rules.play(state, move) for move in rules.moves(state)]
        if seat != CHANCE:
            shown = observe(game, state, seat)
            view = (plain(shown), rules.describe(state, seat), rules.describe(state, None))
            assert seen.setdefault((seat, rules.infoset(state)), view) == view
            legal = [game.actions[action] for action in np.flatnonzero(shown["action_mask"])]
            assert legal == rules.moves(state)
            assert not observe(game, state, 1 - seat)["action_mask"].any()
    for key in ("observation", "infoset"):
        assert len({dict(view[0])[key] for view in seen.values()}) == len(seen)


@pytest.mark.parametrize("bids", ["hidden", "open"])
@pytest.mark.parametrize("before", ["", "52"])
def test_the_second_bidder_is_not_shown_the_first_bid(bids, before):
    envs = [after(before + bid, f"goofspiel:bids={bids}") for bid in "1234"]
    assert {env.agent_selection for env in envs} == {"player_1"}
    assert len({(plain(env.last()[0]), repr(env.last()[1:]), env.render()) for env in envs}) == 1


@pytest.mark.parametrize(("bids", "views"), [("hidden", 1), ("open", 4)])
def test_only_open_bids_are_shown_after_the_round(bids, views):
    envs = [after("5" + bid, f"goofspiel:bids={bids}") for bid in "1234"]
    assert len({plain(env.observe("player_0")) for env in envs}) == views
    assert len({env.render() for env in envs}) == views


@pytest.mark.parametrize("spec", SPECS)
def test_each_player_is_paid_once_what_the_sequence_form_says(spec):
    env, rng = make_env(spec, "ansi"), random.Random(0)
    for seed in range(100):
        env.reset(seed=seed)
        paid = Counter()
        for agent in env.agent_iter():
            observation, reward, over, _, _ = env.last()
            paid[agent] += reward
            assert env.observation_space(agent).contains(observation)
            assert env.render()
            env.step(None if over else rng.choice(np.flatnonzero(observation["action_mask"])))
        expected = env.game.form.tree.payoffs[env.game.form.leaf(env.moves)]
        assert [paid["player_0"], paid["player_1"]] == expected.tolist()


def test_cards_come_from_one_deck():
    env, deals = after("", "leduc"), Counter()
    for _ in range(6000):
        env.reset()
        deals[tuple(env.moves)] += 1
    expected = [6000 * 2 * (1 if first == second else 2) / 30 for first, second in deals]
    assert chisquare(list(deals.values()), expected).pvalue > 1e-4


@pytest.mark.parametrize("action", [0, 3, -1, None, 1.0, "c", np.array(1.0), np.array([1])])
def test_an_illegal_action_changes_nothing(action):
    env = after("", "leduc")
    before = (plain(env.last()[0]), list(env.moves))
    with pytest.raises(QrarenaError, match=r"legal ones are \[1, 2\]"):
        env.step(action)
    assert (plain(env.last()[0]), env.moves) == before


@pytest.mark.parametrize("action", [1, np.int8(1), np.array(1), np.array(1, np.uint8)])
def test_whatever_the_action_space_contains_is_an_action(action):
    env = after("", "leduc")
    assert env.action_space("player_0").contains(action)
    env.step(action)
    assert env.moves[-1] == "c"


def test_cards_are_rendered_only_at_a_showdown():
    assert after("crf", "leduc").render().splitlines() == [
        "seat 0 [?]   seat 1 [?]   pot 4",
        "preflop  seat 0: check, seat 1: bet, seat 0: fold",
    ]
    env = after("rc", "kuhn")
    assert env.render().startswith("seat 0 [{}]   seat 1 [{}]".format(*env.moves))


def test_human_mode_prints_every_move(capsys):
    env = make("kuhn", render_mode="human")
    env.reset(seed=0)
    env.step(2)
    assert capsys.readouterr().out.count("pot") == 2
