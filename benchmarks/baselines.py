"""Our CFR+, and the same algorithm with one thing that makes it fast taken away."""

import numba
import numpy as np
from qrarena.common.compiled.jit import use_threads
from qrarena.games import Game
from qrarena.games.core.kernels import sparse_operator
from qrarena.games.core.layout import uniform_behaviour
from qrarena.games.core.rules import CHANCE
from qrarena.solvers.loop.kernels import learn
from qrarena.solvers.loop.training import Training
from qrarena.solvers.loop.updates import UPDATES

from .measure import Timer, clock


def cfr_plus(game: Game) -> Training:
    """Seat 0 learns first, as in the peers."""
    return Training(game.form, 1, UPDATES["cfr+"])


class ScipyProduct(Training):
    """Our passes, with scipy's CSR product for the payoff operator."""

    def __init__(self, game: Game) -> None:
        super().__init__(game.form, 1, UPDATES["cfr+"])
        first = game.form.matrix(0, 0)
        self._matrices = (first, first if game.form.symmetric else game.form.matrix(1, 1))

    def advance(self, stop: int) -> None:
        for t in range(self.done + 1, stop + 1):
            for seat, learner, other in ((0, self.them, self.us), (1, self.us, self.them)):
                values = self._matrices[seat] @ other.plan
                learn(
                    self.form.seats[seat],
                    learner._replace(values=values),
                    self.update,
                    float(t),
                )
        self.done = stop


class PlainOperator:
    """A game, and its sequence form, whose payoff operator is its plain CSR matrix."""

    def __init__(self, game: Game) -> None:
        self._form, self.form = game.form, self
        pairs = [(seat, weight) for seat in (0, 1) for weight in (0, 1)]
        self._operators = {pair: sparse_operator(game.form.matrix(*pair)) for pair in pairs}

    def operator(self, seat: int, weight: int):
        return self._operators[seat, weight]

    def __getattr__(self, name: str):
        return getattr(self._form, name)


@numba.njit(error_model="numpy")
def _walk(seat, t, nodes, payoffs, first, behaviours, regret, total, scratch):
    """One seat's half of an iteration: down every history, up again, then regret matching+."""
    turn, child, width, last, chance = nodes
    own, others, value = scratch[0], scratch[1], scratch[2]
    ours = behaviours[seat]
    own[0] = others[0] = 1.0
    for node in range(len(turn)):
        odds = chance if turn[node] == CHANCE else behaviours[turn[node] & 1]
        for to in range(child[node], child[node] + width[node]):
            mine = turn[node] == seat
            own[to] = own[node] * (odds[last[to]] if mine else 1.0)
            others[to] = others[node] * (1.0 if mine else odds[last[to]])
    for node in range(len(turn) - 1, -1, -1):
        if width[node] == 0:
            value[node] = payoffs[child[node], seat]
            continue
        odds = chance if turn[node] == CHANCE else behaviours[turn[node] & 1]
        expected = 0.0
        for to in range(child[node], child[node] + width[node]):
            expected += odds[last[to]] * value[to]
        value[node] = expected
        if turn[node] == seat:
            for to in range(child[node], child[node] + width[node]):
                regret[last[to]] += others[node] * (value[to] - expected)
                total[last[to]] += t * own[to]
    for index in range(len(first) - 1):
        positive = 0.0
        for s in range(first[index], first[index + 1]):
            regret[s] = max(regret[s], 0.0)
            positive += regret[s]
        for s in range(first[index], first[index + 1]):
            ours[s] = regret[s] / positive if positive else 1 / (first[index + 1] - first[index])


class TreeWalk:
    """CFR+ as it is usually written, over histories, but compiled and on flat arrays."""

    def __init__(self, game: Game, *, compiled: bool = True) -> None:
        tree = game.form.tree
        self.game, self.done, self._walk = game, 0, _walk if compiled else _walk.py_func
        # Where the probability of the move into each node is: in `chance`, or in a behaviour.
        mover, node = tree.turn[tree.parent], np.arange(len(tree.turn))
        last = np.where(mover == CHANCE, node, tree.sequence[mover & 1, node]).astype(np.uint32)
        child, width = tree.child.astype(np.uint32), tree.width.astype(np.uint32)
        self._nodes = (tree.turn, child, width, last, tree.chance)
        self.behaviours = tuple(uniform_behaviour(seat) for seat in game.form.seats)
        self._sums = [np.zeros((2, seat.sequences)) for seat in game.form.seats]
        self._scratch = np.zeros((3, len(node)))

    def advance(self, stop: int) -> None:
        for t in range(self.done + 1, stop + 1):
            for seat in (0, 1):
                game = (self._nodes, self.game.form.tree.payoffs, self.game.form.seats[seat].first)
                self._walk(seat, t, *game, self.behaviours, *self._sums[seat], self._scratch)
        self.done = stop


def iteration_timer(solver, iterations: int, threads: int = 1) -> Timer:
    """Times the next iterations of anything with `done` and `advance`, after one to warm up."""
    solver.advance(solver.done + 1)

    def run() -> float:
        with use_threads(threads):
            return clock(lambda: solver.advance(solver.done + iterations), iterations)

    return run


def replay_timer(solver: Training, start: Training, iterations: int, threads: int = 1) -> Timer:
    """Times the same iterations at every call: those that `start` would run next."""
    timed = iteration_timer(solver, iterations, threads)

    def run() -> float:
        for name, array in solver.state().items():
            array[:] = start.state()[name]
        solver.done = start.done
        return timed()

    return run
