"""Fitting hold'em hands from every kind of file, several participants, and counts of choices."""

import itertools
import json
import math
import random
import sys

import numpy as np
import pokerkit
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import random_blueprint
from qrarena.arena import fit, match, read_log
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.poker.cards.reading import read_cards
from qrarena.games.poker.ranges.hidden import sequence_chances
from qrarena.games.poker.written import seat_view, written_moves
from qrarena.opponents.by_strength import habit_strategy, shipped_habits
from qrarena.opponents.estimation.likelihood import MatrixLikelihood
from qrarena.opponents.estimation.qre import PrincipalBranch
from qrarena.opponents.records.acpc_log import read_acpc_log
from qrarena.opponents.records.hand_tables import read_hand_table
from qrarena.opponents.records.phh import read_phh
from qrarena.players.catalogue import load_player
from qrarena.solvers import load_blueprint, solve
from scipy.optimize import brentq
from scipy.special import expit, softmax
from short_deck import short_holdem

HEADER = "small blind,big blind,betting,small blind cards,big blind cards,board\n"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    with open(name, "w", encoding="utf-8") as file:
        file.write(text)
    return name


def played(a, b, hands, name="hands.log", game=None):
    match(game or short_holdem(), a, b, hands=hands, log=name, workers=1)
    return name


@pytest.mark.parametrize(
    ("holes", "board", "line"),
    [
        (("", ""), "AsKhTs", "rc/rf"),
        (("", "QsQh"), "AsKhTs9h", "cc/rc/crf"),
        (("As??", "QsQh"), "JsKhTs9h9s", "rc/cc/cc/rrc"),
        (("AhAs", "QsQh"), "JsKhTs9h9s", "rc/cc/cc/cc"),
        (("", ""), "JsKhTs", "rc/cc/crf"),
    ],
)
def test_a_hands_likelihood_is_a_mean_over_the_cards_that_were_not_shown(holes, board, line):
    strategy = random_blueprint(short_holdem(), 0)
    rules = strategy.game.rules
    *holdings, dealt = (read_cards(rules.deal.names, text) for text in (*holes, board))
    view = seat_view(rules, written_moves(rules, rules.betting.named(line), holdings, dealt), 0)
    shown, chances = [board[at : at + 2] for at in range(0, len(board), 2)], []
    left = [card for card in rules.deal.names if card not in board + holes[1]]
    for own in itertools.combinations(left, 2):
        if all(card in own for card in rules.deal.names if card in holes[0]):
            missing = rules.deck.shown[line.count("/")] - len(shown)
            for rest in itertools.permutations(set(left) - set(own), missing):
                cards, chance = (*own, *own, *shown, *rest), 1.0
                for at, move in enumerate(line):
                    if move != "/" and (node := rules.betting.named(line[:at])).seat == 0:
                        seen = cards[: rules.deal.dealt[node.round]]
                        chance *= strategy.probabilities(0, rules.infoset((seen, node.number)))[
                            move
                        ]
                chances.append(chance)
    likelihood = MatrixLikelihood(strategy, sequence_chances(strategy.form, [view]))
    # A board card that is not known is summed over by buckets, which is only near to the truth.
    error = 0.15 if missing else 1e-12
    assert likelihood.probabilities(strategy.behaviours) == pytest.approx(np.mean(chances), error)


def test_a_seats_last_sequence_is_known_only_with_its_holding():
    game = short_holdem()
    for hand in read_log(played("uniform", "uniform", 40)):
        for seat in (0, 1):
            [column] = sequence_chances(
                game.form, [seat_view(game.rules, hand.moves, seat)]
            ).indices
            assert (
                game.last_sequence(hand.moves, seat) == column - seat * game.form.seats[0].sequences
            )
        hidden = (None, None, *hand.moves[2:])
        assert game.last_sequence(hidden, 0) is None
        assert game.last_sequence(hidden, 1) == game.last_sequence(hand.moves, 1)


@pytest.mark.parametrize(("family", "lam"), [("laqr", 2), ("clqr", 300)])
def test_a_quantal_player_is_told_from_the_others_and_its_lambda_found(family, lam):
    solve(short_holdem()).save("nash.qrb")
    found = fit(played("nash.qrb", f"{family}:lambda={lam}", 3000), "nash.qrb", out="fit.qrb")
    best = found.models[0]
    assert (found.player, best.name) == (f"{family}:lambda={lam}", family)
    assert best.ci[0] < lam < best.ci[1] < 1.5 * lam
    assert min(found.held_out, key=found.held_out.get) == family
    assert load_blueprint("fit.qrb").game.scope.label == found.abstraction


