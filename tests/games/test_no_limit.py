"""The rules of no-limit, against RLCard's engine, OpenSpiel's and pokerkit's."""

import random
from collections import Counter

import pokerkit
import pyspiel
import pytest
import rlcard
from hypothesis import given
from hypothesis import strategies as st
from phevaluator import evaluate_cards
from qrarena.common import QrarenaError
from qrarena.games import load_game
from qrarena.games.core.rules import CHANCE, END
from qrarena.games.poker.betting.no_limit import NoLimit
from qrarena.games.poker.betting.tree import ActionType, BettingTree, count_lines
from qrarena.games.poker.cards.deal import HoldemDeal
from rlcard.games.nolimitholdem.round import Action

SPECS = ["nolimit", "nolimit:stack=12,bets=0.1+0.33+2", "nolimit:stack=7,bets=none"]


def lively(draw, legal):
    """Choose a random action, but seldom one that ends the betting."""
    return draw.choices(legal, [{"f": 1, "a": 1, "c": 8}.get(action, 5) for action in legal])[0]


def test_rlcards_tree_has_as_many_decisions_as_its_engine():
    nodes = load_game("nolimit-rlcard").rules.betting.nodes
    assert Counter(at.round for at in nodes if at.after) == {0: 485, 1: 4176, 2: 18740, 3: 59288}


def test_random_hands_go_as_in_rlcards_engine():
    rules, draw = load_game("nolimit-rlcard").rules, random.Random(0)
    env, endings = rlcard.make("no-limit-holdem", config={"seed": 0}), set()
    for _ in range(1500):
        _, first = env.reset()
        players, state = [env.game.players[at] for at in (first, 1 - first)], rules.start()
        while (turn := rules.turn(state)) != END:
            if turn == CHANCE:
                card = [*players[0].hand, *players[1].hand, *env.game.public_cards][len(state[0])]
                state = rules.play(state, card.rank + card.suit.lower())
                continue
            assert not env.is_over() and env.get_player_id() == first ^ turn
            assert len(env.game.public_cards) == len(state[0]) - 4
            assert rules.moves(state) == ["fchpa"[a.value] for a in env.game.get_legal_actions()]
            action = lively(draw, rules.moves(state))
            env.step(Action("fchpa".index(action)), raw_action=True)
            state = rules.play(state, action)
            assert rules.node(state).stakes == tuple(player.in_chips for player in players)
        assert env.is_over() and 2 * rules.payoffs(state)[0] == env.get_payoffs()[first]
        endings.add((rules.node(state).round, rules.node(state).is_showdown))
    assert len(endings) == 8


def random_hands(rules, count):
    """Yield each hand's cards, its steps from node to node, and the chips that seat 0 wins."""
    draw = random.Random(1)
    for _ in range(count):
        cards, node = draw.sample(rules.deal.names, 9), rules.betting.root
        while node.after:
            node = rules.betting.after(node, lively(draw, list(node.after)))
        state = rules.state_after(rules.moves_to(cards, node))
        assert rules.turn(state) == END
        yield cards, rules.betting.steps(node), 2 * rules.payoffs(state)[0]


@pytest.mark.parametrize("spec", SPECS)
def test_random_hands_go_as_in_openspiel(spec):
    """OpenSpiel's player 0 is the big blind, and a raise is numbered by the stake that it makes."""
    rules = load_game(spec).rules
    stack = rules.structure.stack
    twin = pyspiel.load_game(
        "universal_poker(betting=nolimit,bettingAbstraction=fullgame,numPlayers=2,numRounds=4,"
        "blind=2 1,firstPlayer=2 1 1 1,numSuits=4,numRanks=13,numHoleCards=2,"
        f"stack={stack} {stack},numBoardCards=0 3 1 1)"
    )
    for cards, steps, won in random_hands(rules, 300):
        state, deck = twin.new_initial_state(), iter([*cards[2:4], *cards[:2], *cards[4:]])
        for before, after in [*steps, (None, None)]:
            while state.is_chance_node():
                state.apply_action(rules.deal.names.index(next(deck)))
            if before is not None:
                legal, types = (
                    state.legal_actions(),
                    [c.type for c in rules.betting.children(before)],
                )
                assert state.current_player() == 1 - before.seat
                assert {min(number, 2) for number in legal} == set(types)
                is_raise = after.type == ActionType.RAISE
                number = after.stakes[before.seat] if is_raise else int(after.type)
                assert number in legal
                state.apply_action(number)
        assert state.is_terminal() and state.returns()[1] == won


