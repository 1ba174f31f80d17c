"""Solving, measuring and fitting no-limit, on a deck so short that every figure can be counted."""

import json

import numpy as np
import pytest
from plain import random_blueprint
from qrarena.arena import fit, match, real_exploitability, run, show
from qrarena.arena.runs.config import read_config
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games import catalogue, load_game
from qrarena.games.poker.build import nolimit
from qrarena.games.poker.cards.deck import Deck
from qrarena.games.table import NO_LIMIT, BuiltIn
from qrarena.players.catalogue import load_fixed
from qrarena.solvers import evaluate, load_blueprint, solve
from qrarena.solvers.real.sight import as_learner_sees
from short_deck import sample_less
from test_holdem_solving import plain_exploitability

GAME, TINY, BOARDS = "short-nolimit", "short-nolimit:stack=3,ranks=3,suits=3", 4000


def short_nolimit(spec, stack, ranks, suits):
    return nolimit(spec, stack, "0.5+1", Deck(ranks, suits, 2, (0, 3, 1, 1)))


class ShortEntry(BuiltIn):
    def load(self):
        return short_nolimit


@pytest.fixture(scope="module", autouse=True)
def short_game():
    entry = ShortEntry("", "", {"stack": 5, "ranks": 4, "suits": 4})
    with pytest.MonkeyPatch.context() as patch:
        for table in (NO_LIMIT, catalogue._NAMED):
            patch.setitem(table, GAME, entry)
        yield


@pytest.fixture(scope="module")
def bot(short_game):
    return solve(GAME, iterations=BOARDS)


@pytest.fixture
def files(tmp_path, monkeypatch, bot):
    monkeypatch.chdir(tmp_path)
    sample_less(monkeypatch)
    bot.save("bot.qrb")


def exactly(strategy):
    return real_exploitability(strategy, workers=1).exploitability


def won(strategy, opponent):
    return match(GAME, strategy, opponent, hands=400_000, duplicate=True, workers=1).mean


def test_the_real_best_response_agrees_with_a_plain_one(monkeypatch, tmp_path):
    monkeypatch.setattr("qrarena.common.cache.cache_home", lambda: tmp_path)
    strategy = solve(TINY, iterations=5)  # which still plays almost every line
    assert exactly(strategy) == pytest.approx(plain_exploitability(strategy), rel=1e-5)


@pytest.mark.parametrize(("spec", "buckets"), [(TINY, 2), (GAME, 3)])
def test_the_exact_payoff_in_buckets_counts_all_ins_as_played_hands_do(spec, buckets):
    """The two games are on either side of the size at which the payoff operator changes."""
    game = load_game(spec, buckets=buckets)
    one, other = random_blueprint(game, 0), load_fixed("tight-aggressive", game)[1]
    played = match(game, one, other, hands=1_000_000, workers=1)
    assert played.ci[0] < played.estimate < played.ci[1]
    assert abs(played.mean) > 5 * (played.ci[1] - played.ci[0])


def test_real_cards_are_implied_and_make_a_far_safer_bot(bot):
    in_buckets = solve(load_game(GAME, buckets=2), iterations=200)
    assert bot.solved_with["real"] and "real" not in in_buckets.solved_with
    assert exactly(bot) < 0.6 * exactly(in_buckets)


def test_it_keeps_to_fewer_sizes_but_answers_every_one(bot):
    rules, lone = bot.game.rules, 0
    aces = ["As", "Ah", "Ad", "Ac", "Js", "Jh", "Qd"]
    for node in (at for at in rules.betting.nodes if at.after):
        rows = bot.layout.at_node(bot.behaviours[node.seat], node)
        if node.raises and "h" in node.after:
            assert not rows[:, list(node.after).index("h")].any()
        name = rules.infoset_name(aces[: 2 + rules.deck.shown[node.round]], node)
        played = bot.probabilities(node.seat, name)
        assert sum(played.values()) == pytest.approx(1) and not played.get("f")
        lone += len(rows) == 1
    assert lone > 20


def test_in_a_large_game_it_bets_one_size_and_still_answers_the_other(monkeypatch):
    monkeypatch.setattr("qrarena.solvers.real.sight._MANY_LINES", 0)
    bot = solve(GAME, iterations=500)
    for node in (at for at in bot.game.rules.betting.nodes if "h" in at.after):
        rows = bot.layout.at_node(bot.behaviours[node.seat], node)
        assert not rows[:, list(node.after).index("h")].any()
    best, worst = (bot.probabilities(1, f"{hand}:h") for hand in ("AsAd", "QsJd"))
    assert best["f"] == 0 and worst["f"] + worst["c"] > best["c"] + 0.3


