"""What people type: names in any letter case, counts, commas, column names and encodings."""

import json
import shlex
from pathlib import Path

import pytest
from qrarena.arena import read_log
from qrarena.arena.config_files import find_config
from qrarena.arena.experiments.config import read_experiment
from qrarena.arena.matches.settings import MatchSettings
from qrarena.arena.runs.config import parse_config
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.common.csv_tables import Table
from qrarena.common.specs import parse_count, read_options
from qrarena.games import load_game
from qrarena.opponents.models import lacks_lambda, load_model
from qrarena.opponents.records.hand_tables import read_hand_table
from qrarena.players.catalogue import load_player
from qrarena.players.external.bot import read_bot_spec
from qrarena.solvers import import_table
from qrarena.solvers.settings import Settings

CONFIG = 'game = "kuhn"\nplayers = ["uniform", "always-call"]\n'
EXPERIMENT = """experiment = "x"
Along = "Solver"
measures = ["Gain"]
[solvers.Mine]
Solver = "CFR"
[series.one]
Game = "one-card:cards={size}"
sizes.Quick = [3]
[quick]
Iterations = 1e3
"""


def read_columns(*table):
    return list(Table(*table).rows())


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def call(command, status=0):
        assert main(shlex.split(command)) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return call


@pytest.mark.parametrize(
    "text",
    ["20000", "20,000", "20 000", "20_000", "2e4", "2E+4", "20k", "20 K", "0.02M", "20000.0"],
)
def test_a_count_has_many_spellings(text):
    assert parse_count(text) == 20_000


def test_a_large_count_is_exact():
    assert parse_count(str(2**62 - 1)) == 2**62 - 1


@pytest.mark.parametrize("text", ["", "k", "1.5", "1,5", "1,5k", "10.000", "1e-3", "1e999", "inf"])
def test_what_is_no_count_is_refused(text):
    with pytest.raises(QrarenaError, match=r"not a whole number|thousands or a decimal"):
        parse_count(text)


def test_commands_and_configs_take_such_counts(run):
    match = "match KUHN Uniform Always-Call --engine Native --aivat Known --json -q --hands"
    assert {json.loads(run(f"{match} {n}"))["hands"] for n in ("2e3", "2,000", "2k")} == {2000}
    assert "'2,5' is not a whole number" in run(f"{match} 2,5", 2)
    assert parse_config(CONFIG + "hands = 1e6").hands == 10**6
    assert parse_config(CONFIG + 'hands = "100k"').hands == 10**5


@pytest.mark.parametrize("text", ["1,000", "2,050", "1,000,000", "0,05", "1,2,000"])
def test_a_lambda_that_may_be_one_number_is_refused(text, run):
    assert "one number or a list" in run(f"solve kuhn --lambda {text} --out a.qrb", 2)


def test_a_comma_in_a_number_is_named(run):
    assert "decimal comma; write 0.5" in run("solve kuhn --p 0,5 --out a.qrb", 2)
    for spec in ("clqr:lambda=0,5", "canonical:λ=0,5,generator=power"):
        with pytest.raises(QrarenaError, match=r"decimal comma; write 0\.5"):
            load_model(spec)
    with pytest.raises(QrarenaError, match="thousands; write 1000"):
        load_game("one-card:cards=1,000")


def test_names_are_kept_as_the_docs_spell_them():
    game = load_game("Goofspiel:Cards=3,BIDS=Open,order=DESCENDING")
    assert game.spec == "goofspiel:cards=3,bids=open"
    assert load_game("Random-Matrix:sum=GENERAL").spec == "random-matrix:sum=general"
    assert load_game("OpenSpiel:Kuhn_Poker").spec == "openspiel:kuhn_poker"
    player = load_player("Canonical:Generator=POWER,Λ=2", game)
    assert player.name == "canonical:generator=power,lambda=2"
    assert not lacks_lambda("clqr:λ=2")
    typed = Settings("RQR", update="DCFR+", opponent="LAQR:λ=2")
    assert typed == Settings("rqr", update="dcfr+", opponent="laqr:lambda=2")
    assert (typed.solver, typed.update, typed.opponent) == ("rqr", "dcfr+", ["laqr:lambda=2"])
    assert MatchSettings(engine="RLCard", aivat="Chance").engine == "rlcard"
    assert MatchSettings(aivat="Chance").aivat == "chance"
    assert read_bot_spec("RLCard:Leduc-Holdem-CFR", ".") == ("", "leduc-holdem-cfr")
    assert find_config("Leduc") == find_config("leduc")
    assert parse_config(CONFIG + '"λ" = 2').lam == 2


def test_a_path_in_a_spec_keeps_its_case():
    assert read_options("x:A=Up,B=Up", {"a": "", "b": ""}, paths=["b"]) == {"a": "up", "b": "Up"}


def test_an_experiment_reads_in_any_case(tmp_path):
    (path := tmp_path / "e.toml").write_text(EXPERIMENT)
    found = read_experiment(path)
    assert (found.along, found.measures, found.quick.iterations) == ("solver", ["gain"], 1000)
    assert (found.solvers["Mine"].solver, found.series["one"].sizes) == ("cfr", {"quick": [3]})
    path.write_text(EXPERIMENT.replace("Mine", "within-0.1"))
    with pytest.raises(QrarenaError, match=r'write \[solvers\."within-0\.1"\]'):
        read_experiment(path)


