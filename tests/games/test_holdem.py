"""Hold'em's rules, against RLCard's engine, OpenSpiel's `universal_poker` and phevaluator."""

import random

import numba
import numpy as np
import pyspiel
import pytest
import rlcard
from hypothesis import given, settings
from hypothesis import strategies as st
from phevaluator import evaluate_cards
from qrarena.bots import acpc_definition
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.rules import CHANCE, END
from qrarena.games.poker.cards.deck import BITS, NAMES, mask_of
from qrarena.games.poker.cards.evaluator import showdown_value
from short_deck import definition


@pytest.mark.parametrize("deck", [range(52), range(24, 52), [*range(0, 52, 4), *range(1, 52, 4)]])
@pytest.mark.parametrize("size", [5, 7])
def test_hands_are_ordered_as_phevaluator_orders_them(deck, size):
    draw = random.Random(size)
    hands = [draw.sample(deck, size) for _ in range(8000)]
    ours = [showdown_value(mask_of(hand)) for hand in hands]
    theirs = [-evaluate_cards(*(NAMES[card] for card in hand)) for hand in hands]
    assert np.array_equal(*(np.unique(each, return_inverse=True)[1] for each in (ours, theirs)))


def test_each_kind_of_hand_is_as_common_as_it_should_be():
    value = numba.njit(showdown_value)

    @numba.njit
    def count(kinds):
        for a in range(52):
            for b in range(a):
                for c in range(b):
                    for d in range(c):
                        for e in range(d):
                            kinds[value(BITS[a] | BITS[b] | BITS[c] | BITS[d] | BITS[e]) >> 26] += 1

    count(kinds := np.zeros(9, int))
    assert kinds.tolist() == [1302540, 1098240, 123552, 54912, 10200, 5108, 3744, 624, 40]


def test_random_hands_go_as_in_rlcard():
    rules, draw = load_game("holdem-rlcard").rules, random.Random(0)
    env, showdowns = rlcard.make("limit-holdem", config={"seed": 0}), 0
    for _ in range(1500):
        (seen, first), state = env.reset(), rules.start()
        while True:
            players = [env.game.players[first], env.game.players[1 - first]]
            cards = [*players[0].hand, *players[1].hand, *env.game.public_cards]
            while rules.turn(state) == CHANCE:
                card = cards[len(state[0])]
                state = rules.play(state, card.rank + card.suit.lower())
            if env.is_over():
                break
            legal = {name[0]: name for name in seen["raw_legal_actions"]}
            assert rules.turn(state) == env.get_player_id() ^ first
            assert rules.moves(state) == [move for move in "fcr" if move in legal]
            assert list(rules.node(state).stakes) == [player.in_chips for player in players]
            move = draw.choices(list(legal), [0.1 if move == "f" else 1 for move in legal])[0]
            state, (seen, _) = rules.play(state, move), env.step(legal[move], raw_action=True)
        assert rules.turn(state) == END
        assert rules.payoffs(state) == (env.get_payoffs()[first], env.get_payoffs()[1 - first])
        showdowns += rules.node(state).is_showdown
    assert showdowns > 500


def play_beside_universal_poker(game, text, hands):
    pairs = dict(line.split(" = ") for line in text.splitlines() if " = " in line)
    counts = {k: int(v) for k, v in pairs.items() if k.startswith("num") and "Board" not in k}
    twin = pyspiel.load_game("universal_poker", {"betting": "limit"} | pairs | counts)
    rules, draw = game.rules, random.Random(0)
    swapped, hole = rules.structure.first_position, rules.deck.hole
    for _ in range(hands):
        theirs, dealt, turns = twin.new_initial_state(), [], []
        while not theirs.is_terminal():
            legal = theirs.legal_actions()
            number = draw.choices(
                legal, [1 if n or theirs.is_chance_node() else 0.2 for n in legal]
            )[0]
            if theirs.is_chance_node():
                dealt.append(rules.deal.names[number])
            else:
                turns.append((theirs.current_player(), legal, number))
            theirs.apply_action(number)
        if swapped:
            dealt[: 2 * hole] = dealt[hole : 2 * hole] + dealt[:hole]
        state = rules.start()
        while (seat := rules.turn(state)) != END:
            if seat == CHANCE:
                state = rules.play(state, dealt.pop(0))
                continue
            player, legal, number = turns.pop(0)
            assert (seat ^ swapped, rules.moves(state)) == (player, ["fcr"[n] for n in legal])
            state = rules.play(state, "fcr"[number])
        chips = np.multiply(rules.payoffs(state), rules.structure.chips_per_unit)
        assert not turns
        assert chips.tolist() == pytest.approx(theirs.returns()[:: 1 - 2 * swapped])


