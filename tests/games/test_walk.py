"""The engine that walks ranges over a betting tree, against a plain walk of every holding."""

import dataclasses
import itertools
import zlib

import numpy as np
import pytest
from phevaluator import evaluate_cards
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import END
from qrarena.games.poker.betting.limit import Limit
from qrarena.games.poker.betting.no_limit import NOLIMIT_RLCARD
from qrarena.games.poker.bucketed import in_buckets
from qrarena.games.poker.build import holdem
from qrarena.games.poker.cards.deck import NAMES, Deck, mask_of
from qrarena.games.poker.ranges.walk import RangeSide, board_weights, deal_boards, walk

#: In the first, 25 lines reach the turn, so a batch's lanes come from several others. In the second
#: a fold is always legal, and who opens a round depends on how the last one ended. The last has
#: all-ins in every round, and lines with unlike betting.
STRUCTURES = {
    "acpc": Limit(blinds=(1, 2), bets=(2, 2, 4, 4), caps=(2, 2, 1, 2), openers=(0, 1, 1, 1)),
    "rlcard": Limit(
        blinds=(1, 2), bets=(2, 2, 4, 4), caps=(1, 1, 1, 2), openers=(), free_fold=True
    ),
    "small": Limit(blinds=(1, 2), bets=(2, 2, 4, 4), caps=(1, 1, 0, 1), openers=(0, 1, 1, 1)),
    "no-limit": dataclasses.replace(NOLIMIT_RLCARD, stack=14, chips_per_unit=1),
}


def games(name, ranks=6):
    """One game in two card maps: forgetful buckets, and nested ones."""
    game = holdem(name, STRUCTURES[name], Deck(ranks, 2, 2, (0, 3, 1, 1)))
    return in_buckets(game, [[2, 4], [3, 3], [2, 5]], "forgetful"), in_buckets(game, 2)


def random_behaviour(game, seat, seed):
    rows = game.layout.seats[seat]
    return to_behaviour(rows, np.random.default_rng(seed).random(rows.sequences) ** 2 + 0.01)


def masks(board):
    return [0, *(mask_of(board[:size]) for size in (3, 4, 5))]


class PlainWalk:
    """One board, node by node, with the two holdings taken as independent."""

    def __init__(self, board, seat, own, other, responds=False):
        """`own` and `other` are each a game and a behaviour. The values are `seat`'s."""
        self.seat, self.sides, self.responds = seat, {seat: own, 1 - seat: other}, responds
        game = own[0]
        self.betting = game.rules.betting
        hands = list(itertools.combinations(sorted({*game.rules.deck.cards} - {*board}), 2))
        ranks = np.array([evaluate_cards(*(NAMES[c] for c in hand + board)) for hand in hands])
        self.wins = np.sign(ranks - ranks[:, None])
        self.buckets = {
            s: [[g.card_map.bucket([*hand, *board[:n]]) for hand in hands] for n in (0, 3, 4, 5)]
            for s, (g, _) in self.sides.items()
        }
        self.values, self.reach = np.zeros((2, game.layout.seats[seat].sequences))
        self.won = self.value(self.betting.root, np.full(len(hands), 1 / len(hands))).mean()

    def value(self, node, reach):
        if node.is_showdown:
            return node.stakes[0] * self.wins @ reach
        if node.seat == END:
            sign = -1 if node.folded == self.seat else 1
            return np.full(len(reach), sign * node.stakes[node.folded] * reach.sum())
        (game, behaviour), buckets = self.sides[node.seat], self.buckets[node.seat][node.round]
        buckets = game.layout.row(node, np.array(buckets))
        played = game.layout.at_node(behaviour, node)[buckets].T
        children = self.betting.children(node)
        if node.seat != self.seat:
            return sum(
                self.value(child, reach * p) for child, p in zip(children, played, strict=True)
            )
        after = np.array([self.value(child, reach) for child in children])
        np.add.at(game.layout.at_node(self.values, node), buckets, after.T / len(reach))
        np.add.at(game.layout.at_node(self.reach, node)[:, 0], buckets, reach.sum() / len(reach))
        return (
            after.max(axis=0) if self.responds and node.round == 3 else (after * played).sum(axis=0)
        )


def sides(name, seat, seed, ranks=6):
    own, other = games(name, ranks)[:: 1 if seed % 2 else -1]
    return (own, random_behaviour(own, seat, seed)), (
        other,
        random_behaviour(other, 1 - seat, seed),
    )


def random_board(game, seed):
    return tuple(np.random.default_rng(seed).permutation(game.rules.deck.cards)[:5].tolist())


@pytest.mark.parametrize("name", ["acpc", "rlcard", "no-limit"])
@pytest.mark.parametrize(("seat", "seed"), [(0, 0), (0, 1), (1, 2), (1, 3)])
def test_two_fixed_sides_win_what_a_plain_walk_says(name, seat, seed):
    own, other = sides(name, seat, seed)
    board = random_board(own[0], seed)
    first, second = (
        RangeSide.fixed(other[0], 1 - seat, other[1]),
        RangeSide.fixed(own[0], seat, own[1]),
    )
    won = walk(first, second, np.array([masks(board)]), np.ones(1))
    assert won == pytest.approx(PlainWalk(board, seat, own, other).won, abs=1e-5)


