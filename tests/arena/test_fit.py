"""Fitting λ: the likelihood against a plain enumeration, the interval, the checks, the table."""

import functools
import importlib
import json
import math
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.arena import fit, match, read_log
from qrarena.arena.runs.config import parse_config
from qrarena.cli.main import main
from qrarena.common.errors import QrarenaError
from qrarena.common.text import read_text
from qrarena.games import load_game
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE, END
from qrarena.opponents.estimation.checks import FitTest
from qrarena.opponents.estimation.histories import known_history, listed, masked
from qrarena.opponents.estimation.likelihood import Likelihood, views
from qrarena.opponents.estimation.search import DROP, search
from qrarena.opponents.models import clqr
from qrarena.opponents.records.hand_tables import read_hand_table
from qrarena.opponents.response import respond
from qrarena.players.catalogue import load_player
from qrarena.solvers import solve

POKER = "seat,player card,bot card,board,betting\n"
BIDS = "player bids,bot bids,results\n"
SESSION = POKER + "first,K,Q,J,rc/cc\n1,?,K,,rf\n0,J,J,Q,cc/rrc\n"


@functools.cache
def random_strategy(spec, seed=0):
    game, rng = load_game(spec), np.random.default_rng(seed)
    behaviours = tuple(to_behaviour(s, rng.random(s.sequences) + 0.05) for s in game.form.seats)
    return replace(load_player("uniform", game).strategy, behaviours=behaviours)


def responder(strategy, lam):
    answers = (
        respond(strategy.game.form, s, strategy.behaviours[1 - s], clqr(lam)) for s in (0, 1)
    )
    return replace(strategy, behaviours=tuple(answers))


def endings(rules, seated, state, moves=(), probability=1.0):
    turn = rules.turn(state)
    if turn == END:
        yield state, moves, probability
        return
    if turn == CHANCE:
        options = dict(zip(rules.moves(state), rules.chances(state), strict=True))
    else:
        options = seated[turn].probabilities(turn, rules.infoset(state))
    for move, p in options.items():
        yield from endings(rules, seated, rules.play(state, move), (*moves, move), probability * p)


