"""Solving with real cards, on a deck so short that every figure can be counted exactly."""

import csv
import itertools
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from qrarena.arena import fit, match, real_exploitability, run, show, tournament
from qrarena.arena.analysis.mistakes import costliest_decisions
from qrarena.cli.main import main
from qrarena.common import QrarenaError
from qrarena.games.handlog import read_log
from qrarena.games.poker.betting.limit import Limit
from qrarena.games.poker.build import holdem
from qrarena.games.poker.cards.deck import Deck
from qrarena.opponents.models import load_model
from qrarena.opponents.response import respond
from qrarena.opponents.sampled import as_models_see, sampled_response
from qrarena.solvers import evaluate, load_blueprint, solve
from qrarena.solvers.real.finishing import finished
from qrarena.strategies.strategy import translate
from short_deck import definition, sample_less, short_holdem
from test_holdem_solving import plain_exploitability

RULES = {"ranks": 4, "suits": 4, "raises": "1 1 1 1"}
BOARDS = 6000


@pytest.fixture(scope="module")
def game():
    return short_holdem(3, **RULES)


@pytest.fixture(scope="module")
def bot(game):
    return solve(game, real=True, iterations=BOARDS)


@pytest.fixture
def files(tmp_path, monkeypatch, bot):
    monkeypatch.chdir(tmp_path)
    sample_less(monkeypatch)
    (tmp_path / "short.game").write_text(definition(**RULES))
    bot.save("bot.qrb")


def exactly(strategy):
    return real_exploitability(strategy, workers=1).exploitability


def won(strategy, opponent):
    return match(strategy.game, strategy, opponent, hands=400_000, duplicate=True, workers=1).mean


def test_it_is_far_less_exploitable_than_cfr_in_buckets(game, bot):
    """Training ignores that the holdings block each other, which costs most on so short a deck."""
    assert exactly(bot) < exactly(solve(game, iterations=300)) / 2


def test_the_real_best_response_to_forgetful_buckets_agrees_with_a_plain_one():
    bot = solve(short_holdem(ranks=3, suits=3, raises="1 1 0 1"), real=True, iterations=100)
    assert exactly(bot) == pytest.approx(plain_exploitability(bot), rel=1e-5)


def test_it_never_folds_where_a_check_is_free():
    structure = Limit(
        blinds=(1, 2), bets=(2, 2, 4, 4), caps=(1, 1, 1, 1), openers=(), free_fold=True
    )
    bot = solve(holdem("free", structure, Deck(4, 4, 2, (0, 3, 1, 1))), real=True, iterations=20)
    free = [at for at in bot.game.rules.betting.nodes if "f" in at.after and not at.owes]
    for node in free:
        rows = bot.layout.at_node(bot.behaviours[node.seat], node)
        assert not rows[:, list(node.after).index("f")].any()
    assert len(free) > 20


def test_it_never_folds_a_holding_that_cannot_lose(game):
    """So few boards leave most sets untrained."""
    bot = solve(game, real=True, iterations=20)
    aces, hands = ["As", "Ah", "Ad", "Ac", "Js", "Jh", "Qd"], 0
    for node in game.rules.betting.nodes:
        if "f" in node.after and node.round:
            name = game.rules.infoset_name(aces[: 2 + game.rules.deck.shown[node.round]], node)
            assert bot.probabilities(node.seat, name)["f"] == 0
            hands += 1
    assert hands > 50


@pytest.mark.parametrize(
    ("share", "parts"),
    [(1e-3, [8, 17, 35]), (1e-6, [10, 15, 35]), (5e-7, [0, 20, 40]), (1e-8, [0, 0, 60])],
)
def test_a_set_that_comes_up_less_often_is_rounded_more_coarsely(bot, share, parts):
    wide = max(bot.layout.decisions[0], key=lambda at: len(at.after))
    plans = [np.zeros(rows.sequences) for rows in bot.layout.seats]
    bot.layout.at_node(plans[0], wide)[0] = share * np.array([0.13, 0.29, 0.58])
    behaviour = finished(bot.game, plans).behaviours[0]
    assert (60 * bot.layout.at_node(behaviour, wide)[0]).round(9).tolist() == parts


