"""Users' games: Gambit files, CSV matrices and OpenSpiel's games."""

import sys

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms import expected_game_score
from open_spiel.python.policy import TabularPolicy, UniformRandomPolicy
from qrarena.common import QrarenaError
from qrarena.games import CHANCE, END, load_game
from qrarena.games.gambit_efg import read_efg
from qrarena.games.gambit_nfg import read_nfg
from qrarena.games.labels import distinct
from qrarena.games.matrix_csv import read_matrix
from qrarena.games.stored import StoredGame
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
]


@pytest.mark.parametrize(
    ("kind", "text", "line", "cause"), REFUSALS, ids=[case[3] for case in REFUSALS]
)
def test_a_refusal_names_the_line_and_the_cause(kind, text, line, cause):
    with pytest.raises(QrarenaError, match=f"^game, line {line}: .*{cause}"):
        read(kind, text)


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
        assert np.isfinite(StoredGame("game", read(kind, text)).tree.payoffs).all()
    except QrarenaError as error:
        assert "\n" not in str(error) and str(error).startswith("game")


def test_files_load_by_extension_in_any_encoding(tmp_path):
    (tmp_path / "a.CSV").write_text("(3; 7),(6; 4)\r\n(9; 1),(2; 8)", encoding="utf-16")
    assert load_game(tmp_path / "a.CSV").zero_sum
    with pytest.raises(QrarenaError, match=r"must end in one of \.efg"):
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
    tree, theirs = load_game(f"openspiel:{name}").tree, pyspiel.load_game(name)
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
    assert sum(seat.sets for seat in game.seats) == len(TabularPolicy(theirs).state_lookup)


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
