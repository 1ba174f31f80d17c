"""The sparring environment, against Gymnasium's checker and exact values."""

import contextlib
import textwrap

import gymnasium
import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from qrarena.arena import match, sparring_env
from qrarena.common import QrarenaError
from qrarena.games import load_game, make_env
from qrarena.players.core.simple import weighted_strategy
from qrarena.solvers import evaluate

FOLD, CALL = 0, 1


def episodes(env, count, choose, seed=0):
    """The reward and the last `info` of each."""
    played = []
    for number in range(count):
        (observation, info), over, total = env.reset(seed=None if number else seed), False, 0
        while not over:
            assert observation in env.observation_space
            assert (observation["action_mask"] == info["action_mask"]).all()
            assert (env.action_masks() == info["action_mask"]).all() and env.action_masks().any()
            observation, reward, over, truncated, info = env.step(choose(observation))
            total += reward
            assert not truncated
        assert observation in env.observation_space
        assert np.flatnonzero(info["action_mask"]).tolist() == [0]
        played.append((total, info))
    return played


def at_random(seed=0):
    generator = np.random.default_rng(seed)
    return lambda observation: generator.choice(np.flatnonzero(observation["action_mask"]))


def aggressor(observation):
    return int(np.flatnonzero(observation["action_mask"])[-1])


def assert_mean(played, exact):
    rewards = [reward for reward, _ in played]
    assert abs(np.mean(rewards) - exact) < 4 * np.std(rewards) / len(rewards) ** 0.5


def bot(folder, code):
    (folder / "bot.py").write_text(textwrap.dedent(code))
    return f"py:{folder / 'bot.py'}:Bot"


@pytest.mark.filterwarnings("error:.*WARN", "ignore:.*Box observation space")
@pytest.mark.parametrize(
    ("game", "opponent"),
    [
        ("kuhn", "clqr:lambda=2"),
        ("kuhn", "adaptive:max-exploitability=0.1"),
        ("leduc", "always-raise"),
        ("leduc", "panel"),
        ("goofspiel:cards=3", "panel"),
        ("leduc-rlcard", "rlcard:leduc-holdem-rule-v1"),
        ("goofspiel:cards=3", "uniform"),
        ("openspiel:matrix_rps", "uniform"),
        ("rlcard:limit-holdem", "uniform"),
        ("pettingzoo:classic/connect_four-v3", "uniform"),
    ],
)
def test_gymnasiums_checker_passes_and_a_seed_repeats_the_hands(game, opponent):
    with sparring_env(game, opponent) as env:
        check_env(env)
        first, again, other = (episodes(env, 30, at_random(), seed) for seed in (4, 4, 6))
    assert data_equivalence(first, again) and not data_equivalence(first, other)
    assert [info["seat"] for _, info in first] == [0, 1] * 15
    assert not any("forfeit" in info for _, info in first)


@pytest.mark.parametrize(
    ("game", "opponent", "engine"),
    [
        ("leduc", "clqr:lambda=2", None),
        ("leduc-rlcard", "uniform", "rlcard"),
        ("leduc-rlcard", "always-raise", "pettingzoo"),
    ],
)
def test_the_mean_reward_is_the_exact_value(game, opponent, engine):
    exact = match(game, "uniform", opponent, hands=2).exact
    assert_mean(episodes(sparring_env(game, opponent, engine=engine), 2000, at_random()), exact)


def test_the_panel_pays_the_mean_of_its_members_and_its_models_respond():
    rows = evaluate("always-raise", game="leduc", against="panel").against
    env = sparring_env("leduc", "panel", respond_to="always-raise")
    assert_mean(episodes(env, 6000, aggressor), np.mean([row.payoff for row in rows]))


