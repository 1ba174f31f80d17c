"""The lower bound, against exact exploitabilities."""

import json
import random
from pathlib import Path

import pytest
from qrarena.arena import lower_bound, real_exploitability
from qrarena.arena.analysis import lower_bound as bounding
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.players.catalogue import load_player
from qrarena.players.core.player import Probing
from qrarena.solvers import evaluate, load_blueprint
from short_deck import short_holdem


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exact(player, game):
    return real_exploitability(player, game=game, workers=1).exploitability


def unread(decide, game):
    """Load a bot so that nothing is known of it but its play."""
    return load_player(decide, load_game(game), probing=Probing.NEVER)


def caller(view):
    return "call"


@pytest.mark.parametrize("game", ["leduc", "goofspiel:cards=4"])
def test_it_comes_near_the_exact_figure_of_a_bot_that_it_only_watches(game):
    choose = random.Random(0).choice
    found = lower_bound(unread(lambda view: choose(view.legal), game), hands=8000)
    truth = exact("uniform", game)
    assert found.ci[0] < truth and found.exploitability > 0.9 * truth
    assert len(found.leaks) == (3 if game == "leduc" else 0)


def test_it_holds_though_the_copy_is_wrong():
    """The bot plays badly while it is watched, and then by Kuhn poker's equilibrium."""
    draw, hands = random.Random(0).random, 0
    bets = {("1", 1): 1 / 3, ("3", 1): 1}
    calls = {("2", 0): 1 / 3, ("2", 1): 1 / 3, ("3", 0): 1, ("3", 1): 1}

    class Shifty:
        def reset(self):
            nonlocal hands
            hands += 1

        def decide(self, view):
            table, yes, no = (calls, "call", "fold") if view.to_call else (bets, "bet", "check")
            return yes if hands > 2000 and draw() < table.get((*view.hand, view.seat), 0) else no

    found = lower_bound(unread(Shifty(), "kuhn"), hands=4000)
    assert found.exploitability < 0 and "folds 100%" in found.leaks[0].text


def test_a_leak_says_what_a_player_would_and_what_it_costs():
    """In Kuhn poker the exploiter of a caller bets only the best card, which is a third of the
    deals. The caller then has the worst card half the time, and loses 2 where a fold loses 1."""
    found = lower_bound("always-call", game="kuhn", hands=200_000, workers=1)
    assert found.ci[0] < 1 / 3 < found.ci[1]
    weak = "With a weak hand, facing a bet, it calls 100% of the time, and would do better to fold."
    [leak] = (leak for leak in found.leaks if leak.text == weak)
    assert 1 / 6 - 0.01 < leak.cost < 1 / 3 + 0.01  # the middle card breaks even by a bet


def test_in_holdem_it_comes_near_the_real_best_response(monkeypatch):
    monkeypatch.setattr(bounding, "_BOARDS", 1000)
    game = short_holdem()
    found, truth = lower_bound(unread(caller, game), hands=3000), exact("always-call", game)
    assert found.ci[0] < truth and found.exploitability > 0.8 * truth
    assert "100% of the time" in found.leaks[0].text


def test_forfeits_are_counted():
    found = lower_bound(unread(lambda view: "check", "kuhn"), hands=400)
    assert 0 < found.forfeits <= 400


def test_the_command_adds_it_and_saves_the_exploiter(capsys):
    Path("bot.py").write_text("def decide(view): return 'call'")
    command = "evaluate py:bot.py:decide --game leduc --lower-bound --hands 1000 --out x.qrb"
    assert main([*command.split(), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    found, truth = result["lower_bound"], exact("always-call", "leduc")
    assert found["hands"] == 1000 and found["ci"][0] < truth < found["ci"][1]
    saved = evaluate(load_blueprint("x.qrb"), against="always-call")
    assert saved.against[0].payoff == pytest.approx(truth, rel=0.01)
    assert main(command.split()) == 0
    printed = capsys.readouterr().out
    assert "Lower bound" in printed and "facing a bet, it calls 100%" in printed


@pytest.mark.parametrize(
    ("player", "options", "cause"),
    [
        ("uniform", {"game": "kuhn", "hands": 3}, "even number"),
        ("uniform", {"game": "kuhn", "out": "x.csv"}, "name it .qrb"),
        ("py:b.py:act", {"game": "kuhn", "out": "b.py", "force": True}, "the player itself"),
        ("clqr:lambda=1", {"game": "kuhn"}, "no fixed, known strategy"),
        ("uniform", {"game": "pettingzoo:classic/tictactoe-v3"}, "needs the game's tree"),
        ("uniform", {}, "does not name its game"),
    ],
)
def test_bad_input_is_refused(player, options, cause):
    Path("b.py").write_text("def act(seen): return 1")
    with pytest.raises(QrarenaError, match=cause):
        lower_bound(player, **options)
