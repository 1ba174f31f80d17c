"""The betting tree, against OpenSpiel's `universal_poker`, and with a structure of another kind."""

import doctest
import importlib
from dataclasses import dataclass

import numpy as np
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qrarena.games import END
from qrarena.games.poker.betting.limit import HOLDEM_RLCARD, Limit
from qrarena.games.poker.betting.tree import ActionType, BettingTree, Structure
from qrarena.games.poker.situations import Situations


@pytest.mark.parametrize("module", ["rules", "betting.tree", "cards.deal"])
def test_the_hands_in_the_docstrings(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"qrarena.games.poker.{module}"))
    assert attempted and not failed


@given(
    st.tuples(st.integers(1, 3), st.integers(1, 3)),
    st.tuples(st.integers(1, 5), st.integers(1, 5)),
    st.tuples(st.integers(0, 3), st.integers(0, 3)),
    st.integers(0, 1),
)
def test_every_line_is_bet_and_paid_as_in_openspiel(blinds, bets, caps, opener):
    tree = BettingTree(Limit(blinds=blinds, bets=bets, caps=caps, openers=(0, opener)))
    pairs = {"blind": blinds, "raiseSize": bets, "maxRaises": caps, "firstPlayer": (1, 1 + opener)}
    theirs = pyspiel.load_game(
        "universal_poker",
        {key: f"{first} {second}" for key, (first, second) in pairs.items()}
        | {
            "betting": "limit",
            "numRounds": 2,
            "numBoardCards": "0 1",
            "numRanks": 3,
            "numSuits": 1,
        },
    )
    visited = []

    def visit(node, state):
        while state.is_chance_node():
            state = state.child(state.legal_actions()[0])  # so seat 1 has the higher card
        visited.append(node.number)
        assert (node.seat == END) == state.is_terminal()
        if state.is_terminal():
            assert node.won(-1) == state.returns()[0]
            return
        assert node.seat == state.current_player()
        assert [child.type for child in tree.children(node)] == state.legal_actions()
        for child in tree.children(node):
            visit(child, state.child(child.type))

    visit(tree.root, theirs.new_initial_state())
    assert sorted(visited) == list(range(len(tree.nodes)))


def test_nodes_keep_the_numbers_by_which_compiled_play_draws():
    names = [node.name for node in BettingTree(HOLDEM_RLCARD).nodes]
    assert names == sorted(names, key=lambda line: (line[: line.rfind("/") + 1], len(line), line))


@dataclass(frozen=True, kw_only=True)
class TwoSizes(Structure):
    """One round, in which one bet of 2 or of 5 may be made."""

    rounds, actions, signature = 1, ("f", "c", "small", "big"), ()
    usual_bets = (2,)

    def legal_raises(self, round_, raises, stakes, seat):
        return {} if raises else {"small": max(stakes) + 2, "big": max(stakes) + 5}


def test_a_structure_may_have_several_sizes_of_raise():
    tree = BettingTree(TwoSizes(blinds=(1, 1), openers=(0,)))
    assert [(child.type, child.amount) for child in tree.children(tree.root)] == [
        (ActionType.CALL, 0),
        (ActionType.RAISE, 2),
        (ActionType.RAISE, 5),
    ]
    called = tree.after(tree.after(tree.after(tree.root, "c"), "big"), "c")
    assert (called.history, called.won(1)) == ((("c", "big", "c"),), 6)
    assert tree.arrays.at_stake[called.number] == tree.bounds.max() == 6
    at = Situations(tree, [tree.root], np.array([0]), np.array([[0.0, 1.0]]))
    # The bet of 2 is made 5 times for every 2 times that the bet of 5 is.
    assert at.behaviour(np.array([[9, 1, 7]])).tolist() == pytest.approx([1, 1 / 8, 5 / 8, 2 / 8])
