"""A strategy as a table and a picture."""

import json
from collections import Counter

import numpy as np
import pytest
from matplotlib.image import imread
from qrarena.arena import show
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.rules import CHANCE, END
from qrarena.players.catalogue import load_player
from qrarena.solvers import solve


def plain_reach(own, other, seat):
    rules, reach = own.game.rules, Counter()

    def visit(state, weight):
        if (turn := rules.turn(state)) == END:
            return
        if turn == CHANCE:
            odds = dict(zip(rules.moves(state), rules.chances(state), strict=True))
        else:
            odds = (own if turn == seat else other).probabilities(turn, rules.infoset(state))
        if turn == seat:
            reach[rules.infoset(state)] += weight
        for move, share in odds.items():
            visit(rules.play(state, move), weight * share)

    visit(rules.start(), 1.0)
    return reach


@pytest.mark.parametrize("game", ["leduc", "goofspiel:cards=4", "goofspiel:cards=3,bids=open"])
@pytest.mark.parametrize("lam", [None, 2])
def test_reach_agrees_with_a_walk_of_the_rules(game, lam):
    own = other = solve(game, solver="cfr-qr" if lam else "cfr", lam=lam, iterations=20)
    if lam:
        other = load_player("clqr:lambda=2", own.game).facing(load_player(own, own.game)).strategy
    for seat in (0, 1):
        rows = show(own, seat=seat, limit=0).rows
        assert {r.infoset: r.reach for r in rows} == pytest.approx(plain_reach(own, other, seat))
        assert {r.infoset: r.probabilities for r in rows} == own.table()[seat]


def test_filters_and_limits():
    blueprint = solve("leduc:suits=distinct", iterations=5)

    def names(**options):
        return [row.infoset for row in show(blueprint, **options).rows]

    assert names(card="k", line="start") == ["Kh:", "Ks:"]
    assert names(card="Js", board="none", seat=0) == ["Js:", "Js:cr", "Js:rr"]
    assert names(card="js", board="J", line="rc/?") == ["JsJh:rc/c", "JsJh:rc/r"]
    assert names(infoset="qs:r*") == ["Qs:rr", "Qs:r"]
    top, whole = show(blueprint), show(blueprint, limit=0)
    assert (len(top.rows), top.matched, len(whole.rows)) == (40, 936, 936)
    reaches = sorted(r.reach for r in whole.rows)
    assert sorted(r.reach for r in top.rows) == pytest.approx(reaches[-40:])


@pytest.mark.parametrize(
    ("game", "options", "reason"),
    [
        ("kuhn", {"card": "K"}, "unknown card"),
        ("kuhn", {"line": "rrr"}, "nobody acts"),
        ("kuhn", {"seat": 2}, "seat must"),
        ("kuhn", {"limit": -1}, "limit must"),
        ("kuhn", {"against": "best-response"}, "no fixed, known strategy"),
        ("goofspiel:cards=3", {"card": "1"}, "use infoset"),
    ],
)
def test_refusals(game, options, reason):
    with pytest.raises(QrarenaError, match=reason):
        show(solve(game, iterations=2), **options)


def test_differences_come_by_weight():
    caller = load_player("always-call", load_game("kuhn")).strategy
    rows = show(caller, against="always-raise").rows
    # Both call a bet. Each opens a third of the time with a card; only the caller is checked to.
    assert [row.infoset for row in rows] == ["1:", "2:", "3:", "1:c", "2:c", "3:c"]
    assert [row.weight for row in rows] == pytest.approx([1 / 3] * 3 + [1 / 6] * 3)
    assert show(caller, against=caller).rows == ()


def test_the_picture_has_each_colour_in_its_share(tmp_path):
    table = show(load_player("always-raise", load_game("kuhn")).strategy, line="start")
    table.plot(tmp_path / "a.png")
    pixels = np.round(imread(tmp_path / "a.png")[..., :3] * 255)
    bets, checks = ((pixels == rgb).all(axis=2).sum() for rgb in ((213, 94, 0), (0, 158, 115)))
    assert bets > 20 * checks > 0  # checking is only in the legend
    with pytest.raises(QrarenaError, match="png"):
        table.plot(tmp_path / "a.qrb")


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blueprint = solve("goofspiel:cards=3", iterations=20)
    blueprint.save("$a_{$.qrb")
    command = ["show", "$a_{$.qrb", "--infoset", "start"]
    assert main([*command, "--against", "uniform", "--plot", "a.png", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["rows"]
    assert row["other"] == pytest.approx(dict.fromkeys("123", 1 / 3))
    assert imread("a.png").std() > 0
    assert main(command) == 0
    shares = [f"{p:.1%}" for p in blueprint.probabilities(0, "start").values()]
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["0", "start", "100%", *shares] in lines
