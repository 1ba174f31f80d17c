"""Poker's trees are built with numpy, and must be the ones that a walk of the rules gives."""

import dataclasses

import numpy as np
import pytest
from qrarena.games import load_game
from qrarena.games.core.tree import Tree, walk
from qrarena.games.core.tree_form import TreeForm
from qrarena.games.poker.betting.definition import write_definition
from qrarena.games.poker.betting.limit import Limit
from qrarena.games.poker.build import defined_game
from qrarena.games.poker.cards.deck import Deck


def assert_same(found, expected, name):
    assert type(found) is type(expected), name
    if isinstance(expected, np.ndarray):
        assert (found.dtype, found.shape) == (expected.dtype, expected.shape), name
        assert found.flags.c_contiguous, name
        assert found.tobytes() == expected.tobytes(), name
    elif isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, name)
    else:
        assert found == expected, name


def assert_as_walked(game):
    walked = walk(game.rules)
    for field in dataclasses.fields(Tree):
        assert_same(getattr(game.form.tree, field.name), getattr(walked, field.name), field.name)
    assert game.fingerprint == TreeForm(game.spec, game.rules, walked).fingerprint


@pytest.mark.parametrize(
    "spec",
    [
        "kuhn",
        "one-card:cards=2",
        "one-card:cards=13",
        "leduc",
        "leduc:ranks=2",
        "leduc:ranks=5",
        "leduc:suits=distinct",
        "leduc:ranks=2,suits=distinct",
        "leduc-rlcard",
    ],
)
def test_a_built_in_game_is_as_walked(spec):
    assert_as_walked(load_game(spec))


@pytest.mark.parametrize(("ranks", "suits"), [(3, 1), (2, 3), (4, 4)])
@pytest.mark.parametrize(
    "structure",
    [
        Limit(blinds=(1, 1), bets=(1,), caps=(0,), openers=(0,)),
        Limit(blinds=(1, 2), bets=(2,), caps=(4,), openers=(0,)),
        Limit(blinds=(0, 0), bets=(1, 3), caps=(0, 2), openers=(0, 1)),
        Limit(blinds=(3, 1), bets=(2, 5), caps=(3, 0), openers=(0, 0)),
        Limit(blinds=(5, 10), bets=(10, 20), caps=(1, 2), openers=(0, 1), first_position=1),
    ],
)
def test_a_defined_game_is_as_walked(structure, ranks, suits):
    deck = Deck(ranks, suits, 1, (0, 1)[: len(structure.bets)])
    assert_as_walked(defined_game("defined.game", write_definition(structure, deck)))