def test_habits_are_found_from_hidden_cards_and_their_table_plays_as_they_do():
    game = short_holdem()
    truth = load_player("irc-1995", game).strategy
    found = fit(played("irc-1995", "irc-1995", 12_000))
    assert found.models[0].name == "habits" and "never shown" in " ".join(found.notes)
    for line in ("", "r", "rc/", "rc/r"):
        node = game.rules.betting.named(line)
        ours, true = (
            game.form.at_node(s.behaviours[node.seat], node) for s in (found.strategy, truth)
        )
        np.testing.assert_allclose(ours, true, atol=0.1)
    for seat, behaviour in enumerate(habit_strategy(found.habits, game, "").behaviours):
        np.testing.assert_allclose(behaviour, found.strategy.behaviours[seat], atol=1e-3)


def test_uniform_plays_loss_is_the_log_of_the_number_of_actions():
    write("hands.csv", HEADER + "a,b,rf,,,\n" * 20)
    found = fit("hands.csv", game=short_holdem())
    assert found.held_out["uniform"] == pytest.approx(math.log(3 * 2) / 2)
    assert (found.hands, found.player) == (20, "2 participants")


def test_a_fit_in_buckets_says_where_it_holds():
    found = fit(write("hands.csv", HEADER + "a,b,rf,,,\n"), game=short_holdem())
    assert found.scope == short_holdem().scope
    assert found.notes[-1] == found.scope.caveat("Lambda holds")


def test_a_showdown_without_either_players_cards_is_counted_once():
    write("hands.csv", HEADER + "a,b,rc/cc/cc/cc,,,AsKhTs9h9s\n")
    notes = " ".join(fit("hands.csv", game=short_holdem()).notes)
    assert "Showdowns that lack a player's cards: 1." in notes


def test_each_participants_odds_tell_who_folds_and_who_raises():
    found = fit(played("rock", "maniac", 2000), each=True)
    rock, maniac = (participant.estimates for participant in found.participants)
    assert rock["fold"].ci[0] > 1 > maniac["fold"].ci[1]
    assert rock["raise"].ci[1] < 1 < maniac["raise"].ci[0]
    alone = fit("hands.log", player="maniac").models
    laqr = next(model for model in alone if model.name == "laqr")
    assert maniac["laqr"].ci == pytest.approx(laqr.ci, rel=1e-6)


@pytest.mark.parametrize("spec", ["holdem", "holdem-rlcard"])
def test_the_shipped_model_plays_by_its_cards_and_never_folds_for_nothing(spec):
    strategy = load_player("irc-1995", load_game(spec)).strategy
    weak, strong = (strategy.probabilities(0, f"{hand}:") for hand in ("7d2c", "AsAh"))
    assert weak["f"] > 3 * strong["f"] and strong["r"] > 2 * weak["r"]
    assert strategy.probabilities(1, "7d2c:c").get("f", 0) == 0
    assert len(shipped_habits("irc-1995")) == 40


def test_the_shipped_model_plays_nothing_else():
    with pytest.raises(QrarenaError, match="only limit hold'em"):
        load_player("irc-1995", load_game("leduc"))


def read(reader, text, path="file"):
    game = load_game("holdem")
    return reader(text, path, game if reader is read_hand_table else game.rules)


def test_a_table_and_an_acpc_log_read_as_the_hands_that_were_played():
    rules, rows, states = load_game("holdem").rules, [], []
    for hand in read_log(played("uniform", "always-call", 200, game="holdem")):
        cards, _ = state = rules.state_after(hand.moves)
        line = rules.node(state).name
        small, big, board = "".join(cards[:2]), "".join(cards[2:4]), "".join(cards[4:])
        rows.append(f"ann,bo,{line},{small},{big},{board}\n")
        dealt = "/".join(filter(None, (f"{big}|{small}", board[:6], board[6:8], board[8:])))
        paid = "|".join(f"{10 * payoff:g}" for payoff in hand.payoffs[::-1])
        states.append(f"STATE:{hand.hand}:{line}:{dealt}:{paid}:bo|ann\n")
    table = read(read_hand_table, HEADER + "".join(rows))
    log = read(read_acpc_log, "# a match\n" + "".join(states) + "SCORE:0|0:bo|ann\n")
    assert table.hands == log.hands and len(log.hands) == 200
    assert table.hands[-1].moves == hand.moves