@pytest.mark.parametrize(
    ("solver", "opponent"),
    [
        ("cfr-qr", "laqr:lambda=2"),
        ("rqr", "clqr:lambda=200"),
        ("rqr", "maniac"),
        ("comb", "calling-station"),
    ],
)
def test_each_solver_wins_more_from_its_opponent_at_more_risk(game, bot, solver, opponent):
    aimed = solve(game, solver, real=True, opponent=opponent, iterations=BOARDS)
    assert won(aimed, opponent) > won(bot, opponent) + 0.02
    assert exactly(aimed) > exactly(bot)


def test_a_sampled_model_comes_near_the_exact_one_where_both_see_the_same(monkeypatch):
    """The deck is the largest that is quick, since the sampled model ignores blockers."""
    game = short_holdem(2, ranks=7, suits=4, raises="1 1 0 1")
    monkeypatch.setattr("qrarena.opponents.sampled.as_models_see", lambda _: game)
    nash, model = solve(game, iterations=100), load_model("laqr:lambda=2")
    sampled = sampled_response(nash, model)
    for seat in (0, 1):
        exact = respond(game.form, seat, nash.behaviours[1 - seat], model)
        assert np.median(abs(sampled.behaviours[seat] - exact)) < 0.02
        assert np.median(abs(0.5 - exact)) > 0.1


def test_a_seed_gives_the_same_bytes_on_any_threads_and_after_an_interruption(game, tmp_path):
    def interrupt(task, done, total, status):
        if task.startswith("real cards") and done >= 500:
            signal.raise_signal(signal.SIGINT)

    options = {"real": True, "opponent": ["laqr:lambda=1", "rock"], "iterations": 1234}
    with pytest.raises(KeyboardInterrupt):
        solve(game, **options, out=tmp_path / "cut.qrb", progress=interrupt)
    assert (tmp_path / "cut.qrb.checkpoint").exists()
    solve(game, **options, out=tmp_path / "cut.qrb", resume=True, threads=1)
    whole = solve(game, **options, out=tmp_path / "whole.qrb", threads=2)
    assert (tmp_path / "cut.qrb").read_bytes() == (tmp_path / "whole.qrb").read_bytes()
    assert not np.array_equal(solve(game, **options, seed=1).behaviours[0], whole.behaviours[0])


def test_a_limit_is_refused_with_the_lowest_that_holds_and_the_work_is_kept(game, tmp_path):
    options = {"real": True, "opponent": "maniac", "iterations": 2000, "flops": 30}
    options |= {"out": tmp_path / "bot.qrb"}
    with pytest.raises(QrarenaError, match=r"on 30 flops.* more iterations; .* kept") as refusal:
        solve(game, **options, max_exploitability=0.001)
    lowest, tasks = float(str(refusal.value).split(" is ")[1].partition(";")[0]), set()
    assert not options["out"].exists()
    options |= {"resume": True, "progress": lambda task, *_: tasks.add(task)}
    bot = solve(game, **options, max_exploitability=lowest)
    assert bot.convergence[0]["real"]["ci"][1] <= lowest
    assert not any(task.startswith("real cards") for task in tasks)


def test_the_command_says_what_a_limit_did(files, capsys):
    line = "solve short.game --real --opponent maniac --iterations 2000 --flops 30 --out a.qrb"

    def within(limit):
        status = main([*line.split(), "--resume", "--max-exploitability", str(limit)])
        return status, "".join(capsys.readouterr())

    lowest = float(within(0.001)[1].split("meets is ")[1].partition(";")[0])
    status, said = within(lowest - 0.001)
    assert status == 1 and "use that, or more flops" in said
    status, said = within(1.2 * lowest)
    safe, bold = load_blueprint("a.qrb").convergence[0]["runs"]
    assert status == 0 and f"{bold['weight']:.0%} of one with p = {bold['p']}" in said
    assert safe["p"] < bold["p"] and safe["weight"] + bold["weight"] == pytest.approx(1)


def test_a_bot_for_a_small_game_is_not_told_to_train_with_real_cards(bot):
    with pytest.raises(QrarenaError, match="qrarena solve leduc --solver cfr --out FILE"):
        bot.check_game("leduc")


