"""Users' bots, in real processes: protocols, read-outs, faults, and files that travel."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.arena import match
from qrarena.common.errors import QrarenaError
from qrarena.engines.blocks import Block, Fault, forfeit_block, merge_faults
from qrarena.engines.table import ENGINES, choose_engine
from qrarena.games import load_game
from qrarena.games.core.layout import to_behaviour
from qrarena.players.catalogue import load_player
from qrarena.players.external.player import ExternalPlayer, load_bot
from qrarena.players.external.process import close_idle
from qrarena.solvers import Blueprint, evaluate

KUHN, STOCK = load_game("kuhn"), load_game("leduc-rlcard")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    close_idle()


def write(code, name="bot.py"):
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open(name, "w") as file:
        file.write("import os, random, sys, time\nimport numpy as np\n" + textwrap.dedent(code))
    return f"py:{name}:bot"


def play(game, player, block, engine="pettingzoo", against="always-call"):
    if not hasattr(player, "agent"):
        player = ExternalPlayer("bot", game, bot=player)
    return ENGINES[engine].load()(game, player, load_player(against, game)).play(block)


def leaves(played):
    return [*played.first.leaves.tolist(), *played.second.leaves.tolist()]


def random_blueprint(game):
    generator = np.random.default_rng(1)
    behaviours = tuple(
        to_behaviour(seat, generator.random(seat.sequences)) for seat in game.form.seats
    )
    return Blueprint(game, behaviours, "random", {}, None, ({}, {}))


def test_an_rlcard_agent_is_read_out_exactly():
    blueprint = random_blueprint(STOCK)
    blueprint.save("b.qrb")
    spec = write("from qrarena.bots import RLCardAgent\nbot = RLCardAgent('b.qrb')")
    player = load_player(spec, STOCK)
    assert not player.estimated
    assert sorted(map(os.path.basename, player.bot.files)) == ["b.qrb", "bot.py"]
    np.testing.assert_allclose(player.strategy.behaviours, blueprint.behaviours, atol=1e-12)


def test_rlcards_cfr_model_has_its_known_exploitability():
    player = load_player("rlcard:leduc-holdem-cfr", STOCK)
    found = [seat.exploitability for seat in evaluate(player.strategy, lam=2).seats]
    assert found == pytest.approx([0.454, 0.462], abs=1e-3)
    assert not player.estimated


@pytest.mark.parametrize(
    "code",
    [
        "from rlcard.agents import RandomAgent as bot",
        """
        class bot:
            use_raw = True
            def __init__(self, env):
                assert env.num_actions == 4
            def step(self, state):
                return random.choice(state["raw_legal_actions"])
        """,
        """
        def bot():
            generator = np.random.default_rng()
            def policy(seen):
                assert set(seen) == {"observation", "action_mask"}
                assert seen["observation"].shape == (36,)
                return generator.choice(np.flatnonzero(seen["action_mask"]))
            return policy
        """,
    ],
    ids=["rlcard's own", "raw", "policy"],
)
def test_either_protocol_plays_alike_in_either_stock_engine(code):
    guest = load_bot(write(code), STOCK)
    for engine in ("rlcard", "pettingzoo"):
        first, other, again = (play(STOCK, guest, Block(s, 0, 30), engine) for s in (0, 1, 0))
        assert not first.faults
        assert leaves(first) == leaves(again) != leaves(other)


POLICY = """
class bot:
    def probabilities(self, seen):
        weights = seen["action_mask"] * (1.0 + np.arange(len(seen["action_mask"])))
        return {stated}
    def act(self, seen):
        weights = seen["action_mask"] * (1.0 + np.arange(len(seen["action_mask"])))
        return {played}
