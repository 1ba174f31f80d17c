"""The card abstraction and its operator, against sums over every real deal."""

import itertools
import random
import subprocess
import sys

import numpy as np
import pytest
from phevaluator import evaluate_cards
from plain import random_blueprint
from qrarena.common import QrarenaError
from qrarena.common.cache import cached
from qrarena.common.compiled.jit import use_threads
from qrarena.games import load_game
from qrarena.games.poker.buckets.lookups import TOP_SCORE, board_class, holding_class
from qrarena.games.poker.cards.deck import NAMES, mask_of
from qrarena.opponents.response import sequence_payoffs, set_reach
from qrarena.solvers import evaluate, solve
from qrarena.solvers.evaluation.figures import expected_payoff
from qrarena.strategies.strategy import translate
from short_deck import short_holdem


def power(cards):
    return -evaluate_cards(*(NAMES[card] for card in cards))


def mean_square_strength(deck, hand, board):
    left, squares = sorted(set(deck) - {*hand, *board}), []
    for more in itertools.combinations(left, 5 - len(board)):
        ours, whole = power([*hand, *board, *more]), [*board, *more]
        rivals = itertools.combinations(set(left) - set(more), 2)
        won = [(1 + np.sign(ours - power([*rival, *whole]))) / 2 for rival in rivals]
        squares.append(np.mean(won) ** 2)
    return np.mean(squares)


@pytest.mark.parametrize(("game", "stages"), [("short", (0, 1, 2, 3)), ("holdem", (2, 3))])
def test_a_score_is_the_mean_square_of_a_hands_strength(game, stages):
    buckets = (short_holdem() if game == "short" else load_game(game)).form.card_map
    deck, scores, draw = buckets.deck, buckets.scores, random.Random(0)
    for stage in stages:
        for _ in range(30 if stage == 3 else 3):
            first, second, *board = draw.sample(deck.cards, 2 + deck.shown[stage])
            key, places = board_class(mask_of(board), scores.spare[stage])
            at = scores.starts[scores.keys.searchsorted(key)] + holding_class(places, first, second)
            plain = mean_square_strength(deck.cards, (first, second), board)
            assert scores.values[at] / TOP_SCORE == pytest.approx(plain, abs=2 / TOP_SCORE)


def test_the_matrices_are_sums_over_every_deal():
    buckets = short_holdem(ranks=5).form.card_map
    chances, wins, deck = np.zeros((16, 16)), np.zeros((16, 16)), set(buckets.deck.cards)
    for flop in itertools.combinations(deck, 3):
        for rest in itertools.permutations(deck - set(flop), 2):
            board = [*flop, *rest]
            hands = [
                (set(hand), buckets.bucket([*hand, *board]), power([*hand, *board]))
                for hand in itertools.combinations(deck - set(board), 2)
            ]
            for (ours, i, one), (theirs, j, two) in itertools.product(hands, repeat=2):
                if not ours & theirs:
                    chances[i, j] += 1
                    wins[i, j] += (one > two) - (one < two)
    np.testing.assert_allclose(buckets.chances(3), chances / chances.sum(), atol=1e-14)
    np.testing.assert_allclose(buckets.wins(), wins / chances.sum(), atol=1e-14)


def test_hold_em_s_buckets_are_even_and_the_same_on_every_machine():
    form = load_game("holdem").form
    assert [seat.sets for seat in form.seats] == [238_467] * 2
    assert form.fingerprint == "2e3c3173561d547c"
    np.testing.assert_allclose(form.card_map.chances(3).sum(axis=1), 1 / 81, rtol=0.25)
    assert [form.set_index(0, f"{hand}:") for hand in ("7d2c", "9h7h", "AsAh")] == [0, 1, 2]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_dense_operator_is_the_plain_matrix(threads):
    game = short_holdem((2, 3, 2, 3), raises="2 2 2 2")
    form, strategy = game.form, random_blueprint(game, 0)
    assert type(form.operator(0, 0)).__name__ == "Endings"
    for seat, weight in itertools.product((0, 1), repeat=2):
        plan = strategy.plan(1 - seat) * (np.arange(form.seats[1 - seat].sequences) % 5 != 3)
        with use_threads(threads):
            ours = sequence_payoffs(form, seat, plan, weight)
        np.testing.assert_allclose(ours, form.matrix(seat, weight) @ plan, rtol=1e-4, atol=1e-8)
    reach = set_reach(form, 0, strategy.plan(1))
    for line in ("", "rc/c", "cc/rc/cc/rr"):
        node = form.betting.named(line)
        theirs = strategy.plan(1)[form.last_sequences(1, node)]
        own = reach[form.first_set[node.number] :][: form.buckets_at(node)]
        np.testing.assert_allclose(own, form.card_map.chances(line.count("/")) @ theirs, rtol=1e-5)


@pytest.mark.parametrize("buckets", [2, (3, 2), (1, 3)])
def test_in_leduc_a_payoff_in_buckets_is_the_real_payoff(buckets):
    real = load_game("leduc:ranks=5")
    one, two = (random_blueprint(load_game(real, buckets=buckets), seed) for seed in (0, 1))
    for seat in (0, 1):
        truth = expected_payoff(translate(one, real), translate(two, real), seat)
        assert expected_payoff(one, two, seat) == pytest.approx(truth, abs=1e-12)


def test_in_leduc_buckets_hide_some_exploitability_until_they_tell_all_cards_apart():
    def exploitability(strategy):
        return -sum(seat.vs_best_response for seat in evaluate(strategy).seats) / 2

    coarse, fine = (solve(load_game(f"leduc:ranks={n}", buckets=(2, 4)), "nash-lp") for n in (3, 2))
    assert exploitability(coarse) < 1e-9
    assert exploitability(translate(coarse, load_game("leduc"))) > 0.1
    assert exploitability(translate(fine, load_game("leduc:ranks=2"))) < 1e-9


@pytest.mark.parametrize(
    ("game", "buckets", "cause"),
    [
        ("holdem", 40, "memory"),
        ("holdem", (2, 2), "each of the 4 rounds"),
        ("holdem", 0, "buckets"),
        ("goofspiel", 2, "only poker"),
    ],
)
def test_an_impossible_abstraction_is_refused(game, buckets, cause):
    with pytest.raises(QrarenaError, match=cause):
        load_game(game, buckets=buckets)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-200], lambda data: b"", lambda d: d[:4000] + b"?" + d[4001:]]
)
def test_a_damaged_table_is_built_again(cache, damage):
    builds = []

    def build():
        builds.append(1)
        return {"table": np.arange(1000)}

    cached("test", build), cached("test", build)
    [file] = cache.rglob("test.npz")
    file.write_bytes(damage(file.read_bytes()))
    assert cached("test", build)["table"].tolist() == list(range(1000))
    cached("test", build)
    assert len(builds) == 2


def test_of_two_processes_one_builds_and_both_get_the_table(cache):
    code = """
import pathlib, sys, time, numpy
from qrarena.common.cache import cached

def build():
    print("built")
    while len(list(pathlib.Path().glob("started*"))) < 2:
        time.sleep(0.01)
    time.sleep(0.3)
    return {"table": numpy.arange(5)}

pathlib.Path(f"started{sys.argv[1]}").touch()
print(cached("test", build)["table"].sum())
"""
    running = [
        subprocess.Popen([sys.executable, "-c", code, name], cwd=cache, stdout=subprocess.PIPE)
        for name in "ab"
    ]
    said = b"".join(process.communicate(timeout=60)[0] for process in running)
    assert sorted(said.split()) == [b"10", b"10", b"built"]
