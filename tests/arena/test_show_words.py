"""A poker strategy in poker words: what is asked, what is answered, and the charts."""

import itertools
from collections import Counter, defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import random_blueprint
from qrarena.arena import show
from qrarena.arena.analysis import strategy_plot
from qrarena.arena.analysis.strategy_rows import poker_answer
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.games.poker.cards.deal import HoldemDeal
from qrarena.games.poker.cards.reading import matching_holdings
from qrarena.games.poker.lines import matching_lines
from qrarena.games.poker.words import betting_words, facing
from short_deck import short_holdem

BOARD = ["Ks", "Qh", "9s"]


@pytest.fixture(scope="module")
def bot():
    return random_blueprint(short_holdem(), 0)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        *[("AKo", 12), ("aks", 4), ("AK", 16), ("KAs", 4), ("77", 6), ("72o", 12), ("10 9 s", 4)],
        *[("ace-king suited", 4), ("A-K offsuit", 12), ("AsKd", 1), ("A♠ K", 4), ("AAs", 0)],
        *[("AsAs", 0), ("A", 0), ("As Kd Qh", 0)],
    ],
)
def test_a_starting_hand_stands_for_its_holdings(text, count):
    holdings = matching_holdings(HoldemDeal(), text)
    assert len(set(map(frozenset, holdings))) == len(holdings) == count
    if count in (4, 12) and "♠" not in text:
        assert {first[1] == second[1] for first, second in holdings} == {count == 4}


@pytest.mark.parametrize("game", ["leduc", "leduc-rlcard", "holdem", "nolimit:stack=8,bets=0.75+1"])
@given(choices=st.lists(st.integers(0, 60), max_size=14))
def test_the_words_for_a_line_find_that_line_again(game, choices):
    betting = load_game(game).rules.betting
    node = betting.root
    for choice in choices:
        going_on = [child for child in betting.children(node) if child.after]
        node = going_on[choice % len(going_on)] if going_on else node
    assert matching_lines(betting, betting_words(betting, node) or "start") == [node]