def test_a_hand_that_ends_before_the_learner_moves_is_an_episode_of_its_own():
    game = load_game("leduc-rlcard")
    env = sparring_env(game, weighted_strategy(game, lambda action, _: action == "f"), seat=1)
    for action in range(env.action_space.n):
        observation, info = env.reset()
        assert info["hand_over"] and observation["action_mask"].tolist() == [1, 0, 0, 0]
        _, reward, over, _, info = env.step(action)
        assert (reward, over, info["seat"]) == (0.5, True, 1) and "forfeit" not in info


def test_seeding_every_episode_still_alternates_the_seats():
    env = sparring_env("kuhn", "uniform")
    assert [env.reset(seed=seed)[1]["seat"] for seed in range(4)] == [0, 1, 0, 1]


@pytest.mark.parametrize("game", ["leduc", "leduc-rlcard", "pettingzoo:classic/tictactoe-v3"])
def test_the_learner_is_shown_what_a_seated_policy_is(game):
    def first_legal(seen):
        def policy(observation):
            seen.add(repr(sorted(observation.items())))
            return int(np.argmax(observation["action_mask"]))

        return policy

    sparring, seated = set(), set()
    opponent = "always-call" if "leduc" in game else aggressor
    episodes(sparring_env(game, opponent), 40, first_legal(sparring))
    match(game, first_legal(seated), opponent, hands=400, seed=0)
    assert sparring <= seated


def test_the_infoset_can_be_left_out():
    with sparring_env("leduc", "uniform", infoset=False) as env:
        assert set(env.observation_space) == {"observation", "action_mask"}
        check_env(env)
        assert set(gymnasium.make(env.spec).reset(seed=0)[0]) == {"observation", "action_mask"}


def test_an_illegal_action_forfeits_and_a_senseless_one_changes_nothing():
    env = sparring_env("leduc", "always-call")
    with pytest.raises(QrarenaError, match="call reset"):
        env.step(CALL)
    assert env.observation_space == make_env("leduc").observation_space("player_0")
    env.reset(seed=0)
    for action in (3, -1, 1.0, "c", None):
        with pytest.raises(QrarenaError, match="an action must be a whole number"):
            env.step(action)
    _, reward, over, _, info = env.step(np.array(FOLD))
    assert (reward, over, info["forfeit"]) == (-13, True, "learner")
    assert info["fault"] == "illegal: played 0; the legal actions were [1, 2]"
    with pytest.raises(QrarenaError, match="call reset"):
        env.step(CALL)


def test_a_responder_answers_the_named_strategy_until_it_is_replaced():
    env = sparring_env("leduc", "clqr:lambda=50", respond_to="always-call")
    misled = episodes(env, 1500, aggressor)
    gymnasium.wrappers.RecordEpisodeStatistics(env).unwrapped.respond_to(aggressor)
    informed = episodes(env, 1500, aggressor)
    assert_mean(informed, match("leduc", "always-raise", "clqr:lambda=50", hands=2).exact)
    assert np.mean([reward for reward, _ in misled]) > np.mean([reward for reward, _ in informed])


def test_replacing_the_strategy_leaves_the_hand_under_way_alone():
    def hand(seed, replace):
        env = sparring_env("leduc", "clqr:lambda=50")
        env.reset(seed=seed)
        if replace:
            env.respond_to("always-raise")
        steps = [env.step(CALL)]
        while not steps[-1][2]:
            steps.append(env.step(CALL))
        return steps

    assert all(data_equivalence(hand(seed, True), hand(seed, False)) for seed in range(10))


def test_the_adaptive_player_learns_across_episodes_until_a_seed_restarts_it():
    env = sparring_env("kuhn", "adaptive:max-exploitability=0.1")
    episodes(env, 200, at_random())
    learnt = env._partner._learner.belief
    env.reset(seed=0)
    assert np.ptp(env._partner._learner.belief) == 0
    assert learnt[-1] < np.exp(-5) * learnt[0]  # random play has the lowest lambda


