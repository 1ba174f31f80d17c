"""Slow, readable twins of the compiled passes. They walk the rules and share no code with them."""

import math
from collections import defaultdict

import numpy as np
from qrarena.engines.table import ENGINES
from qrarena.games.core.game import ListedGame
from qrarena.games.core.layout import to_behaviour
from qrarena.games.core.rules import CHANCE, END, Rules
from qrarena.games.core.tree import walk
from qrarena.games.core.tree_form import TreeForm
from qrarena.players.catalogue import load_player
from qrarena.solvers import Blueprint


class Matrix(Rules):
    """A zero-sum matrix game."""

    def __init__(self, rows):
        self.rows = rows

    def start(self):
        return ()

    def turn(self, state):
        return len(state) if len(state) < 2 else END

    def moves(self, state):
        return [str(k) for k in range(len(self.rows[0]) if state else len(self.rows))]

    def play(self, state, move):
        return (*state, int(move))

    def infoset(self, state):
        return "start"

    def payoffs(self, state):
        return self.rows[state[0]][state[1]], -self.rows[state[0]][state[1]]


class Signals(Rules):
    """A seeded game: chance moves, then the seats alternate and see only the others' parity."""

    def __init__(self, seed, zero_sum=True):
        self.seed, self.zero_sum = seed, zero_sum

    def start(self):
        return ()

    def turn(self, state):
        return (CHANCE, 0, 1, 0, 1, END)[len(state)]

    def moves(self, state):
        return ["0", "1", "2"][: 3 if len(state) < 3 else 2]

    def chances(self, state):
        return np.random.default_rng(self.seed).dirichlet([2, 2, 2])

    def play(self, state, move):
        return (*state, int(move))

    def infoset(self, state):
        seat = self.turn(state)
        return str([m if self.turn(state[:k]) == seat else m % 2 for k, m in enumerate(state)])

    def payoffs(self, state):
        first, second = np.random.default_rng([self.seed, *state]).uniform(-3, 3, 2)
        return first, -first if self.zero_sum else second


def game_of(rules):
    return ListedGame(rules, TreeForm("test", rules, walk(rules)))


def engine_for(name, *strategies):
    game = strategies[0].game
    return ENGINES[name].load()(game, *(load_player(each, game) for each in strategies))


def random_blueprint(game, seed):
    rng = np.random.default_rng(seed)
    behaviours = tuple(to_behaviour(s, rng.random(s.sequences) ** 3) for s in game.form.seats)
    return Blueprint(game, behaviours, "random", {}, seed, ({}, {}))


def expected(rules, state, policy, seat):
    """`seat`'s expected payoff, where `policy(seat, infoset)` maps actions to probabilities."""
    turn = rules.turn(state)
    if turn == END:
        return rules.payoffs(state)[seat]
    if turn == CHANCE:
        moves = zip(rules.moves(state), rules.chances(state), strict=True)
    else:
        moves = policy(turn, rules.infoset(state)).items()
    return sum(p * expected(rules, rules.play(state, move), policy, seat) for move, p in moves)


def logit(lam):
    return lambda values, reach: [math.exp(lam * value) for value in values]


def quantal_table(rules, seat, other, weigh):
    """Definition 2 of the paper. `weigh(values, reach)` gives the actions' relative weights."""
    members, table = defaultdict(list), {}

    def collect(state, reach):
        turn = rules.turn(state)
        if turn == seat:
            members[rules.infoset(state)].append((state, reach))
            moves = dict.fromkeys(rules.moves(state), 1.0)
        elif turn == CHANCE:
            moves = dict(zip(rules.moves(state), rules.chances(state), strict=True))
        else:
            moves = {} if turn == END else other[rules.infoset(state)]
        for move, p in moves.items():
            collect(rules.play(state, move), reach * p)

    def policy(mover, name):
        if mover != seat:
            return other[name]
        if name not in table:
            moves = rules.moves(members[name][0][0])
            values = [
                sum(
                    r * expected(rules, rules.play(s, move), policy, seat) for s, r in members[name]
                )
                for move in moves
            ]
            weights = weigh(values, sum(reach for _, reach in members[name]))
            table[name] = {m: w / sum(weights) for m, w in zip(moves, weights, strict=True)}
        return table[name]

    collect(rules.start(), 1.0)
    return {name: policy(seat, name) for name in members}