@pytest.mark.parametrize("name", ["acpc", "rlcard", "no-limit"])
@pytest.mark.parametrize("seat", [0, 1])
def test_a_new_adversary_plays_uniformly_and_then_best_responds_on_the_river(name, seat):
    (game, _), other = sides(name, seat, seat)
    uniform = to_behaviour(rows := game.layout.seats[seat], np.ones(rows.sequences))
    board, first = random_board(game, 5), RangeSide.fixed(other[0], 1 - seat, other[1])
    won = walk(first, RangeSide.adversary(game, seat), np.array([masks(board)]), np.ones(1))
    plain = PlainWalk(board, seat, (game, uniform), other, responds=True)
    assert won == pytest.approx(plain.won, abs=1e-5)
    gain = 0.01 if name == "no-limit" else 0.1  # there, most hands are over before the river
    assert plain.won > PlainWalk(board, seat, (game, uniform), other).won + gain


@pytest.mark.parametrize("name", ["acpc", "no-limit"])
@pytest.mark.parametrize("seat", [0, 1])
def test_the_summed_values_and_reach_are_those_of_a_plain_walk(name, seat):
    own, other = sides(name, seat, 1)
    boards = [random_board(own[0], seed) for seed in range(6)]
    side = RangeSide.valuing(own[0], seat)
    side.play_as(own[1])
    first, weights = RangeSide.fixed(other[0], 1 - seat, other[1]), np.ones(len(boards))
    walk(first, side, np.array(list(map(masks, boards))), weights / len(boards))
    plain = [PlainWalk(board, seat, own, other) for board in boards]
    for table, part in (side.gains, "values"), (side.visits, "reach"):
        truth = np.mean([getattr(one, part) for one in plain], axis=0)
        assert side.by_sequence(table) == pytest.approx(truth, abs=1e-4)


def keeping_to_fewer_sizes(seat, seed):
    """A game with a repertoire, and a random behaviour that keeps to it."""
    game = in_buckets(games("no-limit")[0], [[2, 4], [3, 3], [2, 5]], "forgetful", caps={"h": 1})
    weights, betting = random_behaviour(game, seat, seed), game.rules.betting
    for node in betting.decisions(seat):
        kept = game.repertoire.actions(betting, node)
        game.layout.at_node(weights, node)[:] *= [action in kept for action in node.after]
    return game, to_behaviour(game.layout.seats[seat], weights)


@pytest.mark.parametrize("seat", [0, 1])
def test_a_walk_of_one_sides_repertoire_gives_what_the_whole_tree_does(seat):
    own, other = keeping_to_fewer_sizes(seat, 0), keeping_to_fewer_sizes(1 - seat, 1)
    second, board = RangeSide.fixed(own[0], seat, own[1]), random_board(own[0], 2)
    first = RangeSide.fixed(other[0], 1 - seat, other[1], second.tree)
    won = walk(first, second, np.array([masks(board)]), np.ones(1))
    assert won == pytest.approx(PlainWalk(board, seat, own, other).won, abs=1e-5)
    decisions = sum(bool(node.after) for node in own[0].rules.betting.nodes)
    assert (second.tree.nodes >= 0).sum() < 0.8 * decisions


@pytest.mark.parametrize("seat", [0, 1])
def test_what_a_table_holds_for_an_action_that_is_not_walked_changes_nothing(seat):
    game, _ = keeping_to_fewer_sizes(seat, 0)
    boards = deal_boards(game.rules.deck, 20, np.random.default_rng(0))

    def train(junk):
        learner = RangeSide.learning(game, seat)
        adversary = RangeSide.adversary(games("no-limit")[0], 1 - seat, learner.tree)
        learner.play[:] = junk
        learner.play_as(np.zeros(game.layout.seats[seat].sequences))
        won = walk(learner, adversary, boards, np.ones(len(boards)))
        assert (learner.tree.legal == 0).any() and learner.regret() > 0
        return won, learner.regret(), learner.by_sequence(learner.visits).tolist()

    assert train(1e9) == train(0)


def test_a_checkpoints_lines_keep_their_lanes():
    """A checkpoint holds the tables as they are, so it would resume wrongly if a line moved."""
    tree = RangeSide.learning(keeping_to_fewer_sizes(0, 0)[0], 0).tree
    lanes = np.concatenate([tree.nodes, tree.places]).astype("<i8")
    assert zlib.crc32(lanes.tobytes()) == 279658785


def test_a_learner_alone_finds_what_a_best_response_in_its_buckets_wins():
    """Against a fixed player, in nested buckets, regret matching must reach the best response."""
    _, game = games("small")
    faced = RangeSide.fixed(game, 1, random_behaviour(game, 1, 0))
    learner, random = RangeSide.learning(game, 0), np.random.default_rng(0)
    boards = deal_boards(game.rules.deck, 20_000, random)
    weights = board_weights(0, len(boards))
    walk(faced, learner, boards, weights)
    learnt = to_behaviour(game.layout.seats[0], learner.by_sequence(learner.visits))

    best = RangeSide.valuing(game, 0)
    for _ in range(8):  # each pass settles one more of its decisions, from the last
        best.gains[:] = 0
        most = walk(faced, best, boards, np.ones_like(weights))
        values = best.by_sequence(best.gains)
        firsts = game.layout.seats[0].first
        top = np.repeat(np.maximum.reduceat(values, firsts[:-1]), np.diff(firsts))
        best.play_as(np.append(1, values[1:] == top))
    won = walk(faced, RangeSide.fixed(game, 0, learnt), boards, weights)
    assert won / len(boards) == pytest.approx(most / len(boards), abs=0.005)
    assert most / len(boards) > 1


def test_every_board_is_equally_likely():
    deck = Deck(4, 2, 2, (0, 3, 1, 1))
    boards = deal_boards(deck, 200_000, np.random.default_rng(0))
    assert (np.bitwise_count(boards) == [0, 3, 4, 5]).all()
    _, counts = np.unique(boards, axis=0, return_counts=True)
    assert len(counts) == 56 * 5 * 4
    assert counts.var() == pytest.approx(counts.mean(), rel=0.15)