def test_random_hands_go_as_in_universal_poker():
    play_beside_universal_poker(load_game("holdem"), definition(13, 4, "3 4 4 4"), 1000)


def numbers(low, high, count):
    return st.lists(st.integers(low, high), min_size=count, max_size=count)


@settings(max_examples=40)
@given(
    deal=st.sampled_from([(1, "0", 3, 1), (1, "0 1", 3, 2), (2, "0 3 1 1", 6, 3)]),
    blinds=numbers(1, 3, 2),
    bets=numbers(1, 6, 4),
    caps=numbers(1, 2, 4),
    openers=numbers(1, 2, 4),
)
def test_any_definition_goes_as_in_universal_poker(
    tmp_path_factory, deal, blinds, bets, caps, openers
):
    hole, board, ranks, suits = deal
    rounds = len(board.split())
    bets, caps, openers = (" ".join(map(str, each[:rounds])) for each in (bets, caps, openers))
    text = definition(ranks, suits, caps, openers, " ".join(map(str, blinds)), bets)
    text = text.replace("Rounds = 4", f"Rounds = {rounds}").replace("0 3 1 1", board)
    text = text.replace("HoleCards = 2", f"HoleCards = {hole}")
    (path := tmp_path_factory.mktemp("game") / "any.game").write_text(text)
    play_beside_universal_poker(load_game(path), text, 15)


@pytest.mark.parametrize("spec", ["kuhn", "leduc", "holdem"])
def test_a_dealers_definition_is_the_same_game(spec, tmp_path):
    (tmp_path / "same.game").write_text(acpc_definition(spec))
    assert load_game(tmp_path / "same.game").fingerprint == load_game(spec).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("limit", "nolimit", "no-limit"),
        ("numPlayers = 2", "numPlayers = 3", "two players"),
        ("END GAMEDEF", "", "cut short"),
        ("0 3 1 1", "0 2 2 1", "hold'em's"),
        ("maxRaises = 1 1 1 2", "maxRaises = 1 1", "has 2 numbers"),
        ("maxRaises = 1 1 1 2", "maxRaises = 20 20 20 20", "lower maxRaises"),
        ("maxRaises", "maxRaise", "maxRaises"),
        ("blind = 10 5", "blind = 1,000 500", "whole numbers"),
        ("blind = 10 5", "blind = 10 5\nblind = 2 1", "twice"),
        ("blind = 10 5", "blind = 10 5\nstack = 20 20", "stack"),
        ("numRanks = 6", "numRanks = 4", "too small"),
    ],
)
def test_a_definition_that_cannot_be_played_is_refused(old, new, cause, tmp_path):
    (tmp_path / "bad.game").write_text(definition().replace(old, new))
    with pytest.raises(QrarenaError, match=cause):
        load_game(tmp_path / "bad.game")


@pytest.mark.parametrize(("spec", "decisions"), [("holdem", 3189), ("holdem-rlcard", 4100)])
def test_each_seat_has_the_known_number_of_betting_nodes(spec, decisions):
    seats = [node.seat for node in load_game(spec).rules.betting.nodes]
    assert seats.count(0) == seats.count(1) == decisions
