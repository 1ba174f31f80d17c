"""Users' games: Gambit files, CSV matrices and OpenSpiel's games."""

import sys
import tracemalloc

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms import expected_game_score
from open_spiel.python.policy import TabularPolicy, UniformRandomPolicy
from qrarena.common import QrarenaError
from qrarena.games import CHANCE, END, load_game
from qrarena.games.loaders.gambit_efg import read_efg
from qrarena.games.loaders.gambit_nfg import read_nfg
from qrarena.games.loaders.labels import distinct
from qrarena.games.loaders.matrix_csv import read_matrix
from qrarena.games.loaders.stored import StoredGame
from qrarena.solvers import evaluate, solve

HEAD = 'EFG 2 R "" { "A" "B" }\n'
EFG = r"""EFG 2 D "A \"title\"
on two lines" { "A" "B" }
c "" 7 "deal" { "" 1/4 "" .75 } 1 "ante" { -1, 1 }
p "" 1 1 "same" { "go" "go" } 0
p "" 2 5 "" { "say \"no\"" "two
lines" } 0
t "" 2 "" { 3/2,-1.5e0 }
t "" 0
t "" 2
p "" 1 2 "same" { "a" } 1
p "" 2 5 0
t "" 2 "" { 1.5 -3/2 }
t "" 1
"""
PAYOFFS = 'NFG 1 R "" { "A" "B" } { 3 2 }\n1 1 0 2 0 2 1 1 0 3 2 0'
OUTCOMES = """NFG 1 D "" { "A" "B" } { { "" "" "" } { "1" "2" } } "a comment"
{ { "" 1, 1 } { "x" 0, 2 } { "" 0 3 } { "" 4/2,.0 } } 1 2 2 1 3 4"""
CSV = 'A title\n\n,L,R\nU,"3,1",(0; 5)\nD,"1/2, -1",(.5,2)\n'
READERS = {"efg": read_efg, "nfg": read_nfg, "csv": read_matrix}
quick = settings(max_examples=25, deadline=None, derandomize=True, database=None)


def read(kind, text):
    return READERS[kind](text, "game")


def nested(rules, state):
    if (turn := rules.turn(state)) == END:
        return tuple(rules.payoffs(state))
    below = {move: nested(rules, rules.play(state, move)) for move in rules.moves(state)}
    return [list(rules.chances(state)) if turn == CHANCE else (turn, rules.infoset(state)), below]


def matrix(kind, text):
    rules = read(kind, text)
    rows, columns = rules.moves(()), rules.moves((0,))
    cells = [[rules.payoffs((r, c)) for c in range(len(columns))] for r in range(len(rows))]
    return " ".join([*rows, "by", *columns]), cells


def test_an_efg_with_every_ordinary_form():
    rules = read("efg", EFG)
    first = [(1, "5"), {'say "no"': (0.5, -0.5), "two lines": (-1, 1)}]
    second = [(1, "5"), {'say "no"': (-0.5, 0.5), "two lines": (-3, 3)}]
    assert nested(rules, rules.start()) == [
        [0.25, 0.75],
        {
            "1": [(0, "same #1"), {"go #1": first, "go #2": (0.5, -0.5)}],
            "2": [(0, "same #2"), {"a": second}],
        },
    ]


@pytest.mark.parametrize("text", [PAYOFFS, OUTCOMES], ids=["payoffs", "outcomes"])
def test_both_forms_of_nfg_agree_with_openspiel(text):
    theirs = pyspiel.load_nfg_game(PAYOFFS + "\n")
    cells = np.stack((theirs.row_utilities(), theirs.col_utilities()), -1).tolist()
    assert matrix("nfg", text) == ("1 2 3 by 1 2", cells)


ZERO_SUM = [[[3, -3], [-1, 1]], [[0.5, -0.5], [2, -2]]]
PAIRS = [[[3, 1], [0, 5]], [[0.5, -1], [2, 2]]]


