"""Every solver in buckets, and the best response that sees the real cards."""

import functools
import itertools
import json

import numpy as np
import pytest
from phevaluator import evaluate_cards
from plain import random_blueprint
from qrarena.arena import real_exploitability
from qrarena.cli.main import main
from qrarena.games import load_game
from qrarena.games.core.rules import END
from qrarena.games.poker.betting.limit import Limit
from qrarena.games.poker.build import holdem
from qrarena.games.poker.cards.deck import Deck
from qrarena.games.poker.ranges.real import RealResponse
from qrarena.solvers import evaluate, load_blueprint, solve
from short_deck import definition, short_holdem


@pytest.fixture(autouse=True)
def no_earlier_flops(monkeypatch, tmp_path):
    monkeypatch.setattr("qrarena.common.cache.cache_home", lambda: tmp_path)


def plain_exploitability(strategy):
    """A walk of every board and line of betting, with a matrix over both seats' hands."""
    rules = strategy.game.rules
    hands = list(itertools.combinations(rules.deal.names, 2))
    apart = np.array([[not {*one} & {*two} for two in hands] for one in hands], float)

    @functools.cache
    def on(board):
        live = np.array([not {*hand} & {*board} for hand in hands])
        ranks = np.zeros(len(hands))
        if len(board) == 5:
            ranks[live] = [evaluate_cards(*hand, *board) for hand in np.array(hands)[live].tolist()]
        buckets = [
            strategy.game.card_map.bucket(rules.deal.numbers([*hand, *board])) if alive else 0
            for hand, alive in zip(hands, live, strict=True)
        ]
        meet = apart * np.outer(live, live)
        return buckets, meet, meet * np.sign(ranks - ranks[:, None])

    def value(seat, line, board, reach):
        at = rules.betting.named(line)
        stage = 3 if at.is_showdown else line.count("/")
        if len(board) < rules.deck.shown[stage]:
            new = 1 if board else 3
            left = [card for card in rules.deal.names if card not in board]
            ways = len(list(itertools.combinations(left[4:], new)))
            deals = itertools.combinations(left, new)
            return sum(value(seat, line, board + deal, reach) for deal in deals) / ways
        buckets, meet, wins = on(board)
        if at.seat == END and at.folded is None:
            return at.stakes[0] * wins @ reach
        if at.seat == END:
            return at.stakes[at.folded] * (-1 if at.folded == seat else 1) * meet @ reach
        after = [child.name for child in rules.betting.children(at)]
        if at.seat == seat:
            return np.max([value(seat, x, board, reach) for x in after], axis=0)
        rows = strategy.layout.row(at, np.array(buckets))
        played = strategy.layout.at_node(strategy.behaviours[at.seat], at)[rows].T
        return sum(value(seat, x, board, reach * p) for x, p in zip(after, played, strict=True))

    won = np.mean([value(seat, "", (), np.ones(len(hands))).sum() for seat in (0, 1)])
    return won / apart.sum() / rules.structure.chips_per_unit


def with_free_folds():
    structure = Limit(
        blinds=(1, 2), bets=(2, 2, 4, 4), caps=(0, 0, 1, 2), openers=(), free_fold=True
    )
    return load_game(holdem("free", structure, Deck(3, 3, 2, (0, 3, 1, 1))), buckets=2)


@pytest.mark.parametrize(
    "make",
    [
        functools.partial(short_holdem, ranks=5, suits=2, raises="1 0 0 3"),
        functools.partial(short_holdem, ranks=3, suits=3, raises="0 1 1 1", first="1 2 1 2"),
        functools.partial(short_holdem, ranks=3, suits=3, raises="1 0 0 0"),
        with_free_folds,
    ],
)
def test_the_real_best_response_agrees_with_a_plain_one(make):
    strategy = random_blueprint(make(), 0)
    found = real_exploitability(strategy, workers=1)
    assert found.exploitability == pytest.approx(plain_exploitability(strategy), rel=1e-5)
    assert found.ci == (found.exploitability,) * 2