def test_a_limit_holds_exactly_and_most_of_it_is_used(game, bot):
    limit = 3 * exactly(bot)
    aimed = solve(game, real=True, opponent="maniac", iterations=BOARDS, max_exploitability=limit)
    assert 0.6 * limit < exactly(aimed) <= limit
    assert won(aimed, "maniac") > won(bot, "maniac") + 0.02


def test_its_file_opens_whole_with_the_strategy_that_it_was_aimed_at(game, tmp_path):
    nash = solve(game, iterations=20)
    nash.save(tmp_path / "nash.qrb")
    aimed = solve(
        game, real=True, opponent=tmp_path / "nash.qrb", iterations=200, out=tmp_path / "a.qrb"
    )
    (tmp_path / "nash.qrb").unlink()
    again = load_blueprint(tmp_path / "a.qrb")
    for ours, theirs in (again, aimed), (again.aimed_at[0], nash):
        assert all(map(np.array_equal, ours.behaviours, theirs.behaviours))
    assert evaluate(again).seats[0].vs_clqr is not None
    assert (tmp_path / "a.qrb").stat().st_size < aimed.behaviours[0].size


def test_a_mean_in_nested_buckets_wins_the_same_from_a_player_who_ignores_its_cards(game, bot):
    """Its payoff against a folder and a raiser depends only on how often it takes each action."""
    nested = translate(bot, game)
    played = match(game, bot, "uniform", hands=1_000_000, duplicate=True, workers=1)
    assert evaluate(nested, against="uniform").against[0].payoff == pytest.approx(
        played.mean, abs=0.05
    )


def test_show_finds_real_cards_and_counts_how_often_they_come(bot):
    [row] = show(bot, seat=0, card="AsKs", line="start").rows
    assert row.infoset == "#AKs:" and row.probabilities == bot.probabilities(0, "AhKh:")
    assert row.reach == pytest.approx(4 / 120)
    [row] = show(bot, seat=1, card="AsKs", board="QsJsJd", line="rc/").rows
    assert row.probabilities == bot.probabilities(1, "AsKs/QsJsJd:rc/")


def test_a_model_takes_its_seat_and_its_hands_are_fitted_and_judged(game, bot, tmp_path):
    log = tmp_path / "hands.log"
    played = match(game, bot, "laqr:lambda=2", hands=3000, log=log, workers=1, aivat="known")
    found = evaluate(bot, against="laqr:lambda=2")
    assert played.aivat.ci[0] < found.against[0].payoff < played.aivat.ci[1]
    assert found.against[0].payoff == pytest.approx(won(bot, "laqr:lambda=2"), abs=2 * found.margin)
    assert as_models_see(game).scope.label in played.abstraction
    assert fit(log, player="laqr:lambda=2", strategy=bot).abstraction == "3 buckets a round"
    assert fit(log, strategy=bot).to_dict() == fit(log, player="second", strategy=bot).to_dict()
    assert costliest_decisions(read_log(log), bot, 1)


def test_the_commands_take_it(files, capsys):
    for command, words in {
        "solve short.game --real --iterations 200 --out a.qrb": "trained on 200 boards",
        "solve short.game --real --opponent panel --p 0.3 --iterations 200 --out b.qrb": "p = 0.3",
        "solve short.game --opponent bot.qrb --iterations 20 --solver rqr --out c.qrb": "within",
        "evaluate bot.qrb --opponent laqr --lambda 1,2 --real --flops 5": "sample of 5 flops",
        "evaluate bot.qrb --against rock": "from played hands",
        "match short.game bot.qrb c.qrb --hands 200 --engine pettingzoo": "200 hands",
        "show bot.qrb --plot bot.png": "Small blind, first to act:",
        "show bot.qrb --against c.qrb": "    c.qrb: ",
        "tournament short.game bot.qrb rock best-response --hands 200 --out games": "played hands",
    }.items():
        assert not main(command.split()), command
        assert words in capsys.readouterr().out, command