@pytest.mark.parametrize("spec", SPECS)
def test_random_hands_go_as_in_pokerkit(spec):
    rules = load_game(spec).rules
    by_hand = pokerkit.Automation.HOLE_DEALING, pokerkit.Automation.BOARD_DEALING
    by_hand += (pokerkit.Automation.CARD_BURNING,)
    automations = tuple(each for each in pokerkit.Automation if each not in by_hand)
    for cards, steps, won in random_hands(rules, 100):
        state = pokerkit.NoLimitTexasHoldem.create_state(
            automations, True, 0, (1, 2), 2, rules.structure.stack, 2
        )
        state.deal_hole("".join(cards[2:4]))
        state.deal_hole("".join(cards[:2]))
        boards = iter(["".join(cards[4:7]), *cards[7:]])
        for before, after in [*steps, (None, None)]:
            while state.can_burn_card():
                state.burn_card("??")
                state.deal_board(next(boards))
            if before is None:
                break
            assert state.actor_index == 1 - before.seat
            if after.type == ActionType.RAISE:
                total = state.bets[state.actor_index] + after.amount
                call = state.checking_or_calling_amount
                share = {"h": 0.5, "p": 1, "b200": 2}.get(after.action)
                if share:
                    assert after.amount == call + share * (state.total_pot_amount + call)
                elif after.action == "a":
                    assert total == state.max_completion_betting_or_raising_to_amount
                state.complete_bet_or_raise_to(total)
            elif after.type == ActionType.CALL:
                assert state.check_or_call().amount == after.amount
            else:
                state.fold()
        assert not state.status and state.payoffs[1] == won


@given(st.integers(2, 7), st.sets(st.sampled_from([0.01, 0.25, 0.5, 0.75, 1, 3]), max_size=3))
def test_lines_are_counted_right_and_no_two_raises_are_the_same(stack, sizes):
    structure = NoLimit.usual(stack, tuple(sizes))
    betting = BettingTree(structure)
    assert count_lines(structure, 10**9) == len(betting.nodes)
    for node in betting.nodes:
        raises = [at.amount for at in betting.children(node) if at.type == ActionType.RAISE]
        assert raises == sorted(set(raises)) and max(node.stakes) <= 2 * stack


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("nolimit:stack=500,bets=0.25+0.5+1", "too many to hold a strategy for"),
        ("nolimit:stack=1m,bets=0.01", "too many to hold a strategy for"),
        ("nolimit:stack=1", "stack must be"),
        ("nolimit:bets=half", "shares of the pot"),
        ("nolimit:bets=0", "shares of the pot"),
        ("nolimit:bets=0.333", "two decimal places"),
        ("nolimit:bets=0.5+.5", "same size twice"),
        ("nolimit:bets=1,2", r"for several, 1\+2"),
        ("nolimit:stack=2,bets=1+2+3+4+5+6+7+8", "7 at most"),
        ("nolimit:players=3", "players"),
        ("nolimit-rlcard:stack=20", "stack"),
    ],
)
def test_a_game_that_cannot_be_is_refused(spec, cause):
    with pytest.raises(QrarenaError, match=cause):
        load_game(spec)


def test_the_order_of_the_sizes_makes_no_difference():
    games = [load_game(f"nolimit:stack=5,bets={bets}") for bets in ("0.5+1", "1+.50", "1")]
    assert games[0].fingerprint == games[1].fingerprint != games[2].fingerprint


@pytest.mark.parametrize(
    ("cards", "name"),
    [
        ("Ah Jd 9s 7c 4h 3d 2c", "ace high"),
        ("6h 6d As 9c 4h 3d Jc", "a pair of sixes"),
        ("Kh Kd 5s 5c 4h 4d Ac", "two pair, kings and fives"),
        ("7h 7d 7s Ac 4h 3d Jc", "three sevens"),
        ("Ah 2d 3s 4c 5h Kd Kc", "a straight, five high"),
        ("Ah Kd Qs Jc Th 9d 2c", "a straight, ace high"),
        ("Qh 9h 7h 4h 2h Ad Ac", "a flush, queen high"),
        ("2h 2d 2s Ac Ah Kd Kc", "a full house, twos full of aces"),
        ("9h 9d 9s 9c Ah Ad Ac", "four nines"),
        ("5h 6h 7h 8h 9h Ah Tc", "a straight flush, nine high"),
        ("Ah Kh Qh Jh Th 9h 2c", "a royal flush"),
    ],
)
def test_a_hand_is_named_as_players_name_it(cards, name):
    assert HoldemDeal().hand_name(cards.split()) == name


def test_every_name_is_of_the_category_that_another_evaluator_gives():
    """phevaluator numbers the hands from the best, and these are each category's last."""
    lasts = {
        1: "royal", 10: "straight flush", 166: "four ", 322: "full house", 1599: "a flush",
        1609: "a straight,", 2467: "three ", 3325: "two pair", 6185: "a pair", 7462: " high",
    }  # fmt: skip
    deal, draw = HoldemDeal(), random.Random(0)
    for _ in range(5000):
        cards = draw.sample(deal.names, 7)
        word = next(word for last, word in lasts.items() if evaluate_cards(*cards) <= last)
        assert word in deal.hand_name(cards)
