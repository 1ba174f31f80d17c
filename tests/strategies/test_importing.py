"""Strategy tables come back as they were exported, however they were saved in between."""

import json
import re

import numpy as np
import pytest
from plain import random_blueprint
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.players.catalogue import load_fixed
from qrarena.solvers import import_table, load_blueprint, table_csv, table_json


@pytest.fixture
def read(tmp_path):
    def read(text, game=None, encoding="utf-8"):
        (tmp_path / "table").write_bytes(text.encode(encoding))
        return import_table(tmp_path / "table", game)

    return read


def sample(spec="kuhn"):
    return random_blueprint(load_game(spec), 1)


@pytest.mark.parametrize(
    "spec", ["leduc:suits=distinct", "leduc-rlcard", "goofspiel:cards=4", "one-card:cards=12"]
)
def test_a_round_trip_keeps_every_bit_in_any_order_and_case(read, spec):
    blueprint = sample(spec)
    csv, text = table_csv(blueprint), json.dumps(table_json(blueprint))
    header, *rows = csv.splitlines()
    shuffled = "\n".join([header, *np.random.default_rng(0).permutation(rows)])
    for found in (read(text), read(csv, spec), read(shuffled.swapcase(), spec)):
        assert found.game.spec == blueprint.game.spec
        assert found.table() == blueprint.table()


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: "My bot\n\n" + text.replace(",", "\t"), "utf-16"),
        (lambda text: re.sub(r",(\d):,", r",0\1:00:00,", text), "utf-8"),
        (lambda text: re.sub(r"(?m)^(\d),", r"\1.0, ", text), "utf-8"),
        (lambda text: re.sub(r"(?m)^(\d),", r"\1.00E+00,", text), "utf-8"),
        (lambda text: re.sub(r"0\.\d+", lambda m: f"{float(m[0]):.10%}", text), "utf-8"),
    ],
)
def test_spreadsheets_change_nothing(read, change, encoding):
    found = read(change(table_csv(sample())), "kuhn", encoding)
    np.testing.assert_allclose(found.behaviours, sample().behaviours, atol=1e-10)


def test_rounded_probabilities_are_scaled_to_sum_to_one(read, tmp_path):
    blueprint = sample("leduc")
    rounded = re.sub(r"\d\.\d+(e-\d+)?", lambda m: f"{float(m[0]):.2f}", table_csv(blueprint))
    read(rounded, "leduc").save(tmp_path / "saved.qrb")
    found = load_blueprint(tmp_path / "saved.qrb")
    np.testing.assert_allclose(found.behaviours, blueprint.behaviours, atol=0.015)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2,1:,c,1", "0,1:,r,0"], "line 2: the seat must be 0 or 1"),
        (["0,1:,c,1", "0,9:,r,0"], "line 3: seat 0 of kuhn has no information set '9:'"),
        (["0,1:,c,1", "0,1:,x,0"], "line 3: .* unknown action 'x'"),
        (["0,1:,c,1", "0,1:,C,1"], "line 3: .* given twice, first on line 2"),
        (["0,1:,c,1"], "line 2: .*'1:' lacks action 'r'"),
        ([], "seat 0's information set '1:' is missing"),
        (["0,1:,c,0.5", "0,1:,r,0.48"], "line 2: .* sum to 0.98"),
        (["0,1:,c,1", "0,1:,r,-0.001"], "line 3: .* from 0 to 1"),
        (["0,1:,c,nan", "0,1:,r,1"], "line 2: .* not a number"),
        (["0,1:,c,", "0,1:,r,1"], "line 2: .* not a number"),
    ],
)
def test_a_bad_row_names_its_line(read, rows, message):
    header, *rest = table_csv(sample()).splitlines()
    with pytest.raises(QrarenaError, match=message):
        read("\n".join([header, *rows, *(row for row in rest if row[:5] != "0,1:,")]), "kuhn")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 99', "upgrade"),
        ("qrarena-strategy", "qrarena-results", "not a qrarena strategy"),
        ('"fingerprint": "', '"fingerprint": "0', "other rules"),
        ('"game": "kuhn"', '"game": "leduc"', "different game"),
        ('"seats"', '"chairs"', 'needs "seats"'),
        ('"seats"', '"game": "kuhn", "seats"', "given twice"),
        ('"1:": {', '"1:": {"c": 0, ', "'1:', action 'c' is given twice"),
        ('"1:": {', '"1:": {"c": true, ', "from 0 to 1"),
        ('"1:": {', '"1:": {"c": NaN, ', "from 0 to 1"),
        ('"1:": {', '"1:": [1, 0], "x": {', "needs an object"),
        ('"1:": {', '\n\n"1:" {', "line 3, column 6"),
    ],
)
def test_bad_json_is_refused(read, old, new, message):
    with pytest.raises(QrarenaError, match=message):
        read(json.dumps(table_json(sample())).replace(old, new, 1), "kuhn")


@pytest.mark.parametrize(("text", "message"), [("// mine\n{}", "line 1"), ("[1]", "JSON object")])
def test_a_file_named_json_is_judged_as_json(tmp_path, text, message):
    (tmp_path / "a.JSON").write_text(text)
    with pytest.raises(QrarenaError, match=message):
        import_table(tmp_path / "a.JSON", "kuhn")


def test_a_table_that_is_written_in_pieces_is_whole(monkeypatch, capsys, read):
    monkeypatch.setattr("qrarena.strategies.tables._SETS_AT_ONCE", 7)
    table = table_json(load_fixed("maniac", "leduc")[1])
    assert main(["export", "maniac", "--game", "leduc", "--json"]) == 0
    assert capsys.readouterr().out == json.dumps(table) + "\n"
    assert main(["export", "maniac", "--game", "leduc"]) == 0
    assert read(capsys.readouterr().out, "leduc").table() == table["seats"]


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sample().save("a.qrb")
    assert main(["export", "a.qrb", "--out", "a.csv"]) == 0
    assert main(["import", "a.csv", "--out", "b.qrb"]) == 1
    assert "--game" in capsys.readouterr().err
    assert main(["import", "a.csv", "--game", "kuhn", "--out", "a.csv"]) == 1
    assert main(["import", "a.csv", "--game", "kuhn", "--out", "b.qrb", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"file": "b.qrb", "game": "kuhn"}
    assert load_blueprint("b.qrb").table() == sample().table()
    assert main(["evaluate", "b.qrb", "--lambda", "1,2"]) == 0