def test_a_learning_opponent_is_told_of_every_hand():
    class Told:
        def __init__(self):
            self.results = []

        def act(self, observation):
            return CALL

        def observe(self, result):
            self.results.append(result)

    told, generator = Told(), np.random.default_rng(0)
    played = episodes(sparring_env("kuhn", told), 40, lambda _: generator.integers(3))
    assert 0 < sum("forfeit" in info for _, info in played) < 40
    assert [(r["payoff"], r["seat"]) for r in told.results] == [
        (-reward, 1 - info["seat"]) for reward, info in played
    ]


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("1 / 0", "error"),
        ("os._exit(3)", "exit"),
        ("time.sleep(60)", "timeout"),
        ("return 99", "illegal"),
    ],
)
def test_a_bots_fault_is_a_forfeit_and_closing_ends_its_process(fault, kind, tmp_path, caplog):
    code = f"""
        import os, time

        class Bot:
            def act(self, observation):
                if os.path.exists({str(tmp_path / "broken")!r}):
                    {fault}
                return int(observation["action_mask"].argmax())
    """
    before = set(psutil.Process().children())
    with sparring_env("pettingzoo:classic/tictactoe-v3", bot(tmp_path, code), time_limit=1) as env:
        (tmp_path / "broken").touch()
        for reward, info in episodes(env, 2, at_random()):
            assert (reward, info["forfeit"], info["fault"].split(":")[0]) == (1, "opponent", kind)
        assert caplog.text.count("forfeits a hand") == 1
        (tmp_path / "broken").unlink()
        assert not any("forfeit" in info for _, info in episodes(env, 2, at_random()))
        assert set(psutil.Process().children()) - before
    assert not set(psutil.Process().children()) - before


def test_closing_an_unused_environment_ends_its_bot(tmp_path):
    before = set(psutil.Process().children())
    sparring_env("kuhn", bot(tmp_path, "def Bot(observation): return 1")).close()
    assert not set(psutil.Process().children()) - before


def test_a_vector_of_environments_steps_and_responds():
    envs = gymnasium.make_vec(sparring_env("kuhn", "clqr:lambda=2").spec, num_envs=2)
    _, info = envs.reset(seed=0)
    assert info["seat"].tolist() == [0, 1]
    envs.call("respond_to", "always-call")
    ended = sum(envs.step(np.array([CALL, CALL]))[2].sum() for _ in range(30))
    assert ended >= 20


@pytest.mark.parametrize("mode", ["sync", "async"])
@pytest.mark.parametrize("game", ["leduc", "rlcard:limit-holdem"])
def test_a_vector_of_environments_always_offers_an_action(game, mode):
    spec, generator = sparring_env(game, "uniform").spec, np.random.default_rng(0)
    envs = gymnasium.make_vec(spec, num_envs=2, vectorization_mode=mode, render_mode=None)
    with contextlib.closing(envs):
        (observations, _), ended = envs.reset(seed=0), 0
        for _ in range(60):
            actions = [generator.choice(np.flatnonzero(m)) for m in observations["action_mask"]]
            observations, _, over, _, info = envs.step(np.array(actions))
            ended += over.sum()
            assert "forfeit" not in info
    assert ended > 10


@pytest.mark.parametrize(
    ("game", "opponent", "options", "cause"),
    [
        ("kuhn", "uniform", {"seat": 2}, "seat must be"),
        ("kuhn", "uniform", {"engine": "native"}, "the learner is a program"),
        ("kuhn", "uniform", {"respond_to": "uniform"}, "does not respond"),
        ("kuhn", "clqr:lambda=1", {"respond_to": "clqr:lambda=2"}, "no fixed, known strategy"),
        ("kuhn", "uniform", {"render_mode": "human"}, "render_mode must be None"),
        ("rlcard:limit-holdem", "panel", {}, "tree"),
        ("kuhn", "unifrom", {}, "did you mean"),
        ("rlcard:limit-holdem", "clqr:lambda=1", {}, "tree"),
    ],
)
def test_bad_input_is_refused(game, opponent, options, cause):
    with pytest.raises(QrarenaError, match=cause):
        sparring_env(game, opponent, **options)
