"""The agents, in our environments and in the stock Leduc of RLCard and PettingZoo."""

import functools
import itertools
import pickle
import random
import re
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
import rlcard
from qrarena.bots import (
    AdaptiveAgent,
    BlueprintAgent,
    PettingZooAgent,
    RLCardAgent,
    load_rlcard_model,
)
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game, make_env
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE
from qrarena.games.poker.stock.environments import make_rlcard_env, make_stock_pettingzoo_env
from qrarena.players.core.simple import simple_strategy
from qrarena.players.external.rlcard_models import RLCARD_MODELS
from qrarena.solvers import evaluate
from qrarena.solvers.evaluation.figures import expected_payoff
from qrarena.solvers.solving import solve
from qrarena.strategies.blueprint import Blueprint
from rlcard.utils import tournament
from scipy.stats import chisquare

LETTERS = {"fold": "f", "check": "c", "call": "c", "raise": "r"}
NUMBERED = "crfc"  # the stock action space: call, raise, fold, check


def blueprint_of(game, weights):
    behaviours = tuple(map(to_behaviour, game.form.seats, weights))
    report = {"concept": "Nash", "gap": 0.0, "iterations": 1}
    return Blueprint(game, behaviours, "cfr", {}, 0, (report, report))


def random_blueprint(spec):
    game, rng = load_game(spec), np.random.default_rng(0)
    return blueprint_of(game, [rng.random(seat.sequences) + 0.2 for seat in game.form.seats])


def decisions(game, moves):
    """(seat, information set, action) for each decision of a hand, by the rules."""
    rules, state, made = game.rules, game.rules.start(), []
    for move in moves:
        if rules.turn(state) != CHANCE:
            made.append((rules.turn(state), rules.infoset(state), move))
        state = rules.play(state, move)
    return made


def scripted(game, script):
    """A blueprint that keeps to `script`, and folds at every other set, as stock Leduc allows.

    So its agents play a hand through only if they find the right information set each time.
    """
    weights = [np.zeros(treeplex.sequences) for treeplex in game.form.seats]
    for own, treeplex in zip(weights, game.form.seats, strict=True):
        own[treeplex.first[:-1]] = 1
    for seat, name, action in script:
        index = game.form.set_index(seat, name)
        span = slice(*game.form.seats[seat].first[index : index + 2])
        weights[seat][span] = [legal == action for legal in game.form.set_actions(seat, index)]
    return blueprint_of(game, weights)


@functools.cache
def seeds_by_deal():
    """A seed for each (small blind's position, its rank, the big blind's rank, the board's)."""
    env, seeds = make_rlcard_env(0), {}
    for seed in itertools.count():
        env.seed(seed)
        _, small = env.reset()
        players, deck = env.game.players, env.game.dealer.deck
        ranks = (players[small].hand.rank, players[1 - small].hand.rank, deck[-1].rank)
        seeds.setdefault((small, *ranks), seed)
        if len(seeds) == 2 * 24:
            return seeds


def stock_hands(small):
    """Every history with this small blind: a seed that deals it, its decisions and payoffs."""
    game = load_game("leduc-rlcard")
    for leaf in range(game.form.size):
        moves = game.form.leaf_moves(leaf)
        deal = (small, *(move for move in moves if move in "JQK"))
        seed = next(seed for key, seed in seeds_by_deal().items() if key[: len(deal)] == deal)
        yield seed, decisions(game, moves), np.roll(game.form.tree.payoffs[leaf], small).tolist()


def play(env, agents):
    """Finish a hand of an AEC environment: the actions taken, and each player's reward."""
    taken, paid = [], [0.0, 0.0]
    for name in env.agent_iter():
        player = env.possible_agents.index(name)
        observation, reward, over, _, _ = env.last()
        action = agents[player].act(observation)
        assert (action is None) == over
        paid[player] += reward
        if not over:
            taken.append((player, action))
        env.step(action)
    return taken, paid


@pytest.fixture(scope="module")
def nash():
    return solve("leduc-rlcard", "cfr", iterations=2000)


@pytest.mark.parametrize("small", [0, 1])
def test_every_history_of_stock_rlcard(small):
    """Each set has probabilities of its own, so they show which one the agent found."""
    blueprint, env = random_blueprint("leduc-rlcard"), rlcard.make("leduc-holdem")
    agent = RLCardAgent(blueprint, seed=0)
    for seed, script, payoffs in stock_hands(small):
        env.seed(seed)
        state, player = env.reset()
        for seat, name, action in script:
            assert player == (small + seat) % 2
            words = {LETTERS[word]: word for word in state["raw_legal_actions"]}
            chosen, info = agent.eval_step(state)
            expected = blueprint.probabilities(seat, name)
            assert info["probs"] == {word: expected[letter] for letter, word in words.items()}
            assert {chosen, agent.step(state)} <= set(words.values())
            state, player = env.step(words[action], raw_action=True)
        assert env.is_over()
        assert env.get_payoffs().tolist() == payoffs