@pytest.mark.parametrize(
    ("text", "labels", "cells"),
    [
        ("3,-1\n.5,2", "1 2 by 1 2", ZERO_SUM),
        ("3 -1\n5e-1  2", "1 2 by 1 2", ZERO_SUM),
        ("Title;;\n\n;L;R\nU;3;−1\nD;0,5;2\n\nA note;;", "U D by L R", ZERO_SUM),
        ("L\tR\n$3\t(1)\n1/2\t2", "1 2 by L R", ZERO_SUM),
        ("|x|L|R|\n|--|--|--|\n|\x1b[32mU|3|-1|\n|D|.5|2|", "U D by L R", ZERO_SUM),
        ("U,3,-1\nD,50%,2", "U D by 1 2", ZERO_SUM),
        ('"L","R"\n"U",3,-1\n"D",.5,2', "U D by L R", ZERO_SUM),
        (",0,1\n0,3,-1\n1,.5,2", "0 1 by 0 1", ZERO_SUM),
        ("A\\B,1,2\nU,3,-1\nD,.5,2", "U D by 1 2", ZERO_SUM),
        (",,Bob\n,,L,L\nAnn,U,3,-1\n,D,.5,2", "U D by L #1 L #2", ZERO_SUM),
        ('"3,1","0,5"\n"0.5,-1","2,2"', "1 2 by 1 2", PAIRS),
        ('"3;1","0;5"\n"0,5;-1","2;2"', "1 2 by 1 2", PAIRS),
        ("x,L,R\nU,(3; 1),(0; 5)\nD,(0.5; -1),(2; 2)", "U D by L R", PAIRS),
        ("0,7,4\n5,(3,1),(0,5)\n1,[.5, -1],(2,2)", "5 1 by 7 4", PAIRS),
        ("3,1;0,5\n0.5,-1;2,2", "1 2 by 1 2", PAIRS),
        ("U,3,-1\nD,½,2", "U D by 1 2", ZERO_SUM),
        ("#,L,R\n7,3,-1\n5,.5,2", "7 5 by L R", ZERO_SUM),
        ("# saved by numpy, today\n3 -1\n.5 2", "1 2 by 1 2", ZERO_SUM),
        ("# a, b\n,L,R\nU,3,-1\nD,.5,2\n# X,9,9", "U D by L R", ZERO_SUM),
        ('"V1","V2"\n"1",3,-1\n"2",.5,2', "1 2 by V1 V2", ZERO_SUM),
        ("bid,1,2\n1,3,-1\n2,.5,2", "1 2 by 1 2", ZERO_SUM),
        ("Friday, table 2\n,L,R\nU,3,-1\nD,.5,2\nSource: me", "U D by L R", ZERO_SUM),
        ("```\n,L,R\nU,3,-1\nD,.5,2\n```", "U D by L R", ZERO_SUM),
        ("L,R\n\nU,3,-1\n\nD,.5,2", "U D by L R", ZERO_SUM),
        (",1k,2k\nU,3,-1\nD,.5,2", "U D by 1k 2k", ZERO_SUM),
        (
            ",1 coin,2 coins\n1 coin,3,-1\n2 coins,.5,2",
            "1 coin 2 coins by 1 coin 2 coins",
            ZERO_SUM,
        ),
        ("Bid,1 up,2 up\n1 up,3,-1\n2 up,.5,2", "1 up 2 up by 1 up 2 up", ZERO_SUM),
        (",Average,Max\nMin,3,-1\nMean,.5,2", "Min Mean by Average Max", ZERO_SUM),
        (
            ",a,b\nx, $-   , $(1.50)\ny,- €,2",
            "x y by a b",
            [[[0, 0], [-1.5, 1.5]], [[0, 0], [2, -2]]],
        ),
        (",a,b\nx,3;1,0;5\ny,.5;-1,2;2", "x y by a b", PAIRS),
        ("Title, v2\n,a,b\nx,3;1,0;5\ny,.5;-1,2;2", "x y by a b", PAIRS),
        ('"2,1","0,0"\n"0,0","1,2"', "1 2 by 1 2", [[[2, 1], [0, 0]], [[0, 0], [1, 2]]]),
        ('"3,3","0,5"\n"5,0","1,1"', "1 2 by 1 2", [[[3, 3], [0, 5]], [[5, 0], [1, 1]]]),
        (
            ",a,b\nx,4,0\ny,0,4\nz,2,2",
            "x y z by a b",
            [[[n, -n] for n in r] for r in [(4, 0), (0, 4), (2, 2)]],
        ),
        (",a\nLow,1\nAverage,7\nHigh,3", "Low Average High by a", [[[n, -n]] for n in (1, 7, 3)]),
        ("1st,2nd\n3,-1\n.5,2", "1 2 by 1st 2nd", ZERO_SUM),
    ],
)
def test_matrices_as_people_save_them(text, labels, cells):
    assert matrix("csv", text) == (labels, cells)


