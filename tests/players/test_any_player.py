"""Live objects, deterministic bots, bots that seed themselves, and bots that learn."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from qrarena.arena import match, read_log, tournament
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.solvers import evaluate, solve, table_json

ROCK = {"start": {"R": 1, "P": 0, "S": 0}}
STATES = """
    def probabilities(self, seen):
        return [1 / 3] * 3
"""
SEEDINGS = {
    "generator": "rng = np.random.default_rng(12)\ndraw = lambda: int(rng.integers(3))",
    "global": "np.random.seed(12)\ndraw = lambda: int(np.random.randint(3))",
    "stdlib": "rng = random.Random(3)\ndraw = lambda: rng.randrange(3)",
    "drawn ahead": "draw = iter(np.random.default_rng(12).integers(3, size=10**5)).__next__",
}
LEARNER = """
class Agent:
    "Plays each action once, and then the one that has won most."
    def __init__(self):
        self.won, self.hands = [0, 0, 0], 0
    def act(self, seen):
        self.played = self.hands if self.hands < 3 else self.won.index(max(self.won))
        return self.played
    def observe(self, result):
        self.won[self.played] += result["payoff"]
        self.hands += 1
"""


@pytest.fixture(autouse=True)
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("rps.csv").write_text(",R,P,S\nR,0,-1,1\nP,1,0,-1\nS,-1,1,0\n")

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()[bool(status)]

    return call


class Caller:
    def act(self, observation):
        return 1


def test_an_object_a_function_and_a_dict_are_the_strategy_that_they_play():
    expected = evaluate("always-call", 2, game="leduc").seats
    for player in (Caller(), Caller, lambda seen: 1):
        found = evaluate(player, 2, game="leduc")
        assert not found.estimated and found.seats == expected
    nash = solve("kuhn")
    flat = nash.table()[0] | nash.table()[1]
    for table in (flat, nash.table(), table_json(nash)):
        assert evaluate(table, game="kuhn").seats == evaluate(nash).seats
    result = tournament("kuhn", [Caller(), Caller(), flat], hands=50, workers=1)
    assert [(m.a, m.b) for m in result.matches][:2] == [("Caller", "Caller-2"), ("Caller", "table")]
    assert result.matches[1].exact == match("kuhn", "always-call", nash, hands=2).exact
    with pytest.raises(QrarenaError, match="does not name its game"):
        evaluate(Caller())
    with pytest.raises(QrarenaError, match="no information set 'K:'"):
        evaluate(flat | {"K:": {"c": 1}}, game="kuhn")


def test_one_command_gives_a_bots_exploitability(call):
    Path("bot.py").write_text("def act(seen):\n    return 2 if seen['action_mask'][2] else 1\n")
    ours, twin = (
        json.loads(call(f"evaluate {player} --game leduc --json"))
        for player in ("py:bot.py:act", "always-raise")
    )
    assert ours == twin and not ours["estimated"]
    assert call("export py:bot.py:act --game kuhn") == call("export always-raise --game kuhn")
    assert "bet 100%" in call("show py:bot.py:act --game kuhn")
    assert not json.loads(call("evaluate rlcard:leduc-holdem-rule-v1 --json"))["estimated"]


@pytest.mark.parametrize("rare", ["random.random() < 1e-9", "next(count) % 700 == 699"])
def test_a_bot_that_seldom_strays_is_not_called_deterministic(call, rare):
    code = f"return 2 if seen['action_mask'][2] and {rare} else 1"
    head = "import itertools, random\ncount = itertools.count()\n"
    Path("bot.py").write_text(f"{head}def act(seen):\n    {code}\n")
    assert "estimate" in call("evaluate py:bot.py:act --game kuhn")


@pytest.mark.parametrize("states", ["", STATES])
@pytest.mark.parametrize("seeding", SEEDINGS)
def test_intervals_cover_however_a_bot_seeds_itself(seeding, states):
    code = f"import random, numpy as np\n{SEEDINGS[seeding]}\n"
    Path("bot.py").write_text(f"{code}class Agent:\n    act = lambda self, seen: draw(){states}")
    results = [
        match("rps.csv", "py:bot.py:Agent", ROCK, hands=1500, seed=seed, workers=1)
        for seed in range(4)
    ]
    assert sum(result.ci[0] <= 0 <= result.ci[1] for result in results) >= 3
    assert results[0].anytime == (seeding == "drawn ahead")
    if seeding != "drawn ahead":  # which no seed can change
        assert abs(np.mean([result.mean for result in results])) < 0.045


def test_a_learner_lives_through_the_match_and_starts_again_if_that_is_interrupted():
    Path("bot.py").write_text(LEARNER)
    players, options = ("rps.csv", "py:bot.py:Agent", ROCK), {"hands": 600, "workers": 1}
    result = match(*players, **options)
    assert (result.wins, result.draws, result.losses) == (598, 1, 1)
    assert result.anytime and result.exact is None and result.estimate is None

    def interrupt(task, done, *_):
        if done > 200:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        match(*players, **options, out="m", log="h.log", progress=interrupt)
    assert match(*players, **options, out="m", log="h.log") == result
    assert len(read_log("h.log")) == 600
    assert match(*players, **options, duplicate=True).wins == 596  # a copy for each showing


def test_a_learner_is_told_only_what_its_seat_saw():
    class Listener(Caller):
        def __init__(self):
            self.told = []

        def observe(self, result):
            self.told.append(result)

    match("leduc", listener := Listener(), "uniform", hands=200, log="h.log", workers=1)
    for result, hand in zip(listener.told, read_log("h.log"), strict=True):
        moves = list(hand.moves)
        if moves[-1] == "f":
            moves[1 - hand.seat] = "?"
        assert (result["seat"], result["moves"]) == (hand.seat, moves)
        assert result["payoff"] == hand.payoffs[hand.seat]
    match("rps.csv", listener := Listener(), ROCK, hands=2, workers=1)
    assert [result["moves"] for result in listener.told] == [["P", "?"], ["?", "P"]]