@pytest.mark.parametrize("small", [0, 1])
def test_every_history_of_stock_pettingzoo(small):
    game, env = load_game("leduc-rlcard"), make_stock_pettingzoo_env()
    for seed, script, payoffs in stock_hands(small):
        blueprint = scripted(game, script)
        env.unwrapped.env.seed(seed)  # as reset(seed) does, without rebuilding RLCard's engine
        env.reset()
        taken, paid = play(env, [PettingZooAgent(blueprint, seed=0) for _ in range(2)])
        assert [((player - small) % 2, NUMBERED[action]) for player, action in taken] == [
            (seat, action) for seat, _, action in script
        ]
        assert paid == payoffs


def test_both_stock_environments_give_the_same_run_of_hands():
    """RLCard hands its agents the history. Under PettingZoo they keep it, hand after hand."""
    blueprint = random_blueprint("leduc-rlcard")
    direct, wrapped = make_rlcard_env(5), make_stock_pettingzoo_env()
    direct.set_agents([RLCardAgent(blueprint, seed=seed) for seed in (1, 2)])
    agents = [PettingZooAgent(blueprint, seed=seed) for seed in (1, 2)]
    for hand in range(1000):
        wrapped.reset(seed=None if hand else 5)
        taken, paid = play(wrapped, agents)
        assert paid == direct.run()[1].tolist()
        assert [NUMBERED[a] for _, a in taken] == [LETTERS[a] for _, a in direct.action_recorder]


@pytest.mark.parametrize("pops", [False, True])
def test_after_step_back_the_agent_finds_the_right_set_or_refuses(pops):
    blueprint, draw = random_blueprint("leduc-rlcard"), random.Random(0)
    agent, betting, outcomes = RLCardAgent(blueprint), blueprint.game.rules.betting, Counter()
    env = rlcard.make("leduc-holdem", config={"seed": 0, "allow_step_back": True})
    for _ in range(300):
        state, path = env.reset()[0], [betting.root]
        for _ in range(20):
            if env.is_over() or (len(path) > 1 and draw.random() < 0.35):
                state, _ = env.step_back()
                path.pop()
                if pops:
                    env.action_recorder.pop()
            else:
                word = draw.choice(state["raw_legal_actions"])
                state, _ = env.step(word, raw_action=True)
                path.append(betting.after(path[-1], LETTERS[word]))
            if env.is_over():
                continue
            seen, line = state["raw_obs"], path[-1].name
            name = f"{seen['hand'][1]}{(seen['public_card'] or '')[1:]}:{line}"
            try:
                found = {LETTERS[a]: p for a, p in agent.eval_step(state)[1]["probs"].items()}
            except QrarenaError as error:
                assert "action_recorder.pop()" in str(error) and "/" in line
                outcomes["refused"] += 1
            else:
                assert found == blueprint.probabilities(path[-1].seat, name)
                outcomes["played"] += 1
    assert outcomes["played"] > 3000
    assert bool(outcomes["refused"]) != pops


def test_the_documented_loop_survives_an_illegal_move():
    env, draw = make_stock_pettingzoo_env(), random.Random(0)
    agent, cut_short = PettingZooAgent(random_blueprint("leduc-rlcard"), seed=0), 0
    env.reset(seed=0)
    for _ in range(100):
        env.reset()
        for name in env.agent_iter():
            observation, _, over, truncated, _ = env.last()
            if name == "player_0":
                cut_short += truncated
                env.step(agent.act(observation, over or truncated))
            else:
                env.step(None if over else draw.randrange(4))
    assert cut_short > 10


@pytest.mark.parametrize("name", [*RLCARD_MODELS, "ours"])
def test_an_rlcard_agent_plays_on_after_pickling(name):
    def play_with(agent):
        np.random.seed(0)  # RLCard's rule models draw from numpy's global generator
        game = "leduc-holdem" if name == "ours" else re.sub("-(novice|rule|cfr).*", "", name)
        env = rlcard.make(game, {"seed": 0})
        env.set_agents([agent, agent])
        return [(env.run()[1].tolist(), env.action_recorder) for _ in range(20)]

    blueprint = random_blueprint("leduc-rlcard")
    agent = RLCardAgent(blueprint) if name == "ours" else load_rlcard_model(name)
    play_with(agent)
    assert play_with(pickle.loads(pickle.dumps(agent))) == play_with(agent)