def pokerkit_hand(draw):
    """A hand that pokerkit played, and its betting."""
    game = pokerkit.FixedLimitTexasHoldem(tuple(pokerkit.Automation), True, 0, (1, 2), 2, 4)
    state, line = game(200, 2), ""
    while state.status:
        line += "/" * (state.street_index - line.count("/"))
        raises = state.can_complete_bet_or_raise_to() and line.rpartition("/")[2].count("r") < 3
        line += draw.choice("ccc" + "rr" * raises + "f" * bool(state.checking_or_calling_amount))
        {"f": state.fold, "c": state.check_or_call, "r": state.complete_bet_or_raise_to}[line[-1]]()
    return pokerkit.HandHistory.from_game_state(game, state, players=["bo", "ann"]), line, state


def test_phh_files_read_as_pokerkit_played_them():
    random.seed(0)  # pokerkit's shuffle
    histories, lines, states = zip(
        *(pokerkit_hand(random.Random(n)) for n in range(60)), strict=True
    )
    text, rules = pokerkit.HandHistory.dumps_all(histories), load_game("holdem").rules
    records = read(read_phh, text, "all.phhs")
    assert not records.skipped
    for hand, played_line, state in zip(records.hands, lines, states, strict=True):
        ending = rules.state_after(hand.moves)
        assert (hand.players, rules.node(ending).name) == (("ann", "bo"), played_line)
        assert 2 * rules.payoffs(ending)[0] == state.payoffs[1]
    assert read(read_phh, histories[0].dumps(), "one.phh").hands == records.hands[:1]