def test_looser_words_stand_for_several_lines():
    def names(game, text):
        return {node.name for node in matching_lines(load_game(game).rules.betting, text)}

    assert names("holdem", "Raise, call, check") == names("holdem", "rc/c") == {"rc/c"}
    assert names("leduc", "bet call / *") == names("leduc", "rc/*")
    assert names("nolimit:stack=8", "limp raise") == {"ch", "cp", "ca"}
    assert names("nolimit:stack=8", "half pot, all in") == {"ha"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *[("", "first to act"), ("c", "facing a limp"), ("cr", "facing a raise")],
        *[("rr", "facing a re-raise"), ("rc/c", "checked to"), ("rc/cr", "facing a bet")],
        *[("rc/rr", "facing a raise"), ("rc/crr", "facing a check-raise")],
    ],
)
def test_what_a_seat_faces(line, words):
    betting = load_game("holdem").rules.betting
    assert facing(betting, betting.named(line)) == words


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"line": "raise check"}, "'check' cannot come after 'raise'; the actions there are fold"),
        ({"line": "raise / call"}, "no round starts after 'raise'"),
        ({"line": "fold call"}, "ends the hand"),
        ({"line": "raise fold"}, "nobody acts"),
        ({"line": "raise", "board": "KsQh9s"}, "leave out the board"),
        ({"line": "raise call", "board": "none"}, "needs a board of 3 cards"),
        ({"board": "KsQh"}, "whole board"),
        ({"card": "KsQs", "board": "KsQh9s"}, "on the board"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(bot, options, cause):
    with pytest.raises(QrarenaError, match=cause):
        show(bot, **options)


def plain_spots(bot, suited_or_not):
    """Deal every pair of holdings, and walk the rules. Each line on the flop gets its reach, and
    each action's, for a seat that holds ace-jack."""
    rules, found = bot.game.rules, defaultdict(Counter)
    left = [card for card in rules.deal.names if card not in BOARD]
    own = [(a, j) for a in ("As", "Ah") for j in ("Js", "Jh") if suited_or_not(a[1] == j[1])]
    others = {
        held: list(itertools.combinations([c for c in left if c not in held], 2)) for held in own
    }

    def visit(node, holdings, seat, chance):
        if not node.after or node.round > 1:
            return
        seen = [*holdings[node.seat], *BOARD[: 3 * node.round]]
        for action, share in bot.probabilities(node.seat, rules.infoset_name(seen, node)).items():
            if node.round and node.seat == seat:
                found[node.name][action] += chance * share
            visit(rules.betting.after(node, action), holdings, seat, chance * share)

    for seat, held in itertools.product((0, 1), own):
        for other in others[held]:
            holdings = (other, held) if seat else (held, other)
            visit(rules.betting.root, holdings, seat, 1 / len(own) / len(others[held]))
    return found


@pytest.mark.parametrize(("card", "kept"), [("AJs", bool), ("AJ", lambda suited: True)])
def test_spots_agree_with_dealing_every_hand(bot, card, kept):
    due = plain_spots(bot, kept)
    spots = poker_answer(show(bot, card=card, board="".join(BOARD), limit=0)).spots
    assert {spot.node.name for spot in spots} == due.keys()
    for spot in spots:
        reach = spot.overall.reach
        played = {action: reach * share for action, share in spot.overall.shares.items()}
        assert played == pytest.approx(dict(due[spot.node.name]))
    likeliest = sorted(due, key=lambda line: -due[line].total())[:3]
    first = poker_answer(show(bot, card=card, board="".join(BOARD), limit=3)).spots
    assert [spot.node.name for spot in first] == likeliest


def test_each_of_two_strategies_keeps_its_own_means(bot):
    other, question = random_blueprint(short_holdem(3), 1), {"board": "KsQh9s", "limit": 0}
    alone = [
        {spot.node.name: spot.overall.shares for spot in poker_answer(show(one, **question)).spots}
        for one in (bot, other)
    ]
    spots = poker_answer(show(bot, against=other, **question)).spots
    assert len(spots) == len(alone[0])
    for spot in spots:
        assert spot.overall.shares == pytest.approx(alone[0][spot.node.name])
        assert spot.overall.other == pytest.approx(alone[1][spot.node.name])
    assert not poker_answer(show(bot, against=bot, **question)).spots


def test_a_spot_that_never_comes_up_is_listed_only_on_request():
    def lines(**options):
        table = show("always-raise", game=short_holdem(), **options)
        return [spot.line for spot in poker_answer(table).spots]

    assert lines() == ["", "raise"] and lines(line="call") == ["call"]
    assert lines(limit=0) == ["", "raise", "call", "call raise"]


def test_the_command_answers_in_words(bot, tmp_path, capsys):
    bot.save(path := tmp_path / "bot.qrb")
    question = ["--card", "AsJh", "--board", "KsQh9s", "--line", "raise call / check bet"]
    assert not main(["show", str(path), *question])
    said = capsys.readouterr().out
    fold, call = bot.probabilities(1, "AsJh/KsQh9s:rc/cr").values()
    assert "Big blind, AsJh on KsQh9s, facing a bet (raise call / check bet):" in said
    assert f"fold {100 * fold:.1f}%, call {100 * call:.1f}%" in said and "#" not in said


def test_charts_lead_with_the_lines_that_come_up(monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(strategy_plot, "save_figure", lambda figure, _: drawn.append(figure))
    for board in (None, "KsQh9s"):
        show("always-raise", game=short_holdem(), board=board).plot(tmp_path / "a.png")
    before, after = ([axes.get_title() for axes in figure.axes] for figure in drawn)
    assert before == [
        "Small blind, first to act\nno betting yet; 100% of hands",
        "Big blind, facing a raise\nafter raise; 100% of hands",
    ]
    assert [title.split("\n")[1].split(";")[0] for title in after] == [
        "after raise call",
        "after raise call / bet",
    ]
    # The short deck has two suits, so the board rules some starting hands out.
    labels = [{text.get_text() for text in figure.axes[0].texts} for figure in drawn]
    assert len(labels[0]) == 36 and labels[0] - labels[1] >= {"KK", "KQs"}