DEEP = "".join(f'p "" 1 {k + 1} "" {{ "a" }} 0\n' for k in range(2000))
REFUSALS = [
    ("efg", 'EFG 2 R ""\n{ "A" "B" "C" }', 2, "3 players"),
    ("efg", HEAD + 'p "" 1 1 "" { "a" "b" } 0\np "" 1 1 0', 3, "imperfect recall.*line 2"),
    ("efg", HEAD + 'c "" 1 "" { "a" .5 "b" .4 } 0', 2, "sum to 0.9"),
    ("efg", HEAD + 'c "" 1 "" { "a" 1.5 "b" -.5 } 0', 2, "negative"),
    ("efg", HEAD + 'p "" 3 1 "" { "a" } 0', 2, "no player 3"),
    ("efg", HEAD + 'p "" 1 1 0', 2, "must list its actions"),
    ("efg", HEAD + 'p "" 1 1 "" { "a" "b" } 0\nt "" 0', 3, "end of the file"),
    ("efg", HEAD + 't "" 0\nt "" 0', 3, "tree is complete"),
    ("efg", HEAD + 't "" 4', 2, "outcome 4 must have payoffs"),
    ("efg", HEAD + 't "" 1 "" { 1e999999999 0 }', 2, "beyond the limit"),
    ("efg", HEAD + f't "" 1 "" {{ {"9" * 900}/1 0 }}', 2, "beyond the limit"),
    ("efg", HEAD + f't "" 1 "" {{ 1/{"9" * 9000} 0 }}', 2, "longer than the limit"),
    ("efg", HEAD + 't "" 1 "" { 1/0 0 }', 2, "divides by zero"),
    ("efg", HEAD + 't " 0', 2, "never closed"),
    ("efg", HEAD + DEEP, 502, "deeper than the limit of 500"),
    ("efg", EFG.replace("1.5 -3/2", "1 -1"), 12, "other payoffs than on line 7"),
    ("efg", EFG.replace("2 5 0", '2 5 "" { "z" } 0'), 11, "other actions than on line 5"),
    ("nfg", PAYOFFS.replace("3 2 }", "999999999 999999999 }"), 1, "limit of 3,000,000"),
    ("nfg", PAYOFFS[:-2], 2, "12 payoffs"),
    ("nfg", OUTCOMES[:-1] + "5", 2, "no outcome 5"),
    ("csv", "3,1;0,5\n5,0;1,1", 1, "one number or two"),
    ("csv", "3;1,0;5\n5;0,1;1", 1, "one number or two"),
    ("csv", "0,1,2\n5,3,4\n6,5,1\n2,2,7", 1, "labels or payoffs"),
    ("csv", "bid,L,R\n1,3,4\n2,5,1", 2, "labels or payoffs"),
    ("csv", ",-1,1\n1,0,-1\n-1,1,0\n0,1,1", 1, "labels or payoffs"),
    ("csv", "0,5;7\n1.250;2", 2, "thousands or a decimal"),
    ("csv", "1,2\n3", 2, "1 cells"),
    ("csv", "1,2\nx,4", 2, "'x' is not a number"),
    ("csv", "inf,2\ninf,4", 1, "not a number"),
    ("csv", '"1,2",3', 1, "mixed with pairs"),
    ("csv", '"1,2,3","1,2,3"', 1, "two players"),
    ("csv", ",a,b,c\nx,5,6,\ny,7,9,", 2, "3 cells, and the matrix is 4 wide"),
    ("csv", ",a,b\nx,2m,5m\ny,7,9\nz,1,0", 2, "'2m' is not a number"),
    ("csv", ",a,b\nx,win,lose\ny,7,9\nz,1,0", 2, "'win' is not a number"),
    ("csv", ",a,b\nx,2k,1\ny,7k,9", 2, "'2k' is not a number"),
    ("csv", "x,-,-\ny,7,9\nz,1,0", 1, "'-' is not a number"),
    ("csv", ",a,b\nx,7,9\ny,1,0\n\nz,lots,none", 5, "'lots' is not a number"),
    ("csv", ",a,b\nx,7,9\ny,1,0\ngo left,,", 4, "give every payoff"),
    ("csv", "x,,\ny,7,9\nz,1,0", 1, "1 cells"),
    ("csv", ",a,b\nx,7,9\ny,1,0\nSums:,8,9", 4, "'Sums:' is no name"),
    ("csv", ",a,b,Row total\nx,7,9,16\ny,1,0,1", 1, "'Row total' is no name"),
    ("csv", ",a,b\nx,7,9\ny,1,0\n,8,9", 4, "'' is no name"),
    ("csv", ",a,b\nx,7,9\ny,1,0\nAll,8,9", 4, "'All' is the sum of the others"),
    ("csv", ",a,b\n# x,7,9\ny,1,0\nz,2,5", 2, "'# x' is no name"),
    ("csv", ",a,b,Row min\nx,7,9,7\ny,1,0,0", 1, "'Row min' is no name"),
    ("csv", ",a,b\nx,7,0\ny,1,9\nminimax,7,9", 4, "'minimax' is no name"),
    ("csv", ",a,b,Worst\nx,7,9,7\ny,1,0,0", 1, "'Worst' is the least of the others"),
    ("csv", ",Max,a,b\nx,9,7,9\ny,1,1,0", 1, "'Max' is the greatest of the others"),
    ("csv", ",a,b,c,Average\nx,1,0,0,0.33\ny,1,0,7,2.67", 1, "'Average' is the mean"),
    ("csv", ",a,a,b,b\nx,7,2,9,3\ny,1,4,0,5", 1, "every label comes twice"),
    ("csv", ",a,b\nx,7,2\nx,9,3\ny,1,4\ny,0,5", 2, "comes twice, as if once for each"),
    ("csv", ",a,a.1,b,b.1\nx,7,2,9,3\ny,1,4,0,5", 1, "every label comes"),
    ("csv", ",a (row),a (col),b (row),b (col)\nx,7,2,9,3\ny,1,4,0,5", 1, "label comes twice"),
    ("csv", "7,2,,1,4\n9,3,,8,5", 1, "an empty column"),
    ("csv", "3/3,2/4\n4/2,0", 1, "a fraction or a pair"),
    ("csv", ",a,b,c,EV\nx,1,0,0,0.3\ny,1,0,7,2.7", 1, "'EV' is the mean"),
    ("csv", "7,2\n9,3\n\n1,4\n8,5", 4, "a second matrix"),
    ("csv", "# first\n7 2\n9 3\n# second\n1 4\n8 5", 5, "a second matrix seems"),
    ("csv", ',a,b\nx,7,"2\ny,9,3\nz,1,4', 2, "opens a cell"),
    ("csv", "U,3;1,0;5\nD,5;0,1;1", 1, "one number or two"),
    ("csv", "1,100 200,3\n2,300 400,5", 1, "one number or two"),
]


