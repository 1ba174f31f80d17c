"""Matches in environments that have no tree, against loops that use the environments alone."""

import json
import shlex
from pathlib import Path

import pettingzoo
import pytest
import rlcard
from qrarena.arena import match, read_log, sparring_env, tournament
from qrarena.bots import load_rlcard_model
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.solvers import evaluate, solve

BOTS = """
import numpy as np
from rlcard.agents import RandomAgent
from rlcard.utils.pettingzoo_utils import wrap_state

def first(seen):
    return int(np.argmax(seen["action_mask"]))

class Raw:
    use_raw = True
    def step(self, state):
        return state["raw_legal_actions"][-1]

class RandomAgentPettingZoo(RandomAgent):  # as RLCard's, whose module needs PyTorch
    def step(self, state):
        return super().step(wrap_state(state))
    def eval_step(self, state):
        return super().eval_step(wrap_state(state))
"""
GUESS = """
import random
from gymnasium.spaces import Discrete
from pettingzoo import AECEnv

class Guess(AECEnv):
    "Each player in turn guesses a die, and takes `stake` from the other if right."
    possible_agents, stake, seeded = ["ann", "bob"], 1, True
    def action_space(self, agent): return Discrete(3)
    def observe(self, agent): return 0
    def reset(self, seed=None, options=None):
        self.die = random.Random(seed if self.seeded else None).randrange(3)
        self.agents, self.agent_selection = list(self.possible_agents), "ann"
        self.rewards, self._cumulative_rewards, self.terminations, self.truncations = (
            dict.fromkeys(self.agents, 0) for _ in range(4))
        self.infos = {agent: {} for agent in self.agents}
    def step(self, action):
        me = self.agent_selection
        if self.terminations[me]:
            return self._was_dead_step(action)
        won, other = self.stake * (action == self.die), "bob" if me == "ann" else "ann"
        self._cumulative_rewards[me], self.rewards = 0, {me: won, other: -won}
        self._accumulate_rewards()
        self.terminations, self.agent_selection = dict.fromkeys(self.agents, me == "bob"), other

class Rich(Guess): stake = 5
class Unseeded(Guess): seeded = False
class Leaky(Guess):
    die = None
    def observe(self, agent): return self.before
    def reset(self, seed=None, options=None):
        self.before = self.die
        super().reset(seed)
class Broken(Guess):
    def step(self, action): 1 / 0
"""
OWN = "py:guess.py:Guess:payoffs=-1..1,sum=0"
GAMES = [
    "rlcard:limit-holdem",
    "rlcard:no-limit-holdem",
    "pettingzoo:classic/texas_holdem-v4",
    "pettingzoo:classic/texas_holdem_no_limit-v6",
    "pettingzoo:classic/connect_four-v3",
    "pettingzoo:classic/tictactoe-v3",
    OWN,
]


@pytest.fixture(autouse=True)
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("bots.py").write_text(BOTS)
    Path("guess.py").write_text(GUESS)

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()[bool(status)]

    return call


@pytest.mark.parametrize("game", GAMES)
def test_a_match_is_logged_replayed_and_duplicated(game, call):
    result = match(game, "py:bots.py:first", "uniform", hands=40, log="h.log", workers=1)
    assert (result.exact, result.estimate, result.faults) == (None, None, ())
    hands = list(read_log("h.log"))
    assert result.mean == pytest.approx(sum(h.payoffs[h.seat] for h in hands) / 40)
    assert len({hand.moves for hand in hands}) > 3 and hands[3].moves[0] in call("replay h.log 3")

    def first(seen):
        return int(seen["action_mask"].argmax())

    twins = match(game, first, first, hands=20, duplicate=True, workers=1)
    assert (twins.mean, twins.sd) == (0, 0)


def test_logged_hands_are_what_the_environments_pay():
    match(GAMES[2], "uniform", "always-raise", hands=30, log="zoo.log", workers=1)
    env = pettingzoo.make("aec", "classic/texas_holdem-v4")
    for hand in read_log("zoo.log"):
        env.reset(seed=hand.deal)
        for move in hand.moves:
            env.step(["call", "raise", "fold", "check"].index(move))
        assert tuple(env.rewards.values()) == hand.payoffs


@pytest.mark.parametrize(
    ("game", "engine"),
    [
        ("rlcard:limit-holdem", None),
        ("pettingzoo:classic/texas_holdem-v4", None),
        ("py:table.py:make:payoffs=-25..25,sum=0", None),
        ("holdem-rlcard", "rlcard"),
        ("holdem-rlcard", "pettingzoo"),
    ],
)
def test_a_hand_of_limit_holdem_shows_no_raise_of_the_hand_before(game, engine):
    Path("table.py").write_text("import rlcard\ndef make(): return rlcard.make('limit-holdem')\n")
    unraised = rlcard.make("limit-holdem").reset()[0]["obs"][52:].tolist()
    first_states = []

    class Raiser:
        use_raw = True

        def step(self, state):
            if not state["action_record"]:
                first_states.append((state["obs"][52:].tolist(), [*state["raw_obs"]["raise_nums"]]))
            return "raise" if "raise" in state["raw_legal_actions"] else "call"

    with sparring_env(game, Raiser(), engine=engine) as env:
        for seed in range(12):
            seen, _ = env.reset(seed=seed)
            assert seen["observation"][57:].tolist() == unraised[5:]
            while not env.step(int(seen["action_mask"].argmax()))[2]:
                seen = {"action_mask": env.action_masks()}
    assert first_states and all(state == (unraised, [0, 0, 0, 0]) for state in first_states)


