"""Models that the real libraries trained. These need the `rl` extra, and are skipped without it."""

from pathlib import Path

import numpy as np
import pytest
from qrarena.arena import match, sparring_env
from qrarena.games import load_game
from qrarena.players.catalogue import load_player
from qrarena.players.external.process import close_idle
from qrarena.solvers import evaluate

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")

DQN = """
import rlcard, torch
from rlcard.agents import DQNAgent, RandomAgent
from rlcard.utils import reorganize

torch.set_num_threads(1)
env = rlcard.make("{environment}", config={{"seed": 0}})
agent = DQNAgent(
    num_actions=env.num_actions, state_shape=env.state_shape[0], mlp_layers=[16],
    replay_memory_init_size=32, device="cpu",
)
env.set_agents([agent, RandomAgent(env.num_actions)])
for _ in range(60):
    for step in reorganize(*env.run(is_training=True))[0]:
        agent.feed(step)
assert agent.train_t > 0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    close_idle()


def trained(game, opponent, steps, kind=contrib.MaskablePPO, policy="MultiInputPolicy", **options):
    with sparring_env(game, opponent, **options) as env:
        return kind(policy, env, n_steps=256, learning_rate=3e-3, seed=0).learn(steps)


def test_a_masked_model_learns_and_then_plays_with_no_wrapper():
    model = trained("kuhn", "always-raise", 4000)
    played = match("kuhn", model, "always-raise", hands=2000, duplicate=True)
    assert not played.faults and played.ci[0] > 0.15  # a best response wins 1/3
    assert evaluate(model, game="kuhn").seats[0].exploitability > 0


@pytest.mark.parametrize("game", ["leduc", "leduc-rlcard", "holdem", "goofspiel:cards=4"])
def test_a_saved_model_plays_from_a_file_and_keeps_to_the_legal_actions(game):
    trained(game, "uniform", 256, infoset=False).save("model.zip")
    Path("bot.py").write_text(
        "from sb3_contrib import MaskablePPO\nmodel = MaskablePPO.load('model.zip')"
    )
    played = match(game, "py:bot.py:*", "uniform", hands=100, no_probe=True, workers=1)
    assert not played.faults


def test_a_model_without_masks_plays_and_its_illegal_moves_are_faults():
    model = trained("leduc", "uniform", 256, sb3.PPO)
    played = match("leduc", model, "always-raise", hands=200, no_probe=True)
    assert {fault.kind for fault in played.faults} == {"illegal"} and played.wins > 0


def test_a_recurrent_model_keeps_its_state_through_a_hand_and_no_longer():
    model = trained(
        "goofspiel:cards=3", "uniform", 256, contrib.RecurrentPPO, "MultiInputLstmPolicy"
    )
    predict, fresh = model.predict, []

    def watched(observation, state=None):
        fresh.append(state is None)
        return np.argmax(observation["action_mask"]), predict(observation, state)[1]

    model.predict = watched
    match("goofspiel:cards=3", model, "uniform", hands=3, no_probe=True)
    assert fresh == [True, False] * 3


def test_without_the_infoset_a_network_for_goofspiel_is_small():
    with sparring_env("goofspiel:cards=7", "uniform", infoset=False) as env:
        assert contrib.MaskablePPO("MultiInputPolicy", env).policy.features_dim < 1000


@pytest.mark.parametrize(
    ("game", "environment"), [("leduc-rlcard", "leduc-holdem"), ("holdem-rlcard", "limit-holdem")]
)
def test_rlcards_dqn_plays(game, environment):
    Path("dqn.py").write_text(DQN.format(environment=environment))
    bot = load_player("py:dqn.py:agent", load_game(game), sample=False, capture=True)
    assert not match(game, bot, "uniform", hands=100, workers=1).faults
