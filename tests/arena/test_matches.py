"""Matches in this process. Those on Ray are in test_arena_ray.py."""

import dataclasses
import itertools
import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import engine_for
from qrarena.arena.matches.match import match
from qrarena.arena.matches.schedule import play_matches
from qrarena.arena.matches.settings import MatchSettings
from qrarena.arena.parallel.pool import Pool
from qrarena.common import QrarenaError
from qrarena.engines.blocks import Block, cut
from qrarena.games import load_game
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE, END
from qrarena.players.catalogue import load_player
from qrarena.strategies.blueprint import Blueprint
from scipy import stats

SEATINGS = [
    ("leduc", "native"),
    ("leduc", "pettingzoo"),
    ("leduc-rlcard", "native"),
    ("leduc-rlcard", "pettingzoo"),
    ("leduc-rlcard", "rlcard"),
    ("goofspiel:cards=3", "native"),
    ("goofspiel:cards=3", "pettingzoo"),
]


def random_blueprint(spec, seed):
    """Far from uniform, and with actions that are never played."""
    game, random = load_game(spec), np.random.default_rng(seed)
    behaviours = tuple(to_behaviour(s, random.normal(0.7, 1, s.sequences)) for s in game.form.seats)
    return Blueprint(game, behaviours, f"random-{seed}", {}, seed, ({}, {}))


def endings(game, seated):
    """Each leaf's probability and payoffs, by a plain walk of the rules."""
    rules, chances, payoffs = game.rules, np.zeros(game.form.size), np.zeros((game.form.size, 2))

    def visit(state, moves, reach):
        turn = rules.turn(state)
        if turn == END:
            chances[game.form.leaf(moves)], payoffs[game.form.leaf(moves)] = (
                reach,
                rules.payoffs(state),
            )
            return
        if turn == CHANCE:
            options = dict(zip(rules.moves(state), rules.chances(state), strict=True))
        else:
            options = seated[turn].probabilities(turn, rules.infoset(state))
        for move, chance in options.items():
            visit(rules.play(state, move), [*moves, move], reach * chance)

    visit(rules.start(), [], 1.0)
    return chances, payoffs


@given(st.integers(1, 10**6), st.sampled_from([2048, 2**18]))
def test_blocks_add_up_keep_pairs_whole_and_begin_as_in_a_longer_match(hands, largest):
    *whole, last = cut(hands, largest, 5)
    assert sum(block.hands for block in whole) + last.hands == hands
    assert all(block.hands % 2 == 0 and 128 <= block.hands <= largest for block in whole)
    assert 0 < last.hands <= largest
    assert whole == list(itertools.islice(cut(10**15, largest, 5), last.number))


def test_no_two_blocks_or_seeds_share_a_stream():
    blocks = [Block(seed, number, 2) for seed in (0, 1, 2, 2**32) for number in range(4)]
    assert len({block.generator().random() for block in blocks}) == len(blocks)