"""
HONEST = "weights / weights.sum()"
DRAWN = f"np.random.choice(len(weights), p={HONEST})"


def weighted(game, seat):
    sets = range(game.form.seats[seat].sets)
    weights = [1.0 + game.actions.index(a) for i in sets for a in game.form.set_actions(seat, i)]
    return to_behaviour(game.form.seats[seat], np.array([1.0, *weights]))


def test_a_policy_is_read_out_in_goofspiel():
    game = load_game("goofspiel:cards=4")
    player = load_player(write(POLICY.format(stated=HONEST, played=DRAWN)), game)
    assert not player.estimated
    for seat in (0, 1):
        np.testing.assert_allclose(player.strategy.behaviours[seat], weighted(game, seat))


@pytest.mark.parametrize(
    ("stated", "played", "reason"),
    [
        (HONEST, "weights.argmax()", "does not play as"),
        ("weights", DRAWN, "do not add up"),
        ("(w := weights * np.random.random(3)) / w.sum()", DRAWN, "vary"),
    ],
)
def test_false_probabilities_give_way_to_an_estimate(stated, played, reason, caplog):
    player = load_player(write(POLICY.format(stated=stated, played=played)), KUHN)
    assert player.estimated
    assert reason in caplog.text
    table = player.strategy.probabilities(0, "1:")
    assert table["r"] == pytest.approx(0.6 if played == DRAWN else 1, abs=0.1)


def test_a_silent_bot_is_estimated_and_its_prints_stay_off_standard_output(capfd):
    spec = write(
        "def bot(seen):\n    print('{}'); os.write(1, b'noise'); random.random(); return 1"
    )
    result = match(KUHN, spec, "best-response", hands=20, workers=1)
    twin = match(KUHN, "always-call", "best-response", hands=20, workers=1)
    assert result.estimated and result.exact is None and not result.faults
    assert result.estimate == pytest.approx(twin.exact)
    out, err = capfd.readouterr()
    assert not out and "noise" in err


@pytest.mark.parametrize(
    ("misdeed", "kind", "message"),
    [
        ("1 / 0", "error", "ZeroDivisionError: division by zero (bot.py, line 4)"),
        ("0", "illegal", "played 0; the legal actions were 1 (c), 2 (r)"),
        ("True", "illegal", "played True; the legal actions were 1 (c), 2 (r)"),
        ("time.sleep(600)", "timeout", "no answer within 1 s"),
        ("sys.exit(3)", "exit", "its process exited with status 3"),
        ("os.kill(os.getpid(), 9)", "exit", "its process was ended by signal 9"),
    ],
)
def test_faults_forfeit_by_the_rule(misdeed, kind, message):
    # It offends whenever it has seat 0, which is in the even hands.
    spec = write(f"def bot(seen):\n    return {misdeed} if seen['observation'][0] else 1")
    guest = load_bot(spec, KUHN, time_limit=1 if kind == "timeout" else 30)
    played = play(KUHN, guest, Block(0, 0, 8, start=100))
    assert played.first.leaves.tolist() == [-1] * 4
    assert played.first.payoffs.tolist() == [[-2, 2]] * 4
    assert played.second.leaves[:2].min() >= 0
    if kind in ("error", "illegal"):
        assert played.faults == (Fault(0, kind, message, 4, 100),)
        assert played.retired is None
    else:
        fault, retired = played.faults
        assert fault == Fault(0, kind, message, 3, 100)
        assert (retired.kind, retired.count, retired.hand, played.retired) == ("retired", 3, 105, 0)
        assert played.second.payoffs[2:].tolist() == [[2, -2]] * 2


def test_a_bot_that_always_fails_still_has_its_match():
    player = load_player(write("def bot(seen): raise KeyError(object())"), KUHN)
    other = load_player("best-response", KUHN)
    assert player.strategy is None
    result = match(KUHN, other, player, hands=10, workers=1)
    assert (result.mean, result.exact) == (2, None)
    assert [(fault.player, fault.count) for fault in result.faults] == [(1, 10)]


@pytest.mark.parametrize(
    ("code", "spec", "cause"),
    [
        ("", "py:bot.py", "expected py:FILE.py:OBJECT"),
        ("", "py:absent.py:bot", "there is no file"),
        ("", "bot.py:bot", "write py:bot.py:bot"),
        ("", "rlcard:leduc-cfr", "did you mean"),
        ("def (", None, "SyntaxError"),
        ("bots = 1", None, "did you mean 'bots'"),
        ("bot = 1", None, "is not a bot"),
        ("os._exit(4)", None, "status 4"),
        ("class bot:\n    def __init__(self, path): ...", None, "needs the argument 'path'"),
        ("class bot:\n    def eval_step(self, state): ...", None, "plays only leduc-rlcard"),
    ],
)
def test_a_bot_that_cannot_be_loaded_is_one_line(code, spec, cause):
    written = write(code)
    with pytest.raises(QrarenaError, match=cause) as caught:
        load_player(spec or written, KUHN)
    assert "\n" not in str(caught.value)


def test_a_bot_chooses_an_environment_and_is_refused_the_native_engine():
    assert choose_engine(KUHN, None, ["bot"]) == "pettingzoo"
    assert choose_engine(STOCK, None, ["bot"]) == "rlcard"
    assert choose_engine(KUHN, None) == "native"
    with pytest.raises(QrarenaError, match="is a program"):
        match(KUHN, write("bot = lambda seen: 1"), "uniform", engine="native")


@pytest.mark.parametrize("spec", ["py:bot.py:bot", "py:bot:bot"])
def test_files_travel_and_identify_the_bot(spec, folder):
    write("calls = []", "home/lib/helper.py")
    code = """
    from lib import helper
    odds = float(open("odds.txt").read())
    open("log.txt", "a").write("loaded")
    def bot(seen):
        helper.calls.append(1)
        eager = random.Random().random() < odds and len(helper.calls) % 7
        return 2 if eager and seen["action_mask"][2] else 1
    """
    write(code, "home/bot.py")
    (folder / "home/odds.txt").write_text("0.5")
    guest, block = load_bot(spec, KUHN, beside="home"), Block(0, 0, 40)
    assert sorted(map(os.path.basename, guest.files)) == ["bot.py", "helper.py", "odds.txt"]
    expected = leaves(play(KUHN, guest, block))
    assert min(expected) >= 0

    shutil.copytree("home", "moved")
    assert load_bot(spec, KUHN, beside="moved").digest == guest.digest
    (folder / "home/odds.txt").write_text("0.0")
    changed = load_bot(spec, KUHN, beside="home")
    assert changed.digest != guest.digest
    assert leaves(play(KUHN, guest, block)) == expected != leaves(play(KUHN, changed, block))
    close_idle()
    shutil.rmtree("home")
    assert leaves(play(KUHN, pickle.loads(pickle.dumps(guest)), block)) == expected


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def test_a_hung_bot_dies_with_its_parent():
    spec = write("def bot(seen):\n    print(os.getpid()); return sum(range(10**15))")
    code = (
        "from qrarena.players.catalogue import load_player\n"
        "from qrarena.games import load_game\n"
        f"load_player({spec!r}, load_game('kuhn'), time_limit=60)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as parent:
        pid = int(parent.stderr.readline())
        assert is_running(pid)
        parent.kill()
    for _ in range(300):
        if not is_running(pid):
            return
        time.sleep(0.1)
    os.kill(pid, signal.SIGKILL)
    pytest.fail("the bot outlived its parent")


@pytest.mark.parametrize(
    ("spec", "engine"),
    [("leduc", "native"), ("leduc", "pettingzoo")] + [("leduc-rlcard", e) for e in ENGINES],
)
def test_duplicate_hands_share_their_cards(spec, engine):
    game = load_game(spec)
    caller = load_player("always-call", game)

    def deals(duplicate):
        played = play(game, caller, Block(0, 0, 61, duplicate=duplicate), engine, "always-raise")
        return [
            [
                tuple(m for m in game.form.leaf_moves(leaf) if m in "JQK")
                for leaf in hands.leaves[:30]
            ]
            for hands in played[:2]
        ]

    first, second = deals(True)
    assert first == second and len(set(first)) > 10
    first, second = deals(False)
    assert first != second


def test_a_bot_cannot_remember_a_deal_when_it_comes_again():
    code = """
    seats = set()
    def bot(seen):
        seats.add(seen["observation"][0])
        assert len(seats) == 1
        return 1
    """
    guest = load_bot(write(code), KUHN)
    assert play(KUHN, guest, Block(0, 0, 10)).faults
    assert not play(KUHN, guest, Block(0, 0, 10, duplicate=True)).faults


def test_a_retired_player_forfeits_both_seats():
    played = forfeit_block(KUHN, Block(0, 0, 3, start=8), 1)
    assert played.first.payoffs.tolist() == [[2, -2]] * 2
    assert played.second.payoffs.tolist() == [[-2, 2]]
    assert [(f.player, f.count, f.hand) for f in played.faults] == [(1, 3, 8)]


FAULTS = st.builds(
    Fault, st.integers(0, 1), st.just("error"), st.text(max_size=2), st.integers(1, 9), st.just(0)
)


@given(st.lists(FAULTS, max_size=40), st.lists(FAULTS, max_size=40))
def test_merged_faults_are_few_and_lose_no_hand(earlier, later):
    merged = merge_faults(merge_faults((), earlier), later)
    assert len(merged) <= 12
    for player in (0, 1):
        kept, had = (
            sum(fault.count for fault in faults if fault.player == player)
            for faults in (merged, earlier + later)
        )
        assert kept == had