def test_a_deal_does_not_repeat_if_a_seat_sees_the_hand_before():
    with pytest.raises(QrarenaError, match="a seed does not repeat the deal"):
        match(OWN.replace(":Guess", ":Leaky"), "uniform", "uniform", hands=2, duplicate=True)


def test_rlcards_rule_bot_wins_as_it_does_in_rlcard():
    env, name = rlcard.make("limit-holdem", config={"seed": 0}), "limit-holdem-rule-v1"

    class Raw:
        use_raw = True

        def eval_step(self, state):
            return state["raw_legal_actions"][0], {}

    env.set_agents([load_rlcard_model(name), Raw()])
    theirs = sum(env.run()[1][0] for _ in range(3000)) / 3000
    ours = match(GAMES[0], f"rlcard:{name}", Raw(), hands=3000, workers=1)
    assert not ours.faults and abs(ours.mean - theirs) < 5 * ours.stderr


@pytest.mark.parametrize(
    ("game", "bot"),
    [
        (GAMES[1], "py:bots.py:Raw"),
        (GAMES[2], "rlcard:limit-holdem-rule-v1"),
        (GAMES[4], "py:bots.py:RandomAgentPettingZoo"),
        ("kuhn", "py:bots.py:RandomAgentPettingZoo"),
        ("rlcard:uno", "rlcard:uno-rule-v1"),
        ("rlcard:gin-rummy", "rlcard:gin-rummy-novice-rule"),
    ],
)
def test_rlcards_agents_are_seated(game, bot):
    result = match(game, bot, "uniform", hands=6, workers=1)
    assert (result.hands, result.faults) == (6, ())


def test_a_tournament_is_the_same_on_ray_and_has_its_report():
    players = ["py:bots.py:first", "uniform"]
    one, two = (
        tournament(OWN, players, hands=300, workers=n, out=f"t{n}", log=True) for n in (1, 2)
    )
    assert one.matches == two.matches and one.standings[0].nash_rating == 0
    assert "guess.py" in Path("t2/report.html").read_text()
    Path("guess.py").write_text("raise SystemExit")  # which reading the log must not run
    assert len(read_log("t2/hands/001.log")) == 300


def test_a_changed_hand_is_found(call):
    match(GAMES[0], "always-call", "always-call", hands=20, log="h.log", workers=1)
    header, *lines = Path("h.log").read_text().splitlines()
    hand = json.loads(lines[0]) | {"payoffs": [3, -3]}
    Path("h.log").write_text("\n".join([header, json.dumps(hand), ""]))
    assert "line 2: the rules pay" in call("replay h.log", 1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("match rlcard:mahjong uniform uniform", "two players, not 4"),
        ("match pettingzoo:classic/conect_four-v3 uniform uniform", "did you mean"),
        ("match py:guess.py:Guess uniform uniform", "payoffs=-1..1"),
        ("match py:guess.py:Rich:payoffs=-1..1 uniform uniform", "outside -1..1"),
        ("match py:guess.py:Guess:payoffs=-1..1,sum=1 uniform uniform", "sum is not 1"),
        ("match py:guess.py:Broken:payoffs=-1..1 uniform uniform", "ZeroDivisionError"),
        ("match py:guess.py:Unseeded:payoffs=-1..1 uniform uniform --duplicate", "not repeat"),
        (f"match {GAMES[0]} uniform clqr:lambda=1", "needs the game's tree"),
        (f"match {GAMES[0]} uniform uniform --aivat", "needs the game's tree"),
        (f"match {GAMES[0]} uniform k.qrb", "needs the game's tree"),
        (f"match {GAMES[0]} uniform uniform --engine native", "needs a tree"),
        (f"match {GAMES[0]} uniform rlcard:uno-rule-v1", "another game"),
        (f"match {GAMES[5]} uniform always-call", "only poker"),
        (f"solve {GAMES[5]} --out a.qrb", "needs the game's tree"),
        (f"play {GAMES[5]} uniform", "needs the game's tree"),
    ],
)
def test_refusals_are_one_line(call, line, cause):
    solve("kuhn", iterations=200).save("k.qrb")
    said = call(line, 1).splitlines()[-1]
    assert said.startswith("qrarena: ") and cause in said


def test_evaluate_needs_a_tree():
    with pytest.raises(QrarenaError, match="tree"):
        evaluate("uniform", game=GAMES[0])