@pytest.mark.parametrize(
    ("kind", "text", "line", "cause"), REFUSALS, ids=[case[3] for case in REFUSALS]
)
def test_a_refusal_names_the_line_and_the_cause(kind, text, line, cause):
    with pytest.raises(QrarenaError, match=f"^game, line {line}: .*{cause}"):
        read(kind, text)


@pytest.mark.parametrize(
    ("text", "options", "labels", "first"),
    [
        ("Price,a,b\n5,7,9\n8,1,0\n9,2,4", "labels=both", "5 8 9 a b", [7, 9, 1, 0, 2, 4]),
        ("a,b,c\n5,7,9\n8,1,0", "labels=columns", "1 2 a b c", [5, 7, 9, 8, 1, 0]),
        ("# of bids,a,b\n5,7,9\n8,1,0", "labels=both", "5 8 a b", [7, 9, 1, 0]),
        ("Price,5,8\nx,7,9\ny,1,0", "labels=both", "x y 5 8", [7, 9, 1, 0]),
        ("0,1\n7,9\n1,0", "Labels=Columns", "1 2 0 1", [7, 9, 1, 0]),
        ("0,1\n7,9\n1,0", "labels=none", "1 2 3 1 2", [0, 1, 7, 9, 1, 0]),
        ("0,7,9\n1,1,0", "labels=rows", "0 1 1 2", [7, 9, 1, 0]),
        ("1k,2k\n7,9\n1,0", "labels=columns", "1 2 1k 2k", [7, 9, 1, 0]),
        ("x,1,2\ny,2,1\nz,3,3", "labels=rows", "x y z 1 2", [1, 2, 2, 1, 3, 3]),
        (",a,b\nx,7,2,9,3\ny,1,4,0,5", "commas=pairs", "x y a b", [7, 9, 1, 0]),
        (",a,,b,\nx,7,2,9,3\ny,1,4,0,5", "commas=pairs", "x y a b", [7, 9, 1, 0]),
        ("7,2;9,3\n1,4;0,5", "commas=pairs", "1 2 1 2", [7, 9, 1, 0]),
        ("7,2;9,3\n1,4;0,5", "commas=decimal", "1 2 1 2", [7.2, 9.3, 1.4, 0.5]),
        ("1.250,5;9,3\n2.000;1,500", "commas=decimal", "1 2 1 2", [1250.5, 9.3, 2000, 1.5]),
        ('"0,5","7,25"\n"9,5","1,75"', "commas=decimal", "1 2 1 2", [0.5, 7.25, 9.5, 1.75]),
        ('"0,5","7,25"\n"9,5","1,75"', "commas=pairs", "1 2 1 2", [0, 7, 9, 1]),
        ("7/2,9/3\n1/4,0/5", "slashes=pairs", "1 2 1 2", [7, 9, 1, 0]),
        ("7/2,9/3\n1/4,0/5", "slashes=fractions", "1 2 1 2", [3.5, 3, 0.25, 0]),
        (",a,b,c\nx,7,9,7\ny,1,0,0", "labels=both", "x y a b c", [7, 9, 7, 1, 0, 0]),
        ('"£7,100","-£9,250"', "commas=thousands", "1 1 2", [7100, -9250]),
        ('"7,100",5\n"(9,250)",1', "commas=thousands,labels=none", "1 2 1 2", [7100, 5, -9250, 1]),
    ],
)
def test_an_option_settles_what_is_refused_without_it(text, options, labels, first, tmp_path):
    (tmp_path / "Game.csv").write_text(text, encoding="utf-8")
    with pytest.raises(QrarenaError, match=r"Game\.csv, line .*Game\.csv:(labels|commas|slashes)="):
        load_game("Game.csv", beside=tmp_path)
    game = load_game(f"Game.csv:{options}", beside=tmp_path)
    assert " ".join(game.form.set_actions(0, 0) + game.form.set_actions(1, 0)) == labels
    assert game.form.tree.payoffs[:, 0].tolist() == first
    assert game.zero_sum == ("pairs" not in options)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("g.csv:label=both", "did you mean 'labels'"),
        ("g.csv:labels=top", "choose from both, rows, columns, none"),
        ("g.csv:commas=thousands", "'0,5' does not mark thousands"),
        ("g.nfg:labels=both", "there are none"),
    ],
)
def test_a_wrong_option_is_refused(spec, cause, tmp_path):
    (tmp_path / "g.csv").write_text("0,5;1\n2;3")
    with pytest.raises(QrarenaError, match=cause):
        load_game(spec, beside=tmp_path)