@pytest.mark.parametrize(("spec", "engine"), SEATINGS)
def test_every_engine_deals_and_plays_hands_with_their_true_probabilities(spec, engine):
    game, a, b = load_game(spec), random_blueprint(spec, 1), random_blueprint(spec, 2)
    count = 200_001 if engine == "native" else 2001
    played = engine_for(engine, a, b).play(Block(0, 0, count))[:2]
    assert [len(hands.leaves) for hands in played] == [count // 2 + 1, count // 2]
    for hands, seated in zip(played, ((a, b), (b, a)), strict=True):
        chances, payoffs = endings(game, seated)
        assert np.array_equal(hands.payoffs, payoffs[hands.leaves])
        assert chances[hands.leaves].min() > 0
        expected = chances * len(hands.leaves)
        seen = np.bincount(hands.leaves, minlength=game.form.size)
        cell = np.where(
            expected < 5, game.form.size, np.arange(game.form.size)
        )  # rare leaves share one
        expected, seen = np.bincount(cell, expected), np.bincount(cell, seen)
        assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.parametrize(("spec", "engine"), SEATINGS)
def test_a_block_depends_on_its_seed_and_not_on_what_was_played_before(spec, engine):
    a, b = random_blueprint(spec, 1), random_blueprint(spec, 2)
    play = engine_for(engine, a, b).play
    first, other, again = (play(Block(seed, 3, 40))[0].leaves.tolist() for seed in (0, 1, 0))
    assert first == again != other


@pytest.mark.parametrize(("spec", "engine"), SEATINGS)
@pytest.mark.parametrize("hands", [1, 2, 129])
def test_exactly_the_hands_asked_for_are_played(spec, engine, hands):
    a, b = random_blueprint(spec, 1), random_blueprint(spec, 2)
    result = match(spec, a, b, hands=hands, engine=engine, workers=1)
    blocks = map(engine_for(engine, a, b).play, cut(hands, 2048, 0))
    won = np.concatenate([both[seat].payoffs[:, seat] for both in blocks for seat in (0, 1)])
    assert result.hands == len(won) == hands
    assert result.mean == pytest.approx(won.mean())
    assert (result.wins, result.draws, result.losses) == (sum(won > 0), sum(won == 0), sum(won < 0))
    assert result.win_rate == result.wins / hands
    assert result.ci[0] <= result.mean <= result.ci[1]


@pytest.mark.parametrize(
    ("spec", "opponent", "by_seat"),
    [
        ("leduc", "best-response", (-2.659722222, -2.0875)),
        ("leduc", "clqr:lambda=2", (-0.452908557, -0.291390587)),
        ("leduc-rlcard", "clqr:lambda=2", (-0.181941457, -0.082847794)),
        ("goofspiel", "clqr:lambda=2", (-2.706099751, -2.706099751)),
    ],
)
def test_a_responder_answers_whoever_it_faces_as_a_or_as_b(spec, opponent, by_seat):
    for players, sign in ((("uniform", opponent), 1), ((opponent, "uniform"), -1)):
        result = match(spec, *players, hands=400_000, workers=1)
        assert result.exact == pytest.approx(sign * np.mean(by_seat), abs=1e-8)
        assert result.mean == pytest.approx(result.exact, abs=result.ci[1] - result.ci[0])


@pytest.mark.parametrize(("hands", "most"), [(11, 1.0), (4000, 0.97)])
def test_intervals_cover_the_exact_values_about_95_times_in_100(hands, most):
    game, a, b = load_game("leduc"), random_blueprint("leduc", 1), random_blueprint("leduc", 2)
    mean = win_rate = 0.0
    for seat, seated in enumerate(((a, b), (b, a))):
        chances, payoffs = endings(game, seated)
        mean += chances @ payoffs[:, seat] / 2
        win_rate += chances @ (payoffs[:, seat] > 0) / 2
    results = [match(game, a, b, hands=hands, seed=seed, workers=1) for seed in range(800)]
    assert results[0].exact == pytest.approx(mean)
    # 800 matches give the rate to within 0.015, at two standard errors.
    assert 0.935 <= np.mean([r.ci[0] <= mean <= r.ci[1] for r in results]) <= most
    ends = [r.win_rate_ci for r in results]
    assert 0.935 <= np.mean([low <= win_rate <= high for low, high in ends]) <= most


def test_wins_draws_and_losses_are_as_the_cards_fall():
    result = match("leduc", "always-call", "always-call", hands=100_000, workers=1)
    # A showdown is drawn when the second card matches the first: one of the five left.
    counts = (result.wins, result.draws, result.losses)
    assert stats.chisquare(counts, (40_000, 20_000, 40_000)).pvalue > 1e-3
    assert result.mean == (result.wins - result.losses) / result.hands


def test_matches_that_share_a_pool_are_as_if_played_alone_and_report_progress():
    game, reports = load_game("kuhn"), []
    names = [("uniform", "always-raise"), ("clqr:lambda=1", "always-call")]
    pairs = [(load_player(a, game), load_player(b, game)) for a, b in names]
    options = {"hands": 501, "engine": "pettingzoo", "seed": 9}
    with Pool(1) as pool:
        results = play_matches(
            game,
            pairs,
            MatchSettings(501, "pettingzoo"),
            seeds=[9, 9],
            pool=pool,
            progress=lambda *report: reports.append(report),
        )
    assert results == [match(game, a, b, workers=1, **options) for a, b in names]
    done = [report[1] for report in reports]
    assert done == [0, 128, 256, 384, 501, 629, 757, 885, 1002]
    assert {report[2] for report in reports} == {1002}


def test_a_blueprint_plays_the_same_from_its_file_and_the_result_is_plain_json(tmp_path):
    blueprint, path = random_blueprint("kuhn", 1), tmp_path / "uniform.qrb"
    blueprint.save(path)
    results = [match("kuhn", a, "uniform", hands=999) for a in (blueprint, path, str(path))]
    assert [result.a for result in results] == ["random-1", str(path), str(path)]
    assert len({dataclasses.replace(result, a="") for result in results}) == 1
    data = results[0].to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert " ".join(data) == (
        "game units a b engine seed hands mean ci exact wins draws losses win_rate win_rate_ci "
        "b_mean b_ci stderr sd p_value duplicate anytime by_block "
        "stopped estimated estimate aivat faults"
    )


def test_memory_is_flat_in_the_number_of_hands():
    def peak(hands):
        tracemalloc.start()
        try:
            match("kuhn", "uniform", "uniform", hands=hands, workers=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    match("kuhn", "uniform", "uniform", hands=2)
    assert peak(30_000_000) < 1.2 * peak(3_000_000)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hands": 0}, "hands must be a whole number of at least 1"),
        ({"hands": 2.5}, "hands must be a whole number"),
        ({"hands": 10**30}, "hands must be a whole number from 1 to"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"workers": 10**9}, "workers would need about"),
        ({"engine": "nativ"}, "did you mean 'native'"),
        ({"engine": "rlcard"}, "plays only leduc-rlcard"),
        ({"a": "unifrom"}, "did you mean 'uniform'"),
        ({"a": "uniform:lambda=1"}, "unknown option of uniform"),
        ({"a": "clqr"}, "clqr needs lambda"),
        ({"a": "clqr:lambda=nan"}, "lambda must be a finite number"),
        ({"a": "clq:lambda=0.5"}, "did you mean 'clqr'"),
        ({"a": "absent.qrb"}, "cannot read absent.qrb"),
        ({"a": 2}, "a player is a name"),
        ({"a": "clqr:lambda=1"}, "cannot be paired"),
        ({"a": random_blueprint("kuhn", 0)}, "qrarena solve leduc"),
        ({"a": "always-call", "game": "goofspiel"}, "plays only poker"),
    ],
)
def test_bad_input_is_refused_before_ray_starts(change, message, monkeypatch):
    monkeypatch.setattr(Pool, "_start", lambda _: pytest.fail("Ray was started"))
    with pytest.raises(QrarenaError, match=message):
        match(**{"game": "leduc", "a": "uniform", "b": "best-response", "workers": 2} | change)


def test_one_worker_and_short_matches_do_not_import_ray():
    script = """
import sys
from qrarena.engines.table import ENGINES
assert not {"numba", "ray", "pettingzoo", "rlcard"} & set(sys.modules)
from qrarena.arena.matches.match import match
for workers in (1, None):
    match("kuhn", "uniform", "uniform", workers=workers)
assert "ray" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