def test_a_run_and_a_frontier_give_real_figures(files, tmp_path, capsys):
    (tmp_path / "run.toml").write_text(
        'game = "short.game"\nhands = 200\nflops = 5\nopponent = "maniac"\nopponents = ["rock"]\n'
        '[blueprints.blind]\nsolver = "cfr"\niterations = 50\n'
        '[blueprints.real]\nsolver = "rqr"\nreal = true\niterations = 300\n'
    )
    for _ in range(2):  # the second finds its blueprints solved
        assert not main(["run", "run.toml", "--out", "run", "--workers", "1"])
        assert "real exploitability" in capsys.readouterr().out
    players = json.loads((tmp_path / "run/results.json").read_text())["players"]
    found = real_exploitability("run/blueprints/real.qrb", flops=5, workers=1)
    assert players[1]["real"] == found.to_dict() and "real" not in players[2]
    with open("run/blueprints.csv") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[-1]["real_exploitability_high"]) == pytest.approx(found.ci[1])
    assert all(row["margin"] and not row["exploitability"] for row in rows)

    line = "frontier short.game --real --opponent maniac --iterations 500 --flops 40 --out f --json"
    assert not main(line.split())
    points = [p for p in json.loads(capsys.readouterr().out)["points"] if p["solver"] == "comb"]
    for safer, bolder in itertools.pairwise(points):
        assert safer["gain"] < bolder["gain"]
    assert points[0]["exploitability_high"] < points[-1]["exploitability_low"]
    assert sorted(path.suffix for path in (tmp_path / "f").iterdir()) == [".csv", ".json", ".png"]


def test_beside_it_a_bot_in_buckets_meets_the_same_model(files, game):
    blind, laqr = solve(game, iterations=50), "laqr:lambda=2"
    result = tournament(
        game, {"real": "bot.qrb", "blind": blind, "laqr": laqr}, hands=200, workers=1
    )
    scopes = {(played.a, played.b): played.abstraction for played in result.matches}
    sight = as_models_see(game).scope.label
    assert scopes == {("real", "blind"): None, ("real", "laqr"): sight, ("blind", "laqr"): sight}
    assert result.evaluations["blind"].margin and result.evaluations["blind"].scope.is_real
    assert any("set flops" in note for note in result.notes)


def test_adding_it_to_a_config_changes_no_other_blueprint(files, tmp_path):
    config = (
        'game = "short.game"\nbuckets = 2\nopponent = "rock"\nround-robin = false\n'
        '[blueprints.blind]\nsolver = "cfr-qr"\niterations = 20\n'
    )
    real = '[blueprints.real]\nsolver = "cfr"\nreal = true\niterations = 100\n'
    for name, text in ("alone", config), ("both", config + real):
        (tmp_path / f"{name}.toml").write_text(text)
        run(f"{name}.toml", out=name, workers=1)
    alone, both = (tmp_path / name / "blueprints/blind.qrb" for name in ("alone", "both"))
    assert alone.read_bytes() == both.read_bytes()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve leduc --real", "only hold'em"),
        ("solve short.game --real --solver qse --lambda 2", "does not train with real cards"),
        ("solve short.game --real --buckets 2", "buckets of its own"),
        ("solve short.game --real --update cfr+", "with real cards takes no update"),
        ("solve short.game --real --max-exploitability 0", "raise the budget"),
        ("solve short.game --real --max-exploitability 1 --flops 2", "flops must be"),
        ("frontier leduc --real --lambda 2", "only hold'em"),
        ("solve short.game --flops 5", "goes with real"),
        ("solve short.game --real --flops 5", "for checking a budget"),
        ("tournament kuhn uniform always-call --flops 5", "flops is for hold'em"),
        ("solve short.game --real --solver rqr", "needs the opponent"),
        ("frontier short.game --lambda 2 --flops 5", "goes with real"),
    ],
)
def test_what_cannot_be_done_is_refused(files, capsys, line, cause):
    assert main([*line.split(), "--out", "out"]) == 1
    assert cause in capsys.readouterr().err and not Path("out").exists()


def test_a_solve_that_would_not_fit_is_refused_at_once(monkeypatch):
    """That is enough memory to hold the strategy, but not to train it."""
    monkeypatch.setattr("qrarena.common.machine.memory_available", lambda: 1_500_000_000)
    with pytest.raises(QrarenaError, match="with real cards would need about"):
        solve("holdem", real=True)