@pytest.mark.parametrize("text", ["250 125\n500 375", "250,125\n500,375", "250\t125\n500\t375"])
def test_three_digits_after_a_separator_are_a_cell(text):
    assert np.array(matrix("csv", text)[1])[..., 0].tolist() == [[250, 125], [500, 375]]


@pytest.mark.parametrize("separator", " ,\t")
def test_a_huge_matrix_is_refused_before_it_is_split(separator, monkeypatch):
    monkeypatch.setattr("qrarena.games.loaders.matrix_csv.MAX_NODES", 10_000)
    text = (separator.join(["1.25"] * 120) + "\n") * 120
    tracemalloc.start()
    try:
        with pytest.raises(QrarenaError, match="more cells than the limit of 10,000"):
            read("csv", text)
        assert tracemalloc.get_traced_memory()[1] < len(text)
    finally:
        tracemalloc.stop()


@quick
@given(st.lists(st.sampled_from(["", " ", "a", "a #1", "a #2", "1", "2", "#1"])))
def test_labels_become_distinct(labels):
    assert len(set(distinct(labels)) - {""}) == len(labels)


NUMBERS = st.floats(-1e9, 1e9)
TREES = st.recursive(
    st.tuples(NUMBERS, NUMBERS), lambda below: st.lists(below, min_size=1, max_size=3), max_leaves=8
)


