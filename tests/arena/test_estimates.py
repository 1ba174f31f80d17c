"""An estimated expectation that the played hands contradict is marked wherever it appears."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from qrarena.arena import match, report
from qrarena.arena.matches.scoring import AivatResult
from qrarena.arena.reports.lambda_plots import payoff_against_lambda
from qrarena.cli.main import main

#: A bot's strategy is sampled against a player who bets, so `two_faced` is seen at its best.
#: Against one who never bets, it bets its two worst cards and loses a third of a chip a hand.
BOTS = """
import random

faced_a_bet = False

def two_faced(seen):
    global faced_a_bet
    faced_a_bet |= bool(seen["action_mask"][0])  # only then may it fold
    strong = bool(seen["observation"][4])
    return int(seen["action_mask"].nonzero()[0][-1 if strong == faced_a_bet else 0])

def steady(seen):
    return int(random.choice(seen["action_mask"].nonzero()[0]))
"""


@pytest.fixture(autouse=True)
def call(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("bots.py").write_text(BOTS)

    def call(line):
        assert not main([*line.split(), "--hands", "1000", "--workers", "1"])
        return capsys.readouterr().out

    return call


def test_a_match_marks_only_the_estimate_that_is_wrong(call):
    said = call("match kuhn py:bots.py:two_faced always-call --out kept")
    assert "(contradicted)" in said and "Trust the hands" in said
    kept = json.loads(Path("kept/match.json").read_text())
    assert kept["contradicted"] and kept["ci"][0] < -1 / 3 < kept["ci"][1] < kept["estimate"]
    said = call("match kuhn py:bots.py:steady always-call")
    assert "estimated expectation" in said and "contradicted" not in said


def test_a_tournament_marks_it_in_every_table_and_picture(call):
    said = call("tournament kuhn py:bots.py:two_faced always-call clqr:lambda=1 --out t")
    results = json.loads(Path("t/results.json").read_text())
    marked = [played.get("contradicted") for played in results["matches"]]
    assert marked == [True, False, None]
    assert said.count("(contradicted)") == 1 and "Trust the hands" in said
    page = Path("t/report.html").read_text()
    assert page.count('"flag">contradicted<') == 1 and "Trust the hands" in page
    with open("t/matches.csv") as table:
        assert [row["contradicted"] for row in csv.DictReader(table)] == ["True", "False", ""]
    assert "contradict" not in payoff_against_lambda(results).axes[0].get_title()
    results["matches"][1]["contradicted"] = True  # only matches against a model are plotted
    [axes] = payoff_against_lambda(results).axes
    crosses = [line.get_ydata()[0] for line in axes.lines if line.get_marker() == "x"]
    assert crosses == [results["matches"][1]["estimate"]] and "contradict" in axes.get_title()


def test_a_report_of_older_results_marks_it_too_and_drops_their_false_deviation(call):
    call("tournament kuhn py:bots.py:two_faced always-call --out t")
    results = json.loads(Path("t/results.json").read_text())
    [played] = results["matches"]
    del played["contradicted"]
    played |= {"by_block": True, "stderr": 7.0, "sd": 7.0 * played["hands"] ** 0.5}
    Path("t/results.json").write_text(json.dumps(results | {"notes": []}))
    page = report("t").read_text()
    assert '"flag">contradicted<' in page and "Trust the hands" in page and "221.3" not in page


def test_the_narrower_interval_decides():
    result = replace(match("kuhn", "uniform", "uniform", hands=2), ci=(-1, 1), estimate=0.5)
    assert not result.contradicted
    assert replace(result, aivat=AivatResult(0, (-0.1, 0.1), 1, ())).contradicted
    assert not replace(result, aivat=AivatResult(2, (0.6, 3.4), 1, ())).contradicted
