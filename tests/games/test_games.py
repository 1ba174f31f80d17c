"""The rules against OpenSpiel's and RLCard's engines, and the sequence form against the rules."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pyspiel
import pytest
import rlcard
from hypothesis import given, settings
from hypothesis import strategies as st
from qrarena.common.errors import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.kernels import multiply, to_plan
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE, END
from rlcard.games.base import Card
from scipy.stats import chisquare

SMALL = [
    "kuhn",
    "one-card",
    "leduc",
    "leduc:ranks=2,suits=distinct",
    "leduc-rlcard",
    "goofspiel:cards=2",
    "goofspiel:cards=3,order=ascending,bids=open",
    "goofspiel:cards=4",
    "goofspiel:cards=4,order=ascending",
    "goofspiel:cards=4,bids=open",
]


def histories(rules, state=None, moves=(), chance=1.0, own=((), ())):
    """Every finished hand: its moves, chance's share in it, each seat's decisions, the payoffs."""
    state = rules.start() if state is None else state
    turn = rules.turn(state)
    if turn == END:
        yield moves, chance, own, tuple(rules.payoffs(state))
    elif turn == CHANCE:
        for move, p in zip(rules.moves(state), rules.chances(state), strict=True):
            yield from histories(rules, rules.play(state, move), (*moves, move), chance * p, own)
    else:
        for move in rules.moves(state):
            after = list(own)
            after[turn] = (*own[turn], (rules.infoset(state), move))
            yield from histories(rules, rules.play(state, move), (*moves, move), chance, after)


def sequence(game, seat, decision):
    index = game.form.set_index(seat, decision[0])
    return int(game.form.seats[seat].first[index]) + game.form.set_actions(seat, index).index(
        decision[1]
    )


def random_behaviours(game, seed):
    """About a third of the actions are never played."""
    rng = np.random.default_rng(seed)
    return [to_behaviour(seat, rng.random(seat.sequences) - 0.3) for seat in game.form.seats]


def reach(game, seat, behaviour, decisions):
    return np.prod([behaviour[sequence(game, seat, decision)] for decision in decisions])


def product(game, seat, weight, plan):
    out = np.full(game.form.seats[seat].sequences, np.nan)
    multiply(game.form.operator(seat, weight), plan, out)
    return out


def keys(seed, count):
    return np.random.default_rng(seed).integers(2**64, size=(2, count), dtype=np.uint64)


@pytest.mark.parametrize(
    ("spec", "sets"),
    [
        ("kuhn", 6),
        ("one-card:cards=13", 26),
        ("leduc", 144),
        ("leduc:suits=distinct", 468),
        ("leduc-rlcard", 144),
        ("goofspiel:cards=4,bids=open", 161),
        ("goofspiel:cards=5", 1062),
        ("goofspiel:cards=7", 333_948),
    ],
)
def test_number_of_information_sets(spec, sets):
    assert [seat.sets for seat in load_game(spec).form.seats] == [sets, sets]


def test_goofspiel_7_has_its_known_number_of_sequences():
    assert load_game("goofspiel:cards=7").form.seats[0].sequences == 716_794


@pytest.mark.parametrize(
    ("spec", "fingerprint"),
    [
        ("kuhn", "306402b4a527ac37"),
        ("one-card", "f2903677b8002381"),
        ("leduc", "fd3e63ce992447a2"),
        ("leduc:suits=distinct", "fabe034561c75126"),
        ("leduc-rlcard", "42a673a6427ec948"),
        ("goofspiel", "b27e4678272fbadc"),
        ("goofspiel:order=ascending", "e91218ef640b96c2"),
        ("goofspiel:cards=4,bids=open", "50fc3baea02377e9"),
        ("goofspiel:cards=7", "90a1cb45fcbb1042"),
    ],
)
def test_fingerprints_stay_as_saved_blueprints_record_them(spec, fingerprint):
    assert load_game(spec).fingerprint == fingerprint


@pytest.mark.parametrize("spec", [*SMALL, "goofspiel"])
def test_sequence_form_matches_a_plain_walk(spec):
    game = load_game(spec)
    shape = [seat.sequences for seat in game.form.seats]
    dense = {weight: np.zeros(shape) for weight in (0, 1, "reach")}
    parents, payoffs = ({}, {}), []
    for leaf, (moves, chance, own, payoff) in enumerate(histories(game.rules)):
        last = [0, 0]
        for seat in (0, 1):
            for decision in own[seat]:
                parents[seat][decision[0]] = last[seat]
                last[seat] = sequence(game, seat, decision)
        for weight, value in zip(dense, (*payoff, 1), strict=True):
            dense[weight][tuple(last)] += chance * value
        assert game.form.leaf(moves) == leaf
        assert list(game.form.leaf_moves(leaf)) == list(moves)
        payoffs.append(payoff)

    assert game.form.size == len(payoffs)
    assert game.zero_sum
    assert not np.sum(payoffs, axis=1).any()
    assert game.bounds.T.tolist() == [np.min(payoffs, 0).tolist(), np.max(payoffs, 0).tolist()]
    for seat, treeplex in enumerate(game.form.seats):
        names = [game.form.set_name(seat, index) for index in range(treeplex.sets)]
        assert sorted(names) == sorted(parents[seat])
        assert treeplex.parent.tolist() == [parents[seat][name] for name in names]
        assert (treeplex.parent < treeplex.first[:-1]).all()
        plan = to_plan(game.form.seats[1 - seat], random_behaviours(game, 1)[1 - seat])
        for weight, matrix in dense.items():
            expected = matrix.T if seat else matrix
            assert np.abs(game.form.matrix(seat, weight).toarray() - expected).max() < 1e-12
            assert product(game, seat, weight, plan) == pytest.approx(expected @ plan, abs=1e-12)


@pytest.mark.parametrize("spec", ["goofspiel:cards=6", "goofspiel:cards=7"])
def test_threaded_goofspiel_operator_matches_the_rules(spec):
    """Too large to walk whole, so the other seat plays one fixed order against all of ours."""
    game = load_game(spec)
    rules, seat = game.rules, game.form.seats[0]
    theirs = np.random.default_rng(0).permutation(game.actions)[:-1]
    plan, expected = np.zeros(seat.sequences), np.zeros(seat.sequences)
    for ours in itertools.permutations(game.actions, len(theirs)):
        state = rules.start()
        for bid in itertools.chain(*zip(ours[:-1], theirs[:-1], strict=True)):
            state = rules.play(state, bid)
        row = sequence(game, 0, (rules.infoset(state), ours[-1]))
        state = rules.play(state, ours[-1])
        plan[sequence(game, 1, (rules.infoset(state), theirs[-1]))] = 1
        expected[row] += rules.payoffs(rules.play(state, theirs[-1]))[0]
    assert np.array_equal(product(game, 0, 0, plan), expected)


def test_threaded_plan_matches_a_plain_loop():
    game = load_game("goofspiel:cards=6")
    seat, behaviour = game.form.seats[0], random_behaviours(game, 0)[0]
    assert len(seat.cuts) > 1
    expected = behaviour.copy()
    for low, high, parent in zip(seat.first[:-1], seat.first[1:], seat.parent, strict=True):
        expected[low:high] *= expected[parent]
    assert np.array_equal(to_plan(seat, behaviour), expected)


@pytest.mark.parametrize("spec", SMALL)
def test_sampled_hands_follow_the_strategies(spec):
    game, count = load_game(spec), 200_000
    behaviours = random_behaviours(game, 2)
    hands = list(histories(game.rules))
    expected = count * np.array(
        [
            chance * np.prod([reach(game, s, behaviours[s], own[s]) for s in (0, 1)])
            for _, chance, own, _ in hands
        ]
    )
    leaves, payoffs = game.form.sampler(behaviours)(*keys(3, count))
    assert np.array_equal(payoffs, np.array([hand[3] for hand in hands])[leaves])
    seen = np.bincount(leaves, minlength=len(hands))
    assert not seen[expected == 0].any()
    # Rare hands are pooled with the commonest, since the chi-squared test needs full cells.
    cell = np.where(expected < 10, expected.argmax(), np.arange(len(hands)))
    seen, expected = np.bincount(cell, seen), np.bincount(cell, expected)
    full = expected > 0
    assert full.sum() == 1 or chisquare(seen[full], expected[full]).pvalue > 1e-4


def test_equal_deal_keys_deal_equal_cards():
    game = load_game("leduc")
    sample = game.form.sampler(random_behaviours(game, 0))
    deals, plays = keys(0, 500)
    first, second = (sample(deals, order)[0] for order in (plays, plays[::-1].copy()))
    assert (first != second).any()
    for pair in zip(first, second, strict=True):
        one, other = ([m for m in game.form.leaf_moves(leaf) if m in "JQK"] for leaf in pair)
        assert one[: len(other)] == other[: len(one)]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(["goofspiel:cards=6,bids=open", "goofspiel:cards=7"]), st.data())
def test_large_goofspiel_numbers_its_sets_as_the_rules_name_them(spec, data):
    game = load_game(spec)
    rules, state, last = game.rules, (), [0, 0]
    while (seat := rules.turn(state)) != END:
        name, move = rules.infoset(state), data.draw(st.sampled_from(rules.moves(state)))
        index = game.form.set_index(seat, name)
        assert game.form.set_name(seat, index) == name
        assert list(game.form.set_actions(seat, index)) == rules.moves(state)
        assert game.form.seats[seat].parent[index] == last[seat]
        last[seat], state = sequence(game, seat, (name, move)), rules.play(state, move)


@pytest.mark.parametrize("name", ["", "1w", "5l", "9w", "3w,3l", "3w,x", "3v2", "2w,3w,4w,5w"])
def test_goofspiel_has_no_impossible_sets(name):
    with pytest.raises(KeyError):
        load_game("goofspiel").form.set_index(0, name)


def assert_one_to_one(pairs):
    assert len(pairs) == len({ours for ours, _ in pairs}) == len({theirs for _, theirs in pairs})


@pytest.mark.parametrize(
    ("spec", "peer", "cards"),
    [
        ("kuhn", "kuhn_poker", ["1", "2", "3"]),
        ("leduc:suits=distinct", "leduc_poker", ["Js", "Jh", "Qs", "Qh", "Ks", "Kh"]),
        ("leduc", "leduc_poker(suit_isomorphism=True)", ["J", "Q", "K"]),
    ],
)
def test_poker_is_openspiels(spec, peer, cards):
    rules, sets = load_game(spec).rules, set()

    def letter(theirs, action):
        if peer != "kuhn_poker":
            return "fcr"[action]
        return ("fc" if 1 in theirs.history()[2:] else "cr")[action]

    def visit(ours, theirs):
        if theirs.is_terminal():
            assert rules.turn(ours) == END
            assert list(rules.payoffs(ours)) == theirs.returns()
            return
        if theirs.is_chance_node():
            assert rules.turn(ours) == CHANCE
            moves = {cards[action]: action for action in theirs.legal_actions()}
            assert rules.chances(ours) == pytest.approx([p for _, p in theirs.chance_outcomes()])
        else:
            seat = theirs.current_player()
            assert rules.turn(ours) == seat
            moves = {letter(theirs, action): action for action in theirs.legal_actions()}
            sets.add(((seat, rules.infoset(ours)), (seat, theirs.information_state_string())))
        assert rules.moves(ours) == list(moves)
        for move, action in moves.items():
            visit(rules.play(ours, move), theirs.child(action))

    visit(rules.start(), pyspiel.load_game(peer).new_initial_state())
    assert_one_to_one(sets)


@pytest.mark.parametrize("order", ["descending", "ascending"])
@pytest.mark.parametrize("bids", ["hidden", "open"])
def test_goofspiel_is_openspiels(order, bids):
    rules, sets = load_game(f"goofspiel:cards=4,order={order},bids={bids}").rules, set()
    options = {"num_cards": 4, "points_order": order, "returns_type": "point_difference"}
    peer = pyspiel.load_game("goofspiel", {**options, "imp_info": bids == "hidden"})

    def visit(ours, theirs):
        if theirs.is_terminal():
            assert rules.turn(ours) == END
            assert list(rules.payoffs(ours)) == [2 * half for half in theirs.returns()]
            return
        for pair in itertools.product(theirs.legal_actions(0), theirs.legal_actions(1)):
            state, after = ours, theirs.clone()
            for seat, action in enumerate(pair):
                assert rules.moves(state) == [str(a + 1) for a in theirs.legal_actions(seat)]
                # With open bids OpenSpiel's string drops the order of the bids; its history has it.
                known = theirs.information_state_string(seat)
                known += str(theirs.history()) if bids == "open" else ""
                sets.add(((seat, rules.infoset(state)), (seat, known)))
                state = rules.play(state, str(action + 1))
            after.apply_actions(list(pair))
            visit(state, after)

    visit(rules.start(), peer.new_initial_state())
    assert_one_to_one(sets)


def test_leduc_rlcard_is_rlcards():
    """RLCard's engine lists the hands, for each of the 120 deals of its deck."""
    env = rlcard.make("leduc-holdem", config={"seed": 0})
    letters = {"fold": "f", "check": "c", "call": "c", "raise": "r"}
    chances, outcomes = Counter(), {}

    def visit(deal, actions):
        state, small = env.reset()
        for seat in (0, 1):
            env.game.players[(small + seat) % 2].hand = deal[seat]
        env.game.dealer.deck = [deal[2]]
        moves, movers = [deal[0].rank, deal[1].rank], [0, 0]
        for action in actions:
            movers[(env.get_player_id() - small) % 2] += 1
            before = env.game.public_card
            state, _ = env.step(action, raw_action=True)
            moves.append(letters[action])
            if env.game.public_card is not before:
                moves.append(env.game.public_card.rank)
        if env.is_over():
            outcome = (movers, tuple(np.roll(env.get_payoffs(), small)))
            assert outcomes.setdefault(tuple(moves), outcome) == outcome
            chances[tuple(moves)] += 1 / 120
        else:
            for action in state["raw_legal_actions"]:
                visit(deal, [*actions, action])

    for deal in itertools.permutations([Card(suit, rank) for suit in "SH" for rank in "JQK"], 3):
        visit(deal, [])
    ours = list(histories(load_game("leduc-rlcard").rules))
    assert {moves: ([*map(len, own)], payoffs) for moves, _, own, payoffs in ours} == outcomes
    assert {moves: chance for moves, chance, _, _ in ours} == pytest.approx(dict(chances))


def test_a_spec_has_one_spelling():
    game = load_game(" Goofspiel: bids=open, order=descending, cards=4")
    assert game.spec == "goofspiel:cards=4,bids=open"
    assert pickle.loads(pickle.dumps(game)) is game
    assert load_game("leduc:ranks=3").spec == "leduc"


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("ledcu", "did you mean 'leduc'"),
        ("", "unknown game"),
        ("leduc:rank=3", "did you mean 'ranks'"),
        ("leduc:ranks=1", "at least 2"),
        ("leduc:ranks=two", "whole number"),
        ("leduc:ranks", "key=value"),
        ("leduc:ranks=3,ranks=4", "twice"),
        ("leduc:suits=red", "suits"),
        ("kuhn:cards=4", "there are none"),
        ("goofspiel:order=random", "order"),
        ("goofspiel:cards=13", "memory"),
        ("goofspiel:cards=52,bids=open", "memory"),
        ("leduc:ranks=100000", "memory"),
        ("one-card:cards=1000000000", "memory"),
    ],
)
def test_bad_specs_are_refused(spec, cause):
    with pytest.raises(QrarenaError, match=cause):
        load_game(spec)