@quick
@given(TREES, st.text('ab"\\{},é', min_size=1, max_size=4))
def test_a_random_tree_survives_being_written(tree, word):
    lines, quoted = [], word.replace("\\", "\\\\").replace('"', '\\"')

    def write(node):
        number = len(lines) + 1
        if isinstance(node, tuple):
            lines.append(f't "" {number} "{quoted}" {{ {node[0]}, {node[1]} }}')
            return node
        turn, count = number % 3, len(node)
        chance = f"1/{count}" if turn == CHANCE else ""
        actions = " ".join(f'"{k}{quoted}" {chance}' for k in range(count))
        owner = 'c ""' if turn == CHANCE else f'p "" {turn + 1}'
        lines.append(f'{owner} {number} "" {{ {actions} }} 0')
        top = pytest.approx([1 / count] * count) if turn == CHANCE else (turn, str(number))
        return [top, {f"{k}{word}": write(child) for k, child in enumerate(node)}]

    expected = write(tree)
    rules = read("efg", HEAD + "\n".join(lines))
    assert nested(rules, rules.start()) == expected


@quick
@given(st.integers(1, 4), st.integers(1, 4), st.sampled_from(",;\t"), st.integers(0, 999))
def test_a_random_matrix_survives_being_written(rows, columns, separator, seed):
    cells = np.random.default_rng(seed).normal(size=(rows, columns, 2))
    flat = " ".join(map(str, cells.transpose(1, 0, 2).flat))
    table = "\n".join(separator.join(f"({a}; {b})" for a, b in row) for row in cells)
    nfg = f'NFG 1 R "" {{ "" "" }} {{ {rows} {columns} }} {flat}'
    assert matrix("nfg", nfg)[1] == matrix("csv", table)[1] == cells.tolist()


PIECES = ["", *'"{},;()\\\n\t -/.01ctp', "1e400", "9" * 30, "nan", "²", '""']
EDITS = st.lists(st.tuples(st.integers(0, 400), st.integers(0, 6), st.sampled_from(PIECES)))