def test_in_bucketed_leduc_it_is_the_best_response_in_the_tree():
    blueprint = solve(load_game("leduc:ranks=5", buckets=2), iterations=200)
    truth = -sum(seat.vs_best_response for seat in evaluate(blueprint, game="leduc:ranks=5").seats)
    assert real_exploitability(blueprint, workers=1).exploitability == pytest.approx(
        truth / 2, 1e-5
    )


@pytest.fixture(scope="module")
def nash():
    return solve(short_holdem(ranks=7), iterations=200)


def test_a_sample_of_flops_covers_the_exact_figure(nash):
    exact = real_exploitability(nash, workers=1).exploitability
    samples = [real_exploitability(nash, flops=12, seed=seed, workers=1) for seed in range(60)]
    assert sum(found.ci[0] <= exact <= found.ci[1] for found in samples) >= 56
    assert np.mean([found.ci[1] - found.ci[0] for found in samples]) < 1.5 * exact
    assert exact > 10 * evaluate(nash).seats[0].exploitability


@pytest.fixture(scope="module")
def few_kinds():
    """Twelve cards make 20 kinds of flop, and the rarest are worth the most to a responder."""
    return solve(short_holdem(3, ranks=3, suits=4, raises="1 0 1 2"), iterations=200)


@pytest.mark.parametrize("flops", [2, 3, 8, 10])
def test_a_small_sample_covers_it_although_rare_flops_matter(few_kinds, flops):
    exact = real_exploitability(few_kinds, workers=1)
    samples = [real_exploitability(few_kinds, flops=flops, seed=s, workers=1) for s in range(100)]
    assert sum(found.ci[0] <= exact.exploitability <= found.ci[1] for found in samples) >= 95
    assert all(found.sampled_flops and found.ci[0] < found.ci[1] for found in samples)
    assert not exact.sampled_flops and exact.copy is None


@pytest.mark.parametrize("flops", [3, 6])
def test_a_sample_covers_it_where_most_flops_are_worth_the_same(flops):
    game = short_holdem(3, ranks=4, suits=4, raises="0 2 1 1", bets="10 100 10 10")
    nash = solve(game, iterations=150)
    exact = real_exploitability(nash, workers=1).exploitability
    samples = [real_exploitability(nash, flops=flops, seed=s, workers=1) for s in range(100)]
    assert sum(found.ci[0] <= exact <= found.ci[1] for found in samples) >= 95


def test_only_a_count_of_every_flop_is_called_exact(few_kinds, tmp_path, capsys):
    """This seed draws two flops that differ only in their suits, so they have the same value."""
    few_kinds.save(tmp_path / "few.qrb")
    command = ["evaluate", str(tmp_path / "few.qrb"), "--real", "--workers", "1"]
    assert not main([*command, "--flops", "2", "--seed", "21"])
    assert "(95% interval 0.000 to 8.000, from a sample of 2 flops)" in capsys.readouterr().out
    assert not main(command)
    assert capsys.readouterr().out.endswith("(exact)\n")


