"""A class's tournament, from a folder of entries."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from qrarena.arena import read_log, tournament
from qrarena.common import QrarenaError
from qrarena.solvers import solve

CALLS = "class Mine:\n    def act(self, seen):\n        return 1\n"
RAISES = "def policy(seen):\n    return 2 if seen['action_mask'][2] else 1\n"
SAVED = """
import os, pickle
class Saved:
    def act(self, seen): return 1
if not os.path.exists("saved.pkl"):
    with open("saved.pkl", "wb") as file: pickle.dump(Saved(), file)
with open("saved.pkl", "rb") as file: agent = pickle.load(file)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def enter(**files):
    for name, text in files.items():
        Path("class", name).parent.mkdir(parents=True, exist_ok=True)
        Path("class", name).write_text(text)


def play(game="leduc", **options):
    return tournament(game, "class", **{"hands": 100, "workers": 1, "out": "out"} | options)


def test_ordinary_entries_play_and_broken_ones_are_left_out():
    beside = (
        "from helper import pick\nodds = open('odds.txt').read()\nact = lambda seen: pick(odds)"
    )
    enter(
        **{"ann.py": CALLS, "bad.py": "def (", "notes.txt": "", "saved.py": SAVED, "nil/a.txt": ""}
    )
    enter(**{"bo/bot.py": beside, "bo/helper.py": "pick = int", "bo/odds.txt": "1"})
    subprocess.run([sys.executable, "saved.py"], cwd="class", check=True)
    solve("leduc", iterations=200).save("class/nash.qrb")
    result = play()
    assert {row.name for row in result.standings} == {"ann", "bo", "nash", "saved"}
    assert not any(match.faults for match in result.matches)
    assert list(result.left_out) == ["bad", "nil"]
    assert "SyntaxError" in Path("out/report.html").read_text()
    named = tournament("leduc", ["py:class/bo/bot.py:act", "uniform"], hands=4, workers=1)
    assert not named.matches[0].faults


def test_rlcards_cfr_agent_plays():
    make = "from rlcard.agents import CFRAgent\ndef make(env):\n    return CFRAgent(env)\n"
    enter(
        **{"cfr.py": make, "trained.py": make.replace("return", "a =") + "    a.train(); return a"}
    )
    result = play("leduc-rlcard")
    assert not result.left_out and not result.matches[0].faults
    assert result.evaluations["cfr"].seats[0].vs_best_response == pytest.approx(-1.362345679)


def test_a_late_or_changed_entry_plays_only_its_own_matches():
    def played():
        pairs = set()
        result = play(log=True, progress=lambda task, _, __, pair: pairs.add((task, pair)))
        return result, sorted(pair for task, pair in pairs if task == "hands" and pair)

    enter(**{"bo.py": CALLS, "cy.py": RAISES})
    assert played()[1] == ["bo against cy"]
    enter(**{"al.py": RAISES})
    assert played()[1] == ["al against bo", "al against cy"]
    enter(**{"cy.py": CALLS})
    result, pairs = played()
    assert pairs == ["al against cy", "bo against cy"]
    fresh = play(out="fresh")
    assert (result.matches, result.standings) == (fresh.matches, fresh.standings)
    for row in json.loads(Path("out/results.json").read_text())["matches"]:
        log = read_log(Path("out", row["log"]))
        assert log.players == (row["a"], row["b"]) and len(log) == 100
        assert sum(hand.payoffs[hand.seat] for hand in log) / 100 == pytest.approx(row["mean"])
    with pytest.raises(QrarenaError, match="changed: seed"):
        play(log=True, seed=1)


def test_forfeits_decide_nobodys_rank():
    enter(**{"bo.py": CALLS, "cy.py": RAISES})
    solve("leduc", iterations=200).save("class/nash.qrb")
    clean = play()
    enter(**{"moody.py": "def act(seen):\n    return 2\n"})  # illegal once it may not raise
    result = play()
    assert list(result.disqualified) == ["moody"] and result.standings == clean.standings
    assert 'id="disqualified"' in Path("out/report.html").read_text()
    assert len(play(max_forfeits=1).standings) == 4


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_bot_prints_goes_to_a_capped_file(capfd, workers):
    loud = "import os\nprint('hello')\ndef act(seen):\n    os.write(2, b'x' * 9000); return 1\n"
    enter(**{"Loud One.py": loud, "quiet.py": CALLS})
    players = {
        row["name"]: row["output"] for row in play(hands=900, workers=workers).to_dict()["players"]
    }
    assert players["quiet"] is None and players["Loud One"] in Path("out/report.html").read_text()
    text = Path("out", players["Loud One"]).read_text()
    assert "hello" in text and text.endswith("not kept]\n") and len(text) < 201_000
    assert "xxx" not in "".join(capfd.readouterr())


def test_the_report_opens_with_the_standings_and_puts_each_caveat_by_its_figure():
    coin = "import random\ndef decide(view):\n    return random.choice(view.legal)\n"
    enter(**{"folder.py": "def decide(view):\n    return view.legal[0]\n", "coin.py": coin})
    result = play("kuhn")
    page = Path("out/report.html").read_text().partition("<body>")[2]
    opening, _, rest = page.partition('<table id="standings">')
    assert "<img" not in opening and "<li>" not in opening and "safest" not in page
    [note] = result.notes
    assert note.startswith("Estimated by sampling") and page.count(note) == 1
    assert note in rest.partition('<table id="players">')[2]