@pytest.mark.parametrize(
    ("kind", "text"),
    [("efg", EFG), ("nfg", PAYOFFS), ("nfg", OUTCOMES), ("csv", CSV)],
    ids=["efg", "payoffs", "outcomes", "csv"],
)
@quick
@given(edits=EDITS)
def test_mutated_text_is_read_or_refused_in_a_line(kind, text, edits):
    for place, length, piece in edits[:3]:
        place %= len(text)
        text = text[:place] + piece + text[place + length :]
    try:
        assert np.isfinite(StoredGame("game", read(kind, text)).form.tree.payoffs).all()
    except QrarenaError as error:
        assert "\n" not in str(error) and str(error).startswith("game")


def test_files_load_by_extension_in_any_encoding(tmp_path):
    (tmp_path / "a.CSV").write_text("(3; 7),(6; 4)\r\n(9; 1),(2; 8)", encoding="utf-16")
    assert load_game(tmp_path / "a.CSV").zero_sum
    with pytest.raises(QrarenaError, match=r"must end in one of \.efg"):
        load_game(tmp_path / "a.docx")
    with pytest.raises(QrarenaError, match="save the sheet as CSV"):
        load_game(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "name",
    [
        "kuhn_poker",
        "matrix_pd",
        "goofspiel(num_cards=3,imp_info=True)",
        "oshi_zumo(coins=3,size=1,horizon=3)",
        "dots_and_boxes(num_rows=1,num_cols=1)",
    ],
)
def test_uniform_play_is_worth_what_openspiel_says(name):
    tree, theirs = load_game(f"openspiel:{name}").form.tree, pyspiel.load_game(name)
    reach = np.where(
        tree.turn[tree.parent] == CHANCE, tree.chance, 1 / tree.width[tree.parent].clip(1)
    )
    reach[0] = 1
    for level in tree.levels[1:]:
        reach[level] *= reach[tree.parent[level]]
    uniform = UniformRandomPolicy(theirs)
    if theirs.get_type().dynamics.name == "SEQUENTIAL":
        uniform = [uniform, uniform]
    expected = expected_game_score.policy_value(theirs.new_initial_state(), uniform)
    assert reach[tree.leaves] @ tree.payoffs == pytest.approx(expected)


@pytest.mark.parametrize("name", ["kuhn_poker", "matrix_brps"])
def test_the_value_is_that_of_openspiels_equilibrium(name):
    game, theirs = load_game(f"openspiel:{name}"), pyspiel.load_game_as_turn_based(name)
    solver = pyspiel.CFRPlusSolver(theirs)
    for _ in range(100):
        solver.evaluate_and_update_policy()
    policy = solver.average_policy()
    value = pyspiel.expected_returns(theirs.new_initial_state(), policy, -1, True)[0]
    ours = evaluate(solve(game, "nash-lp"), 1).seats[0].game_value
    assert ours == pytest.approx(value, abs=pyspiel.nash_conv(theirs, policy) + 1e-6)
    assert sum(seat.sets for seat in game.form.seats) == len(TabularPolicy(theirs).state_lookup)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("chess", "larger than the limit"),
        ("kuhn_poker(players=3)", "two players, not 3"),
        ("negotiation", "samples chance"),
        ("kuhn_pokre", "did you mean 'kuhn_poker'"),
        ("kuhn_poker(cards=4)", "Unknown parameter 'cards'"),
        ("connect_four(rows=0)", "OpenSpiel crashes"),
        ("liars_dice_ir(dice_sides=3)", "imperfect recall"),
    ],
)
def test_openspiel_refusals_are_one_line(name, cause, capfd):
    with pytest.raises(QrarenaError, match=cause) as caught:
        load_game(f"openspiel:{name}")
    assert "\n" not in str(caught.value) and capfd.readouterr() == ("", "")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspiel", None)
    with pytest.raises(QrarenaError, match=r"qrarena\[openspiel\]"):
        load_game("openspiel:kuhn_poker")
