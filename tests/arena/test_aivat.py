"""AIVAT is unbiased, by exact enumeration, and equals the paper's sum of corrections."""

import functools
import importlib
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import Matrix, Signals, expected, game_of, random_blueprint
from qrarena.games import load_game
from qrarena.games.core.aivat import aivat_values
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE, END
from qrarena.solvers import Blueprint, solve

KNOWN = [(), (0,), (1,), (0, 1)]


def hands(rules, policy):
    """Each hand's moves and probability, from the rules alone."""
    stack = [(rules.start(), (), 1.0)]
    while stack:
        state, moves, reach = stack.pop()
        if rules.turn(state) == END:
            yield moves, reach
            continue
        for move, p in options(rules, policy, state).items():
            stack.append((rules.play(state, move), (*moves, move), reach * p))


def options(rules, policy, state):
    if (turn := rules.turn(state)) == CHANCE:
        return dict(zip(rules.moves(state), rules.chances(state), strict=True))
    return policy(turn, rules.infoset(state))


def with_zeros(game, seed):
    """A strategy that never plays about half of its actions."""
    rng = np.random.default_rng(seed)
    behaviours = tuple(to_behaviour(s, rng.normal(size=s.sequences)) for s in game.form.seats)
    return Blueprint(game, behaviours, "random", {}, seed, ({}, {}))


def seated(ours, theirs, seats):
    return lambda seat, name: (ours if seat in seats else theirs).probabilities(seat, name)


def table_for(blueprint, seat, seats, guess):
    known = tuple(blueprint.behaviours[s] if s in seats else None for s in (0, 1))
    return aivat_values(blueprint.game.form, seat, known, guess=guess)


def check_unbiased(game, seats, seed):
    ours = with_zeros(game, seed)
    guesses = (None, ours.behaviours)
    tables = [(seat, table_for(ours, seat, seats, guess)) for seat in (0, 1) for guess in guesses]
    for theirs in (random_blueprint(game, seed + 1), with_zeros(game, seed + 2)):
        policy = seated(ours, theirs, seats)
        probability = np.zeros(game.form.size)
        for moves, reach in hands(game.rules, policy):
            probability[game.form.leaf(moves)] = reach
        truth = [expected(game.rules, game.rules.start(), policy, seat) for seat in (0, 1)]
        for seat, table in tables:
            assert probability @ table == pytest.approx(truth[seat], abs=1e-12)


@pytest.mark.parametrize("seats", KNOWN)
@pytest.mark.parametrize(
    "spec", ["kuhn", "leduc", "leduc-rlcard", "goofspiel:cards=4", "goofspiel:cards=3,bids=open"]
)
def test_unbiased_whatever_the_unknown_seats_play(spec, seats):
    check_unbiased(load_game(spec), seats, 0)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(KNOWN))
def test_unbiased_in_random_games(seed, zero_sum, seats):
    check_unbiased(game_of(Signals(seed, zero_sum)), seats, seed)


@pytest.mark.parametrize("seats", KNOWN)
def test_unbiased_without_chance(seats):
    check_unbiased(game_of(Matrix([[1, -2, 0], [-1, 3, 5]])), seats, 4)


@pytest.mark.parametrize("seat", [0, 1])
def test_it_is_the_base_value_plus_a_correction_for_each_known_move(seat):
    """The long form. A history's group is all those that look the same to the unknown seat."""
    game = load_game("leduc")
    rules, ours = game.rules, random_blueprint(game, 3)

    def seen(moves):
        return tuple("?" if k == seat else move for k, move in enumerate(moves))

    @functools.cache
    def value(moves):
        state = functools.reduce(rules.play, moves, rules.start())
        return expected(rules, state, ours.probabilities, seat)

    groups, known_moves = defaultdict(list), set()

    def visit(state, moves, reach):
        groups[seen(moves)].append((reach, value(moves)))
        if (turn := rules.turn(state)) != END:
            if turn != 1 - seat:
                known_moves.add(moves)
            for move, p in options(rules, ours.probabilities, state).items():
                visit(
                    rules.play(state, move), (*moves, move), reach * (1 if turn == 1 - seat else p)
                )

    visit(rules.start(), (), 1.0)
    mean = {key: sum(r * v for r, v in g) / sum(r for r, _ in g) for key, g in groups.items()}
    table = table_for(ours, seat, (seat,), ours.behaviours)
    for moves, _ in hands(rules, ours.probabilities):
        corrections = sum(
            mean[seen(moves[:k])] - mean[seen(moves[: k + 1])]
            for k in range(len(moves))
            if moves[:k] in known_moves
        )
        assert table[game.form.leaf(moves)] == pytest.approx(
            mean[seen(moves)] + corrections, abs=1e-10
        )


@pytest.mark.parametrize("seats", KNOWN[1:])
def test_impossible_leaves_do_not_widen_the_range(seats):
    game = load_game("leduc")
    ours = with_zeros(game, 7)
    table = table_for(ours, 0, seats, ours.behaviours)
    policy = seated(ours, random_blueprint(game, 8), seats)
    possible = table[[game.form.leaf(moves) for moves, reach in hands(game.rules, policy) if reach]]
    assert len(possible) < len(table)
    assert (table.min(), table.max()) == (possible.min(), possible.max())


@pytest.fixture
def variance(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return importlib.import_module("benchmarks.variance")


def test_the_targets_on_leduc(variance):
    game = load_game("leduc")
    nash = solve(game).behaviours
    for other, left in ((nash, 0.01), (variance.call_or_raise(game), 0.5)):
        plain, _, chance, one, both = variance.deviations(game, nash, other)
        assert both < 1e-12 < one < left * plain
        assert one < chance < plain


def test_the_benchmarks_deviations_are_those_of_play(variance):
    game = load_game("leduc")
    a, b = (random_blueprint(game, seed).behaviours for seed in (1, 2))
    deals, other_deals, *plays = np.random.PCG64(0).random_raw((4, 200_000))
    first = game.form.sampler((a[0], b[1]))(deals, plays[0])[1][:, 0]
    for keys, sd in zip((other_deals, deals), variance.deviations(game, a, b), strict=False):
        second = game.form.sampler((b[0], a[1]))(keys, plays[1])[1][:, 1]
        assert np.std(first + second) / 2**0.5 == pytest.approx(sd, rel=0.01)