def test_a_pickled_agent_leaves_out_the_betting_tree():
    blueprint = Blueprint.unsolved(
        simple_strategy(load_game("holdem-rlcard"), "uniform"), "uniform"
    )
    assert len(pickle.dumps(RLCardAgent(blueprint))) < len(pickle.dumps(blueprint)) + 10_000


def test_an_observation_of_the_wrong_seat_is_refused():
    game = load_game("holdem")
    env = make_env(game)
    env.reset(seed=0)
    seen = env.last()[0]
    seen["observation"][:2] = seen["observation"][1::-1]
    agent = PettingZooAgent(Blueprint.unsolved(simple_strategy(game, "uniform"), "uniform"))
    with pytest.raises(QrarenaError, match="this observation is not"):
        agent.act(seen)


def test_the_agents_that_remember_play_on_after_pickling():
    env, blueprint = make_stock_pettingzoo_env(), random_blueprint("leduc-rlcard")
    agents, hands = [PettingZooAgent(blueprint) for _ in range(2)], []
    env.reset(seed=0)
    play(env, agents)
    for pair in (pickle.loads(pickle.dumps(agents)), agents):
        env.reset(seed=1)
        hands.append(play(env, pair))
    assert hands[0] == hands[1]

    adaptive = AdaptiveAgent("kuhn", max_exploitability=9, blueprints=[random_blueprint("kuhn")])
    adaptive.observe(0, ["1", "?", "r", "f"])
    copy = pickle.loads(pickle.dumps(adaptive))
    assert copy.belief == adaptive.belief
    assert [copy.act(0, "1:") for _ in range(20)] == [adaptive.act(0, "1:") for _ in range(20)]


def test_a_hand_that_was_never_closed_is_an_error_until_reset():
    game, env = load_game("leduc-rlcard"), make_stock_pettingzoo_env()
    limps = scripted(game, [(0, f"{card}:", "c") for card in "JQK"])
    agent = PettingZooAgent(limps, seed=0)
    env.reset(seed=0)
    first = agent.act(env.last()[0])
    with pytest.raises(QrarenaError, match=r"reset\(\)"):
        agent.act(env.last()[0])
    agent.reset()
    assert agent.act(env.last()[0]) == first


@pytest.mark.parametrize("spec", ["kuhn", "leduc", "leduc-rlcard", "goofspiel:cards=4"])
def test_in_our_environments_it_plays_as_the_plain_agent_does(spec):
    blueprint, env = random_blueprint(spec), make_env(spec)
    agents = [PettingZooAgent(blueprint, seed=seed) for seed in (1, 2)]
    twins = [BlueprintAgent(blueprint, seed=seed) for seed in (1, 2)]
    for seed in range(200):
        env.reset(seed=seed)
        play(env, agents)
        for seat, name, action in decisions(blueprint.game, env.moves):
            assert twins[seat].act(seat, name) == action


def test_actions_are_drawn_with_the_blueprints_probabilities():
    game = load_game("goofspiel")
    weights = np.ones(game.form.seats[0].sequences)
    weights[1:6] = [0, 1, 0, 3, 0]
    agent = BlueprintAgent(blueprint_of(game, [weights, weights]), seed=0)
    drawn = Counter(agent.act(1, "start") for _ in range(20_000))
    assert set(drawn) == {"2", "4"}
    assert chisquare([drawn["2"], drawn["4"]], [5000, 15_000]).pvalue > 1e-4


def test_each_agent_has_its_own_generator():
    blueprint = random_blueprint("leduc")
    first, twin, other = (BlueprintAgent(blueprint, seed=seed) for seed in (1, 1, 2))
    copy = pickle.loads(pickle.dumps(first))
    before = random.getstate(), pickle.dumps(np.random.get_state())
    runs = [[agent.act(1, "Q:r") for _ in range(50)] for agent in (first, twin, copy, other)]
    assert runs[0] == runs[1] == runs[2] != runs[3]
    assert (random.getstate(), pickle.dumps(np.random.get_state())) == before