PHH = """variant = "FT"
antes = [0, 0]
blinds_or_straddles = [1, 2]
small_bet = 2
big_bet = 4
starting_stacks = [100, 100]
actions = ["d dh p1 ????", "d dh p2 AsKs", "p2 cbr 4 # a raise", "p1 f"]
"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"FT"', '"NT"', "variant"),
        ("[100, 100]", "[100, 100, 100]", "3 players"),
        ("[100, 100]", "[100, 4]", "all in"),
        ("big_bet = 4", "big_bet = 6", "proportions"),
        ("big_bet = 4", "", "missing"),
        ("big_bet = 4", "big_bet = 0", "proportions"),
        ("p2 cbr", "p1 cbr", "out of turn"),
        (', "p1 f"', "", "before the hand is over"),
        ("AsKs", "AsAs", "twice"),
        ("antes =", "antes", "not valid PHH"),
        ("antes = [0, 0]", "", "missing a field: antes"),
        ("[100, 100]", '["?", "?"]', "write inf"),
        ("cbr 4", "cbr 6", "'p2 cbr 6 # a raise' cannot be played"),
        ("cbr 4", "cbr 3", "'p2 cbr 3 # a raise' cannot be played"),
        ('"p1 f"', '"p1 cc", "d db 2c3c4c", "p2 cbr 2", "p1 f"', "out of turn"),
        ('"p1 f"', '"p1 cc", "p1 cbr 2", "p2 f"', "cannot be played"),
        ('"p1 f"', '"p1 f", "p2 sm 2c3c"', "other cards"),
        ("antes =", "finishing_stacks = [102, 98]\nantes =", "finishes with 102"),
        ('"p1 f"]', '"p1 f"]\n[2]\nactions = []', "several hands"),
        ('"p1 f"', "7", "missing or wrong"),
    ],
)
def test_a_phh_hand_of_another_kind_is_named(old, new, cause):
    assert len(read(read_phh, PHH, "a.phh").hands) == 1
    [(place, reason)] = read(read_phh, PHH.replace(old, new), "a.phh").skipped
    assert place == "a.phh" and cause in reason


def test_phh_cards_may_be_dealt_one_at_a_time_and_stacks_may_be_unknown():
    whole = PHH.replace('"p1 f"', '"p1 cc", "d db 2c3c4d", "p1 cbr 2", "p2 f"')
    apart = whole.replace("d db 2c3c4d", 'd db 2c", "d db 3c", "d db 4d').replace(
        '"d dh p1 ????", "d dh p2 AsKs"', '"d dh p1 ??", "d dh p2 As", "d dh p1 ??", "d dh p2 Ks"'
    )
    raked = whole + "finishing_stacks = [103.5, 96]"
    for text in whole, apart, whole.replace("100", "inf"), raked:
        [hand] = read(read_phh, text, "a.phh").hands
        assert hand.moves == ("As", "Ks", None, None, "r", "c", "2c", "3c", "4d", "r", "f")


def test_a_fault_in_one_hand_of_a_phhs_leaves_the_others():
    hands = PHH, PHH.replace("antes =", "antes"), PHH.replace("antes = [0, 0]", ""), PHH
    text = "# two evenings\n" + "".join(f"[{n}]\n{hand}\n" for n, hand in enumerate(hands, 1))
    records = read(read_phh, text, "a.phhs")
    assert len(records.hands) == 2
    assert read(read_phh, text.replace("[4]", '["21:04.5"]'), "a.phhs").hands == records.hands
    assert [place for place, _ in records.skipped] == ["a.phhs, hand 2", "a.phhs, hand 3"]


def test_without_pokerkit_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pokerkit", None)
    with pytest.raises(QrarenaError, match="extra `phh`"):
        fit(write("a.phh", PHH))


def test_typed_spellings_and_both_layouts_read_alike():
    [plain] = read(read_hand_table, HEADER + "bot,ann,rc/crc/cc/cc,AdTs,9s9c,5c9h4h6c6s").hands
    typed = (
        "Participant;Seat;Player's cards;Bot's cards;Board;Betting\n"
        "ann;BB;9♠ 9♣;a♦, 10♠;5c 9h 4h / 6c / 6s;Raise call / check bet call / x x / check check"
    )
    assert read(read_hand_table, typed).hands == [plain._replace(seat=1)]


def test_hands_that_break_the_rules_are_counted_and_named(capsys):
    broken = [
        "cf,,,",
        "rrf,,,",
        "rc/cc,,,",
        "rf,AsAs,,",
        "rf,2c2d,,",
        "rf,As,,",
        "rc/rf,,,AsKs",
        "zz,,,",
    ]
    write("hands.csv", HEADER + "".join(f"a,b,{row}\n" for row in ["rf,,,"] * 12 + broken))
    solve(short_holdem(), iterations=1).save("any.qrb")
    assert not main(["fit", "hands.csv", "any.qrb", "--player", "a", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert [s["place"] for s in found["skipped"]] == [f"hands.csv, line {n}" for n in range(14, 22)]
    assert not main(["fit", "hands.csv", "any.qrb", "--player", "a"])
    said = capsys.readouterr().out
    assert found["hands"] == 12 and "Skipped: 8 hands" in said and "17, 18, 19, 20, 21" in said
    with pytest.raises(QrarenaError, match="line 2: it pays"):
        fit(write("match.log", "#\nSTATE:0:f:AsKs|AhKh:1|-1:a|b\n"))


def test_several_logs_are_pooled_and_fitted_each(capsys):
    solve("kuhn").save("bot.qrb")
    for lam in (2, 20):
        match("kuhn", "bot.qrb", f"clqr:lambda={lam}", hands=3000, log=f"{lam}.log", seed=lam)
    assert not main(["fit", "2.log", "20.log", "bot.qrb", "--each", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert (found["player"], found["hands"]) == ("2 participants", 6000)
    for lam, participant in zip((2, 20), found["participants"], strict=True):
        alone, estimate = fit(f"{lam}.log", "bot.qrb"), participant["estimates"]["clqr"]
        assert [estimate["value"], *estimate["ci"]] == pytest.approx([alone.lam, *alone.ci], 5e-3)
    assert 2 < found["lambda"] < 20
    assert "were pooled" in fit(["2.log", "20.log"], "bot.qrb").notes[0]
    match("leduc", "uniform", "uniform", hands=2, log="leduc.log")
    for files, cause in (["2.log", "2.log"], "twice"), (["2.log", "leduc.log"], "is of leduc"):
        with pytest.raises(QrarenaError, match=cause):
            fit(files)


def test_a_tables_participants_are_never_pooled_in_silence():
    rows = "p1,first,K,Q,J,rc/cc\np2,second,J,K,,rf\np2,first,Q,K,J,cc/crf\n"
    write("hands.csv", "participant,seat,player card,bot card,board,betting\n" + rows)
    assert "2 participants were pooled" in fit("hands.csv", "uniform", game="leduc").notes[0]
    each = fit("hands.csv", "uniform", game="leduc", each=True).participants
    assert [(one.name, one.hands) for one in each] == [("p1", 1), ("p2", 2)]
    assert fit("hands.csv", "uniform", game="leduc", player="p2").hands == 2


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(2, 5), st.floats(0, 30))
def test_a_logit_equilibrium_is_a_response_to_itself(seed, rows, columns, lam):
    rng = np.random.default_rng(seed)
    first, second = rng.integers(-5, 6, (rows, columns)) * 1.0, rng.normal(size=(columns, rows))
    x, y = map(np.exp, PrincipalBranch(first, second).logs(lam))
    np.testing.assert_allclose(x, softmax(lam * first @ y), atol=1e-7)
    np.testing.assert_allclose(y, softmax(lam * second @ x), atol=1e-7)


def test_the_principal_branch_of_a_stag_hunt_ends_at_the_safe_action():
    payoffs = np.array([[4.0, 0], [3, 2]])
    branch = PrincipalBranch(payoffs, payoffs)
    for lam in (0.3, 1, 5):
        share = brentq(lambda p, lam=lam: expit(lam * (3 * p - 2)) - p, 0, 0.5)
        assert np.exp(branch.logs(lam)[0][0]) == pytest.approx(share)


def test_one_seats_lambda_has_a_closed_form():
    write("stag.csv", "(4; 4),(0; 3)\n(3; 0),(2; 2)\n")
    write("counts.csv", "seat,action,count\n0,1,10\n0,2,30\n1,1,20\n1,2,30\n")
    first = fit("counts.csv", game="stag.csv", player="first")
    assert (first.hands, first.lam) == (40, pytest.approx(math.log(10 / 30) / (3 * 0.4 - 2), 1e-4))
    against = fit("counts.csv", "uniform", game="stag.csv", player="second", out="second.qrb")
    assert against.lam == pytest.approx(math.log(20 / 30) / (3 * 0.5 - 2), 1e-4)
    assert load_blueprint("second.qrb").probabilities(1, "start")["1"] == pytest.approx(0.4, 1e-4)
    write("one.csv", "seat,action,count\n0,1,10\n0,2,30\n")
    alone = fit("one.csv", game="stag.csv")
    assert alone.lam == pytest.approx(math.log(10 / 30) / (3 * 0.25 - 2), 1e-4)
    assert [model.name for model in alone.models] == ["qre", "uniform"]


def test_one_lambda_is_found_over_several_games():
    rng, rows = np.random.default_rng(0), ["game;seat;action;count"]
    for seed in range(3):
        form = load_game(spec := f"random-matrix:actions=3,sum=general,seed={seed}").form
        x = y = np.ones(3) / 3
        for _ in range(2000):  # damped responses, which settle at so small a λ
            x = 0.9 * x + 0.1 * softmax(0.2 * form.payoff_matrix(0, 0) @ y)
            y = 0.9 * y + 0.1 * softmax(0.2 * form.payoff_matrix(1, 1) @ x)
        for seat, counts in enumerate(rng.multinomial(2000, [x, y])):
            rows += [f"{spec};{seat};{action};{n}" for action, n in enumerate(counts, 1)]
    found = fit(write("counts.csv", "\n".join(rows)))
    qre = next(model for model in found.models if model.name == "qre")
    assert qre.ci[0] < 0.2 < qre.ci[1] < 0.22 and not qre.rejected and found.models[-1].rejected


@pytest.mark.parametrize(
    ("row", "game", "cause"),
    [
        ("3,1,5", "random-matrix", "line 2: seat is"),
        ("0,11,5", "random-matrix", "line 2: unknown action"),
        ("0,1,-5", "random-matrix", "at least 0"),
        ("0,1,0.4", "random-matrix", "not a whole number"),
        ("0,1,0", "random-matrix", "no choices"),
        ("0,1,5", None, "no game is named"),
        ("0,c,5", "kuhn", "only in a matrix"),
    ],
)
def test_bad_counts_are_refused(row, game, cause):
    with pytest.raises(QrarenaError, match=cause):
        fit(write("counts.csv", f"seat,action,count\n{row}\n"), game=game)