@pytest.fixture
def play(tmp_path):
    def logged(a, b, hands, game="one-card"):
        match(game, a, b, hands=hands, workers=1, log=tmp_path / "hands.log")
        return tmp_path / "hands.log"

    return logged


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("typed") / "hands.csv"

    def written(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return written


def read(path, game="leduc"):
    records = read_hand_table(read_text(path), path, load_game(game))
    assert not records.skipped
    return records.hands


@pytest.mark.parametrize("seat", [0, 1])
@pytest.mark.parametrize(
    "spec", ["kuhn", "leduc", "leduc-rlcard", "goofspiel:cards=4", "goofspiel:cards=3,bids=open"]
)
def test_the_likelihood_is_a_plain_sum_over_what_looks_the_same(spec, seat):
    strategy = random_strategy(spec)
    game, rules, model = strategy.game, strategy.game.rules, responder(strategy, 1.5)
    plain, example = defaultdict(float), {}
    for state, moves, p in endings(rules, {seat: model, 1 - seat: strategy}, rules.start()):
        plain[screen := rules.describe(state, 1 - seat)] += p
        example[screen] = moves
    hands = [
        masked(rules, known_history(rules, seat, moves), "shown") for moves in example.values()
    ]
    likelihood = Likelihood(strategy, [(seat, listed(game, hand)) for hand in hands])
    assert likelihood.probabilities(clqr(1.5)) == pytest.approx(list(plain.values()), rel=1e-10)

    of_leaf, seen = views(game, 1 - seat)
    numbers = of_leaf[[game.form.leaf(moves) for moves in example.values()]]
    ours, flat = (Likelihood(strategy, seen).logs(clqr(lam)) for lam in (1.5, 0))
    ratios = likelihood.logs(clqr(1.5)) - likelihood.logs(clqr(0))
    assert (ours - flat)[numbers] == pytest.approx(ratios, abs=1e-9)


def test_the_search_takes_the_higher_of_two_peaks_and_spans_both():
    peak = search(lambda x: max(-1 - 50 * (x - 0.5) ** 2, -((x - 300) ** 2) / 50))
    assert peak.lam == pytest.approx(300, rel=1e-4)
    assert peak.ci == pytest.approx((0.5 - math.sqrt((DROP - 1) / 50), 300 + math.sqrt(50 * DROP)))
    assert peak.split


def test_the_search_reports_open_ends():
    assert search(lambda x: -x)[:3] == (0, 0, (0, pytest.approx(DROP)))
    assert search(lambda x: -9 * math.exp(-x))[:3] == (
        None,
        0,
        (pytest.approx(math.log(9 / DROP)), None),
    )
    assert search(lambda x: 0.0)[:3] == (None, 0, (0, None))


def test_the_interval_covers_the_truth(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    coverage = importlib.import_module("benchmarks.coverage").coverage
    shares = list(coverage(random_strategy("one-card"), 1000, 80))
    assert min(shares) >= 0.87  # each of these bounds is three standard errors from 0.95
    assert 0.917 <= np.mean(shares) <= 0.983


def test_a_true_model_is_rejected_no_more_often_than_the_level():
    strategy, rng = random_strategy("kuhn"), np.random.default_rng(0)
    rules = strategy.game.rules
    _, moves, chances = zip(
        *endings(rules, [responder(strategy, 2), strategy], rules.start()), strict=True
    )
    hands, found = [known_history(rules, 0, line) for line in moves], []
    for seed in range(100):
        counts = Counter(dict(zip(hands, rng.multinomial(100, chances), strict=True)))
        found.append(FitTest(strategy, +counts).p_value(clqr(2), seed))
    assert 0 < np.mean(np.array(found) <= 0.2) <= 0.25


@pytest.mark.parametrize("game", ["one-card", "goofspiel:cards=4"])
@pytest.mark.parametrize("side", [0, 1])
def test_the_player_who_is_not_the_strategy_is_fitted(play, game, side):
    strategy = random_strategy(game)
    log = play(*["clqr:lambda=3", strategy][:: 1 - 2 * side], 3000, game)
    shown, full = fit(log, strategy), fit(log, strategy, all_cards=True)
    assert (shown.player, shown.hands) == ("clqr:lambda=3", 3000)
    assert shown.lam == pytest.approx(3, rel=0.25)
    assert full.lam == pytest.approx(3, rel=0.25)
    assert full.lam != shown.lam
    assert "lambda is about" in shown.verdict


@pytest.mark.parametrize(
    ("opponent", "verdict"),
    [
        ("laqr:lambda=2", "The model laqr fits these hands. CLQR does not"),
        ("rank:first=0.8,second=0.15", "rank fits"),
        ("best-response", "no upper bound"),
        ("uniform", "cannot tell lambda from 0"),
        ("always-raise", "None of the models fits"),
    ],
)
def test_the_verdict_names_what_played(play, opponent, verdict):
    strategy = random_strategy("one-card")
    assert verdict in fit(play(opponent, strategy, 6000), strategy, player="first").verdict


def test_a_strategy_that_was_not_faced_is_noticed(play):
    log = play("clqr:lambda=2", random_strategy("one-card"), 1000)
    with pytest.raises(QrarenaError, match=r"hand \d+: the strategy never plays as"):
        fit(log, "always-call", player="first")
    for wrong in ("uniform", random_strategy("one-card", 1)):
        assert "not played against this strategy" in fit(log, wrong, player=0).verdict
    with pytest.raises(QrarenaError, match="no fixed, known strategy"):
        fit(log, "best-response")
    with pytest.raises(QrarenaError, match="the log is of one-card, not kuhn"):
        fit(log, "uniform", game="kuhn")


def test_a_log_its_copy_in_utf16_and_the_same_hands_typed_agree(play, table):
    strategy = random_strategy("one-card")
    log, rows = play("clqr:lambda=2", strategy, 200), ""
    for hand in read_log(log):
        own = "?" if hand.moves[-1] == "f" else hand.moves[hand.seat]
        rows += f"{hand.seat},{own},{hand.moves[1 - hand.seat]},,{''.join(hand.moves[2:])}\n"
    expected = fit(log, strategy, player=0).models
    assert fit(table(POKER + rows), strategy).models == expected
    assert fit(table(log.read_text(), "utf-16"), strategy, player=0).models == expected


@settings(max_examples=40)
@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from([",", ";", "\t", "|", " , "]),
    st.sampled_from([str, str.upper, str.lower, str.title]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n", "\n,,,,\n"]),
    st.sampled_from(["", "Café night\n", "Friday, table 2\n\n"]),
)
def test_a_table_reads_the_same_however_it_is_saved(table, encoding, separator, case, end, title):
    text = title + case(SESSION).replace("\n", end).replace(",", separator)
    assert read(table(text, encoding)) == read(table(SESSION))


def test_words_mean_what_letters_do(table):
    rows = (
        "1st,king,Q♠,j,Bets calls / check-check\nsecond,,Ks,-,b f\n0.0,J,J,Q,x x bet re-raise c\n"
    )
    assert read(table(POKER + rows)) == read(table(SESSION))
    spelled = read(table(BIDS + "? ? ?,3-1-2,lost won tied\n1 2,2 1,\n"), "goofspiel:cards=3")
    assert spelled == read(table(BIDS + "?,312,lwt\n123,213,LWT\n"), "goofspiel:cards=3")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("3,K,Q,,rf", "seat is '3'"),
        ("0,A,Q,,rf", "the cards are J, Q, K"),
        ("0,K,K,K,cc/cc", "K is dealt 3 times"),
        ("0,K,Q,J,rf", "there is a board card"),
        ("0,K,Q,J,rrrc/cc", "the round allows no more"),
        ("0,K,Q,,f", "no bet to fold to"),
        ("0,K,Q,J,bet check", "there is a bet to call"),
        ("0,K,Q,J,r/c", "before one has ended"),
        ("0,K,Q,J,rc/r", "before the hand is over"),
        ("0,K,Q,,rfc", "ends the hand"),
        ("0,K,Q,,shove", "betting has 'shove'"),
        ("113,123,", "1 twice"),
        ("124,123,", "the cards are 1 to 3"),
        ("1,123,", "has 1 rounds"),
        ("123,213,www", "in round 1, 1 against 2"),
        ("?,123,www", "no way of playing"),
    ],
)
def test_an_impossible_hand_gives_its_line_and_the_reason(table, row, reason):
    header, game = (POKER, "leduc") if row.count(",") == 4 else (BIDS, "goofspiel:cards=3")
    with pytest.raises(QrarenaError, match=f"hands.csv, line 4: .*{reason}"):
        fit(table(f"A title\n{header}\n{row}\n"), "uniform", game=game)