def test_a_saved_blueprint_plays_without_numba_ray_or_rlcards_agents(tmp_path):
    random_blueprint("leduc-rlcard").save(tmp_path / "bot.qrb")
    script = """
import sys, rlcard
from qrarena.bots import PettingZooAgent, RLCardAgent, load_rlcard_model
PettingZooAgent(sys.argv[1])
env = rlcard.make("leduc-holdem")
for name in ("cfr", "rule-v1", "rule-v2"):
    env.set_agents([RLCardAgent(sys.argv[1]), load_rlcard_model("leduc-holdem-" + name)])
    env.run()
print(sorted({"numba", "ray", "rlcard.agents", "rlcard.models"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", script, tmp_path / "bot.qrb"]
    assert subprocess.check_output(command, text=True, cwd=tmp_path).strip() == "[]"


def test_standard_leduc_is_refused_in_the_stock_environments():
    blueprint, env = random_blueprint("leduc"), make_stock_pettingzoo_env()
    env.reset(seed=0)
    with pytest.raises(QrarenaError, match="qrarena solve leduc-rlcard"):
        RLCardAgent(blueprint)
    with pytest.raises(QrarenaError, match="qrarena solve leduc-rlcard"):
        PettingZooAgent(blueprint).act(env.last()[0])


@pytest.mark.parametrize("spec", ["leduc-rlcard", "kuhn", "leduc:ranks=4", "goofspiel:cards=3"])
def test_another_games_environment_is_refused(spec):
    env = make_env(spec)
    env.reset(seed=0)
    with pytest.raises(QrarenaError, match="blueprint is for leduc,"):
        PettingZooAgent(random_blueprint("leduc")).act(env.last()[0])


@pytest.mark.parametrize(("name", "players"), [("limit-holdem", 2), ("leduc-holdem", 3)])
def test_rlcards_other_games_are_refused(name, players):
    env = rlcard.make(name, config={"seed": 0, "game_num_players": players})
    with pytest.raises(QrarenaError, match="two-player leduc-holdem"):
        RLCardAgent(random_blueprint("leduc-rlcard")).step(env.reset()[0])


@pytest.mark.parametrize(
    "observation",
    [None, np.zeros(36), {}]
    + [{"observation": v, "action_mask": [1] * 4} for v in (np.ones(36), np.zeros(72), None)],
)
def test_foreign_observations_are_refused(observation):
    with pytest.raises(QrarenaError, match="observation"):
        PettingZooAgent(random_blueprint("leduc-rlcard")).act(observation)


def test_bad_names_and_seeds_are_refused():
    blueprint = random_blueprint("kuhn")
    with pytest.raises(QrarenaError, match="seed"):
        BlueprintAgent(blueprint, seed=-1)
    with pytest.raises(QrarenaError, match="K:"):
        BlueprintAgent(blueprint).act(0, "K:")
    with pytest.raises(QrarenaError, match="seat"):
        BlueprintAgent(blueprint).act(2, "1:")
    with pytest.raises(QrarenaError, match="did you mean 'leduc-holdem-cfr'"):
        load_rlcard_model("leduc-cfr")


def test_rlcards_first_rule_model_raises_whenever_it_can():
    env = make_rlcard_env(0)
    env.set_agents([load_rlcard_model("leduc-holdem-rule-v1")] * 2)
    env.run()
    assert [action for _, action in env.action_recorder] == ["raise", "raise", "call"] * 2


@pytest.fixture(scope="module")
def shipped():
    """RLCard's CFR model as a blueprint, from asking it at every information set."""
    game, env = load_game("leduc-rlcard"), make_rlcard_env(0)
    model = load_rlcard_model("leduc-holdem-cfr", seed=0)
    weights = [np.zeros(seat.sequences) for seat in game.form.seats]
    for seed, script, _ in stock_hands(0):
        env.seed(seed)
        state, _ = env.reset()
        for seat, name, action in script:
            words = {LETTERS[word]: word for word in state["raw_legal_actions"]}
            index = game.form.set_index(seat, name)
            at = game.form.seats[seat].first[index] + game.form.set_actions(seat, index).index(
                action
            )
            weights[seat][at] = model.eval_step(state)[1]["probs"][words[action]]
            state, _ = env.step(words[action], raw_action=True)
    return blueprint_of(game, weights)


def test_rlcards_cfr_model_is_as_exploitable_as_known(shipped):
    found = [seat.exploitability for seat in evaluate(shipped).seats]
    assert found == pytest.approx([0.454, 0.462], abs=1e-3)


def test_a_cfr_blueprint_beats_rlcards_cfr_model_inside_rlcard(nash, shipped):
    exact = (expected_payoff(nash, shipped, 0) + expected_payoff(nash, shipped, 1)) / 2
    assert exact == pytest.approx(0.15, abs=0.02)

    env = rlcard.make("leduc-holdem", config={"seed": 0})
    env.set_agents([RLCardAgent(nash, seed=1), load_rlcard_model("leduc-holdem-cfr", seed=2)])
    # A hand's standard deviation is 2.2 big blinds, so this allows about three standard errors.
    assert tournament(env, 20_000)[0] == pytest.approx(exact, abs=0.045)