def test_the_figure_of_a_program_is_said_to_be_that_of_a_copy(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.game").write_text(definition(raises="1 0 0 0"))
    (tmp_path / "bot.py").write_text("def act(seen):\n    return 1\n")
    command = ["evaluate", "py:bot.py:act", "--game", "short.game", "--real", "--workers", "1"]
    copy = "a copy of the bot in 3 buckets a round, sampled from its play"
    assert not main(command)
    said = " ".join(capsys.readouterr().out.split())
    assert copy in said and "exact" not in said and "Real exploitability" not in said

    def dice(seen):
        return np.random.choice(np.flatnonzero(seen["action_mask"]))

    found = real_exploitability(dice, game="kuhn")
    assert found.to_dict()["copy"] == "a copy of the bot, sampled from its play"


def test_flops_resume_after_an_interruption(nash, monkeypatch):
    done, flop = [], RealResponse.flop
    monkeypatch.setattr(RealResponse, "flop", lambda self, b: done.append(b) or flop(self, b))

    def interrupt(task, count, total, status):
        if count == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        real_exploitability(nash, flops=12, workers=1, progress=interrupt)
    assert len(done) == 5
    real_exploitability(nash, flops=12, workers=1)
    assert len(done) == len(set(done)) > 8


def test_flops_give_the_same_on_ray(nash, monkeypatch, tmp_path):
    alone = real_exploitability(nash, flops=6, workers=1)
    monkeypatch.setattr("qrarena.common.cache.cache_home", lambda: tmp_path / "other")
    assert real_exploitability(nash, flops=6, workers=2) == alone


@pytest.fixture(scope="module")
def large():
    """Large enough for the operator in single precision, and too large for a linear program."""
    return short_holdem((2, 2, 3, 3), raises="2 2 2 2")


@pytest.mark.parametrize(
    ("solver", "opponent"),
    [
        ("cfr-qr", "laqr:lambda=2"),
        ("rqr", "clqr:lambda=200"),
        ("comb", "rock"),
        ("qse", "laqr:lambda=2"),
        ("qse", "always-raise"),
    ],
)
def test_each_solver_gains_more_than_nash(large, solver, opponent):
    blueprint = solve(large, solver, opponent=opponent, iterations=100)
    [row] = evaluate(blueprint, against=opponent).against
    assert row.payoff > row.nash_payoff + 0.01


def test_the_panels_bot_keeps_its_limit_and_its_floors(large):
    blueprint = solve(large, "qse", opponent="panel", max_exploitability=0.05)
    found = evaluate(blueprint, against="panel")
    leads = [row.payoff - row.nash_payoff for row in found.against]
    assert max(seat.exploitability for seat in found.seats) <= 0.05 + 1e-6
    assert min(leads) > -0.01 and np.mean(leads) > 0.01


def test_a_solve_in_buckets_resumes_to_the_same_bytes(large, tmp_path):
    def interrupt(task, done, total, status):
        if done >= 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(large, iterations=60, out=tmp_path / "cut.qrb", progress=interrupt)
    solve(large, iterations=60, out=tmp_path / "cut.qrb", resume=True, threads=1)
    solve(large, iterations=60, out=tmp_path / "whole.qrb")
    assert (tmp_path / "cut.qrb").read_bytes() == (tmp_path / "whole.qrb").read_bytes()


def test_the_commands_never_call_a_figure_in_buckets_exact(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "short.game").write_text(definition())
    (tmp_path / "run.toml").write_text(
        'game = "short.game"\nbuckets = 2\nhands = 200\nlambda = 2\nopponent = "laqr"\n'
        'opponents = ["best-response", "laqr:lambda=2", "rock"]\n'
        '[blueprints.nash]\nsolver = "cfr"\niterations = 50\n'
    )
    for command in (
        "solve short.game --buckets 2 --iterations 50 --out a.qrb",
        "evaluate a.qrb --against rock",
        "match short.game a.qrb best-response --hands 200",
        "show a.qrb --line rc/* --plot a.png",
        "show a.qrb --card AsKh --line rc/ --against always-call",
        "tournament short.game a.qrb rock uniform --hands 200 --out games",
        "run run.toml --out run",
        "frontier short.game --buckets 1,1,1,2 --opponent rock --iterations 20 --out frontier",
    ):
        assert not main(command.split())
        said = " ".join(capsys.readouterr().out.split())
        assert "only within" in said and "exact" not in said, command
    page = (tmp_path / "run" / "report.html").read_text()
    assert "only within" in page and "exact" not in page
    for table in ("run/matches.csv", "run/blueprints.csv", "frontier/frontier.csv"):
        assert "bucket" in (tmp_path / table).read_text()
    (tmp_path / "short.game").unlink()
    assert load_blueprint("a.qrb").game.scope.label == "2 buckets a round"
    assert not main(["evaluate", "a.qrb", "--real", "--flops", "5", "--workers", "1", "--json"])
    real = json.loads(capsys.readouterr().out)["real"]
    assert real["flops"] == 5 and real["ci"][0] < real["exploitability"] < real["ci"][1]