def test_a_hand_that_fits_too_many_histories_is_skipped():
    text = BIDS + "?,?,\n?,123456,\n"
    records = read_hand_table(text, "t.csv", load_game("goofspiel:cards=6"))
    [(place, reason)] = records.skipped
    assert (len(records.hands), place) == (1, "t.csv, line 2") and "over 100,000" in reason


def test_a_missing_column_is_named(table):
    with pytest.raises(QrarenaError, match="the nearest lacks board; if the column 'flop' holds"):
        read(table(SESSION.replace("board", "flop")))


def test_an_unknown_board_leaves_the_fit_untested(table):
    found = fit(table(SESSION + "0,?,?,?,cc/rf\n"), "uniform", game="leduc")
    assert (found.hands, {model.p_value for model in found.models}) == (4, {None})


def test_letter_case_in_a_config_matters_only_in_names():
    text = 'game = "goofspiel:bids=open"\nengine = "native"\n[blueprints.A]\nsolver = "cfr"\n'
    assert parse_config(text.upper()) == parse_config(text)
    assert list(parse_config(text).blueprints) == ["A"]
    with pytest.raises(QrarenaError, match="'game' appears twice"):
        parse_config('GAME = "kuhn"\n' + text)


def test_the_command(table, tmp_path, capsys):
    solve("leduc", solver="cfr", iterations=20).save(bot := tmp_path / "bot.qrb")
    assert main(["fit", str(table(SESSION)), str(bot), "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["hands"], len(document["models"])) == (3, 6)
    assert main(["fit", str(table(SESSION)), str(bot)]) == 0
    assert document["verdict"] in capsys.readouterr().out
    assert main(["fit", str(table(SESSION)), "uniform"]) == 1
    assert "give --game" in capsys.readouterr().err
    assert main(["fit", str(table(POKER)), str(bot)]) == 1
    assert "no finished hands" in capsys.readouterr().err