@pytest.mark.parametrize("name", ["qse-0.25", "v1.2.3"])
def test_a_dotted_name_is_told_to_take_quotes(name):
    with pytest.raises(QrarenaError) as caught:
        parse_config(f'{CONFIG}[blueprints.{name}]\nsolver = "cfr"')
    table = f'[blueprints."{name}"]'
    assert str(caught.value).endswith(f"needs quotes; write {table}")
    assert list(parse_config(f'{CONFIG}{table}\nsolver = "cfr"').blueprints) == [name]


@pytest.mark.parametrize("name", ["result", "Results:", "RESULT(S)"])
def test_a_column_is_found_whatever_its_plural_or_punctuation(name):
    table = f"Player's bid,botbids,{name}\n?,3 1 2,l w t"
    [hand] = read_hand_table(table, "t.csv", load_game("goofspiel:cards=3")).hands
    assert hand.results == (-1, 1, 0)


@pytest.mark.parametrize("name", ["reslts", "round results", "res", "seat no", "saet"])
def test_a_column_that_nearly_matches_is_never_ignored(name):
    with pytest.raises(QrarenaError, match=f"line 1: the column '{name}' is nearly"):
        read_columns(f"bids,{name}\n1,2", "t", ["bids"], ["seat", "results"])


def test_a_misspelt_needed_column_is_named_and_others_are_ignored():
    with pytest.raises(QrarenaError, match="'beting' is nearly 'betting'"):
        read_columns("seat,beting\n1,2", "t", ["seat", "betting"])
    found = read_columns("date,bids,notes\n1,2,3", "t", ["bids"], ["seat", "results"])
    assert found == [(2, {"bids": "2", "seat": "", "results": ""})]


@pytest.mark.parametrize("mark", "|;\t")
def test_the_header_decides_the_separator(mark):
    rows = read_columns("a,b\n" + f"1,x{mark}y\n" * 3, "t", ["a", "b"])
    assert [row for _, row in rows] == [{"a": "1", "b": f"x{mark}y"}] * 3


def test_a_probability_with_three_decimals_has_no_thousands(tmp_path):
    (tmp_path / "g.csv").write_text(",a,b\nx,3,0\ny,0,1")
    rows = "0;start;x;1,000\n0;start;y;0,000\n1,000;start;a;0,125\n1;start;b;87,500%"
    (tmp_path / "t.csv").write_text(f"seat;infoset;action;probability\n{rows}")
    assert import_table(tmp_path / "t.csv", tmp_path / "g.csv").table() == [
        {"start": {"x": 1, "y": 0}},
        {"start": {"a": 0.125, "b": 0.875}},
    ]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-8-sig"])
def test_a_log_replays_in_any_encoding(encoding, run):
    run("match kuhn uniform always-call --hands 6 --log a.log -q")
    data = ("\n" + Path("a.log").read_text()).replace("\n", "\r\n").encode(encoding)
    Path("b.log").write_bytes(data)
    assert run("replay b.log --json") == run("replay a.log --json")
    Path("b.log").write_bytes(data[:-21])
    torn = read_log("b.log")
    assert torn.torn and list(torn) == list(read_log("a.log"))[:5]


def test_solve_prints_what_it_read(run):
    Path("g.csv").write_text("Bid,Low,Mid,High\n5,(1;2),(0;0),(3;1)\n9,(0;1),(2;2),(1;0)")
    solve = "solve g.csv:labels=both --solver CFR-QR --lambda 1,2,4 --iterations 1k -q --out a.qrb"
    assert run(solve).splitlines()[:5] == [
        "Solved g.csv:labels=both with cfr-qr, and saved a.qrb",
        "Game: a 2 by 3 matrix, general-sum",
        "Rows (seat 0): 5, 9",
        "Columns (seat 1): Low, Mid, High",
        "Opponent: CLQR at lambda = 1, 2, 4, with equal weights",
    ]
    assert json.loads(run(f"{solve} --json"))["read"] == {
        "shape": [2, 3],
        "labels": [["5", "9"], ["Low", "Mid", "High"]],
        "information_sets": [1, 1],
        "zero_sum": False,
        "lambda": [1, 2, 4],
        "opponents": ["clqr:lambda=1", "clqr:lambda=2", "clqr:lambda=4"],
        "weights": [1 / 3] * 3,
    }
    assert run("solve kuhn -q --out k.qrb").splitlines()[1:3] == [
        "Game: 6 information sets in seat 0 and 6 in seat 1, zero-sum",
        "",
    ]


def test_an_opponent_is_aimed_at_or_the_output_says_how(run):
    command = "solve kuhn --opponent laqr --lambda 2 --iterations 200 -q --out k.qrb"
    assert "add --solver qse" in run(command)
    assert run(f"{command} --max-exploitability 0.02").startswith("Solved kuhn with qse")
