"""A slow or paid bot is called only to play, and is never asked the same thing again."""

import os
from pathlib import Path

import pytest
from qrarena.arena import match, tournament
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.players.catalogue import load_fixed, load_player
from qrarena.players.external import probing
from qrarena.players.external.extraction import expected_calls
from qrarena.players.external.process import close_idle
from qrarena.solvers import evaluate

# The bot winds its process's clock on instead of sleeping, so no test waits or is timed.
BOT = """
import os, random, time
late = 0.0
time.perf_counter = lambda: late
def decide(view):
    global late
    late += {seconds}
    with open("calls", "a") as file:
        file.write("x")
    return {reply}
"""
SPEC = "py:bot.py:decide"
RAISES = '"raise" if view.can_raise else "call"'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    close_idle()


def write(seconds=0, reply='"call"'):
    Path("bot.py").write_text(BOT.format(seconds=seconds, reply=reply))


def calls():
    """Count the calls since they were last counted."""
    count = len(Path("calls").read_text()) if Path("calls").exists() else 0
    Path("calls").write_text("")
    return count


def play(other="always-call", **options):
    """Against a caller in Kuhn poker, a bot decides once a hand."""
    return match("kuhn", SPEC, other, **{"hands": 20, "workers": 1} | options)


def exploitability():
    return evaluate(SPEC, game="kuhn").seats[0].exploitability


def bets():
    return load_fixed(SPEC, "kuhn")[1].probabilities(0, "2:")["r"]


def test_with_no_probe_a_bot_is_called_only_to_play():
    write()
    assert play(no_probe=True).exact is None and calls() == 20
    result = tournament("kuhn", [SPEC, "always-call"], hands=20, no_probe=True, workers=1)
    assert calls() == 20 and "--no-probe" in result.repeat["command"]
    assert result.notes == (f"No strategy was read from {SPEC}, because --no-probe was given.",)


@pytest.mark.parametrize("options", [{"other": "best-response"}, {"aivat": "a"}])
def test_no_probe_refuses_what_needs_the_strategy(options):
    write()
    with pytest.raises(QrarenaError, match=r"needs the strategy of py:bot\.py:decide; drop"):
        play(no_probe=True, **options)
    assert calls() == 0


def test_a_slow_bot_is_not_probed_and_the_user_is_told(caplog):
    write(seconds=1)
    assert play().exact is None and calls() == 23
    assert "is slow" in caplog.text and "4,900 calls and 82 minutes" in caplog.text
    play()
    assert calls() == 20


def test_one_slow_first_call_does_not_make_a_bot_slow():
    write(seconds="0 if late else 30")
    assert play().exact == pytest.approx(0)


def test_a_needed_strategy_is_announced_shown_in_progress_and_kept(caplog):
    write(seconds=1)
    reports = []
    played = play("best-response", progress=lambda *report: reports.append(report))
    assert played.exact == match("kuhn", "always-call", "best-response", hands=2).exact
    assert "is needed, and reading it will take up to about 4,900 calls" in caplog.text
    done = [done for task, done, _, _ in reports if task == f"probing {SPEC}"]
    assert done[0] == 0 and 3000 < done[-1] <= 4900 and len(set(done)) > 3000
    calls()
    assert exploitability() > 0 and calls() == 0


@pytest.mark.parametrize("game", ["kuhn", "leduc", "goofspiel:cards=3"])
def test_the_calls_that_are_announced_are_about_those_that_are_made(game):
    count = 0

    def decide(view):
        nonlocal count
        count += 1
        return view.legal[count % 7 % len(view.legal)]

    load_player(decide, game := load_game(game))
    assert 0.2 < count / expected_calls(game, sample=True) < 1.1


def test_a_kept_strategy_is_read_again_once_anything_that_the_bot_reads_changes(monkeypatch):
    Path("mood.txt").write_text("call")
    write(reply="(os.environ.get('MOOD') or open('mood.txt').read()) if view.can_raise else 'call'")
    assert not bets() and calls() > 0
    assert not bets() and calls() == 0
    Path("mood.txt").write_text("raise")
    assert bets()
    close_idle()
    monkeypatch.setenv("MOOD", "call")
    assert not bets()
    write(reply=RAISES)
    assert bets()


def test_so_it_is_once_a_file_that_the_bot_only_looked_for_appears():
    write(reply="'raise' if os.path.exists('bold') and view.can_raise else 'call'")
    assert not bets()
    Path("bold").touch()
    assert bets()


def test_a_model_may_join_a_tournament_that_did_not_read_a_slow_bot():
    write(seconds=1)
    players, options = [SPEC, "always-call"], {"hands": 20, "workers": 1, "out": "out"}
    first = tournament("kuhn", players, **options)
    second = tournament("kuhn", [*players, "best-response"], **options)
    assert SPEC not in first.evaluations and SPEC in second.evaluations
    assert first.matches[0].mean == second.matches[0].mean


def test_the_lower_bound_of_a_slow_bot_needs_no_probe(capsys):
    write(seconds=1)
    assert main(f"evaluate {SPEC} --game kuhn --lower-bound --hands 40".split()) == 0
    said = capsys.readouterr()
    assert "Lower bound" in said.out and "60 hands" in said.err and 60 < calls() < 100


def test_a_probe_that_mostly_failed_is_not_kept():
    write(reply='"call" if os.path.exists("online") else 1 / 0')
    with pytest.raises(QrarenaError, match="no fixed, known strategy"):
        exploitability()
    Path("online").touch()
    assert exploitability() > 0


def test_a_late_entry_has_no_other_entry_probed_again(monkeypatch):
    Path("class").mkdir()
    for name in ("al", "bo"):
        Path("class", f"{name}.py").write_text(f"def decide(view): return {RAISES}")
    tournament("kuhn", "class", hands=20, workers=1, out="out")
    Path("class/cy.py").write_text("def decide(view): return 'call'")
    tasks = set()
    tournament("kuhn", "class", hands=20, workers=1, out="out", progress=lambda t, *_: tasks.add(t))
    [probed] = (task for task in tasks if task.startswith("probing"))
    assert "cy.py" in probed


@pytest.mark.parametrize("duplicate", [False, True])
def test_a_slow_bots_match_resumes_at_the_hand_where_it_stopped(duplicate, monkeypatch):
    write(seconds=1, reply="'bet' if view.hand == ['3'] else 'check'")
    options = {"hands": 200, "no_probe": True, "duplicate": duplicate}
    unbroken = play(**options)
    calls()
    act = probing.ProgramAgent.act

    def interrupted(agent, decision):
        if os.path.getsize("calls") == 170:
            raise KeyboardInterrupt
        return act(agent, decision)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(probing.ProgramAgent, "act", interrupted)
        play(out="out", **options)
    assert calls() == 170
    assert play(out="out", **options) == unbroken and calls() == 30
    assert not Path("out/.moves").exists()


def test_the_time_to_load_has_a_limit_that_can_be_set():
    Path("bot.py").write_text("import time\ntime.sleep(600)")
    with pytest.raises(QrarenaError, match=r"no answer within 0\.5 s; --load-limit allows"):
        play(load_limit=0.25, time_limit=0.25)
    with pytest.raises(QrarenaError, match="load limit must be"):
        play(load_limit=0)