def test_it_keeps_a_sized_bet_when_the_rules_merge_the_pot_with_a_larger_size(monkeypatch):
    monkeypatch.setattr("qrarena.solvers.real.sight._MANY_LINES", 0)
    game = as_learner_sees(nolimit("merged", 5, "0.5+1+1.2", Deck(4, 4, 2, (0, 3, 1, 1))))
    betting = game.rules.betting
    assert game.repertoire.actions(betting, betting.root) == ["f", "c", "b120", "a"]


@pytest.mark.parametrize("opponent", ["always-all-in", "laqr:lambda=0.5", "calling-station"])
def test_a_bot_that_is_aimed_wins_more_at_more_risk(bot, opponent):
    aimed = solve(GAME, opponent=opponent, p=0.8, iterations=BOARDS)
    assert won(aimed, opponent) > won(bot, opponent) + 0.02
    assert exactly(aimed) > exactly(bot)


def test_a_limit_holds_against_the_panel(bot):
    limit = 3 * exactly(bot)
    aimed = solve(GAME, opponent="panel", max_exploitability=limit, flops=1000, iterations=1000)
    assert exactly(aimed) <= limit and aimed.convergence[0]["p"] > 0


def test_its_file_keeps_it_whole(bot, files):
    again = load_blueprint("bot.qrb")
    assert again.layout.fingerprint == bot.layout.fingerprint
    assert all(map(np.array_equal, again.behaviours, bot.behaviours))


def test_aivat_agrees_with_the_plain_mean_and_is_less_noisy(bot):
    truth = match(GAME, bot, "maniac", hands=2_000_000, duplicate=True, workers=1)
    played = match(GAME, bot, "maniac", hands=10_000, aivat="known", workers=1)
    low, high = played.aivat.ci
    assert low < truth.mean < high and high - low < 0.6 * (played.ci[1] - played.ci[0])


def test_a_style_goes_on_less_often_against_a_larger_bet_and_prefers_small_raises():
    style = load_fixed("style:noise=0", GAME)[1]
    folds = [style.probabilities(1, f"#2:{size}")["f"] for size in "pa"]
    assert folds[1] > folds[0] + 0.3
    opening = style.probabilities(0, "#3:")
    assert opening["h"] > opening["p"] > opening["a"] > 0


def test_a_fit_finds_the_lambda_that_played_a_log(files):
    game = load_game(GAME, buckets=2)
    match(game, "laqr:lambda=1", "maniac", hands=4000, log="a.log", workers=1)
    laqr = next(one for one in fit("a.log", player=0, all_cards=True).models if one.name == "laqr")
    assert laqr.ci[0] < 1 < laqr.ci[1] and laqr.ci[1] < 1.3


def test_a_fit_learns_which_size_a_player_bets(files):
    game = load_game(GAME, buckets=2)
    match(game, "always-all-in", "always-call", hands=300, log="a.log", workers=1)
    assert not main(["fit", "a.log", "--player", "0", "--all-cards", "--out", "fitted.qrb"])
    assert load_blueprint("fitted.qrb").probabilities(0, "#1:")["a"] > 0.9


def test_show_has_every_size_and_draws_the_usual_decisions(files, capsys):
    assert not main(["show", "bot.qrb", "--card", "AsKd", "--board", "none", "--plot", "a.png"])
    said = capsys.readouterr().out
    assert all(word in said for word in ("AsKd, first to act", " to call into ", "all-in"))
    assert show("bot.qrb", line="start").first_round[0].probabilities.keys() == set("fchpa")


def test_a_config_trains_with_real_cards_unasked(files, tmp_path):
    (tmp_path / "a.toml").write_text(
        f'game = "{GAME}"\nhands = 2000\nflops = 1000\nworkers = 1\nopponents = ["always-all-in"]\n'
        '[blueprints.safe]\nsolver = "cfr"\niterations = 200\n'
    )
    run("a.toml", out="out")
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert results["blueprints"][0]["parameters"]["real"] and "real" in results["players"][0]


def test_buckets_that_are_asked_for_are_solved_in(files, tmp_path):
    config = f'game = "{TINY}"\nbuckets = 3\n[blueprints.bold]\nsolver = "qse"\nlambda = 1\n'
    (tmp_path / "a.toml").write_text(config)
    assert read_config("a.toml").solve_options("bold")["real"] is False
    assert not main(["solve", TINY, "--buckets", "1", "--iterations", "5", "--out", "a.qrb"])
    assert load_blueprint("a.qrb").game.has_form


def test_evaluate_plays_the_hands(files):
    [against] = evaluate("bot.qrb", against="always-call").against
    assert against.payoff > 0.2


def test_only_our_own_logs_are_read(files, tmp_path):
    (tmp_path / "hands.csv").write_text("sb_cards,bb_cards,betting,board\nAsKd,QsQd,rf,\n")
    with pytest.raises(QrarenaError, match="no log of qrarena's"):
        fit("hands.csv", game=GAME)
