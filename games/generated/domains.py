"""The paper's families of games, each drawn from a seed.

The paper describes the four named matrix games but gives no ranges for their parameters. Those
here keep payoffs on the scale of its random matrices, so that one λ means much the same in each.
"""

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_choice, check_count
from ..core.rules import END, Rules
from ..core.tree import MAX_NODES
from .matrix import Matrix

#: The paper's sets of random trees: branching, observations and moves a seat.
TREE_SETS = {1: (3, 2, 1), 2: (3, 2, 2), 3: (5, 3, 2), 4: (5, 3, 3)}


def _draw(seed: int) -> np.random.Generator:
    return np.random.default_rng(check_count("seed", seed, 0))


def _choices(actions: int) -> tuple[Floats, Floats]:
    """Seat 0's action as a column and seat 1's as a row, numbered from 0."""
    numbers = np.arange(check_count("actions", actions, 2, 1_000), dtype=float)
    return numbers[:, None], numbers[None, :]


def random_matrix(actions: int, sum: str, seed: int) -> Rules:
    """Whole payoffs from -9 to 10."""
    count = len(_choices(actions)[0])
    first, second = _draw(seed).integers(-9, 11, (2, count, count)).astype(float)
    return Matrix(
        first, -first if check_choice("sum", sum, ("zero", "general")) == "zero" else second
    )


def grab_the_dollar(actions: int, seed: int) -> Rules:
    """An action is a time. The first to grab gets most, the other less, and a tie least."""
    row, column = _choices(actions)
    low, middle, high = np.sort(_draw(seed).choice(20, 3, replace=False) - 9)
    first = np.select([row < column, row > column], [high, middle], low)
    return Matrix(first, first.T)


def majority_voting(actions: int, seed: int) -> Rules:
    """An action is a vote. Two different votes tie, and the lower-numbered candidate wins."""
    winner = np.minimum(*_choices(actions)).astype(int)
    first, second = _draw(seed).integers(-9, 11, (2, actions)).astype(float)
    return Matrix(first[winner], second[winner])


def travelers_dilemma(actions: int, seed: int) -> Rules:
    """An action is a claim, from 0 to 10. Both get the lower; its maker takes a bonus."""
    row, column = _choices(actions)
    step = 10 / (actions - 1)
    bonus = step + _draw(seed).uniform(0.1, 5)  # more than a step, so that undercutting pays
    first = step * np.minimum(row, column) + bonus * np.sign(column - row)
    return Matrix(first, first.T)


def war_of_attrition(actions: int, seed: int) -> Rules:
    """An action is a time to concede. Both pay for the time, and the other gets the object."""
    row, column = _choices(actions)
    draw = _draw(seed)
    values, costs = draw.uniform(1, 10, 2), draw.uniform(1, 10, 2)  # costs are of the longest wait
    waited, share = np.minimum(row, column) / (actions - 1), (1 + np.sign(row - column)) / 2
    return Matrix(
        values[0] * share - costs[0] * waited, values[1] * (1 - share) - costs[1] * waited
    )


class RandomTree(Rules):
    """The seats alternate. Each move shifts seat 0's payoff by 1, up or down, and shows the other
    seat one of a few observations. Both are drawn for each node when the game is made."""

    def __init__(self, branching: int, observations: int, length: int, seed: int) -> None:
        self._moves = [str(k + 1) for k in range(check_count("branching", branching, 2, 1_000))]
        self._depth = 2 * check_count("length", length, 1, 10)
        nodes = sum(branching**level for level in range(self._depth + 1))
        if nodes > MAX_NODES:
            raise QrarenaError(f"that tree has {nodes:,} nodes, and the limit is {MAX_NODES:,}")
        draw = _draw(seed)
        self._shifts = draw.choice([-1, 1], nodes).tolist()
        self._shown = draw.integers(check_count("observations", observations, 1, 26), size=nodes)

    def start(self) -> tuple[int, int, int, tuple[str, str]]:
        """The node's number, its depth, seat 0's payoff so far, and what each seat knows."""
        return 0, 0, 0, ("", "")

    def turn(self, state: tuple[int, ...]) -> int:
        return END if state[1] == self._depth else state[1] % 2

    def moves(self, state: object) -> list[str]:
        return self._moves

    def play(self, state: tuple[int, int, int, tuple[str, str]], move: str) -> object:
        node, depth, payoff, known = state
        child = node * len(self._moves) + int(move)
        told = [move, chr(ord("a") + self._shown[child])][:: 1 - 2 * (depth % 2)]
        return (
            child,
            depth + 1,
            payoff + self._shifts[child],
            (known[0] + told[0], known[1] + told[1]),
        )

    def infoset(self, state: tuple[int, int, int, tuple[str, str]]) -> str:
        return state[3][state[1] % 2] or "start"

    def payoffs(self, state: tuple[int, ...]) -> tuple[float, float]:
        return state[2], -state[2]


def random_tree(set: int, branching: int, observations: int, length: int, seed: int) -> Rules:
    """A tree of the paper's `set`. A nonzero `branching`, `observations` or `length` overrides."""
    given = branching, observations, length
    usual = TREE_SETS[check_count("set", set, 1, len(TREE_SETS))]
    branching, observations, length = (a or b for a, b in zip(given, usual, strict=True))
    return RandomTree(branching, observations, length, seed)
