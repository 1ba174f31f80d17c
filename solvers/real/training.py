"""Training a hold'em strategy on sampled boards, against an adversary who sees more than it does.

CFR in buckets trains against an opponent who is as blind as itself, and so leaves holes that only
real cards show. Here each seat's learner has an adversary of its own, who best-responds on the
river and learns in finer buckets before it (after CFR-BR: Johanson, Bard, Burch and Bowling, 2012).
On a share p of the boards the learner meets the opponent that it is aimed at instead.
"""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

from ...common.files import Arrays
from ...games.core.game import Game
from ...games.poker.ranges.walk import (
    RangeSide,
    board_weights,
    deal_boards,
    table_bytes,
    walk,
    walked_tree,
)
from ...opponents.population import Population
from ...opponents.sampled import SampledModel
from .sight import as_adversary_sees

#: Boards are drawn, and models respond anew, in blocks of this many.
_BLOCK = 100
#: A solve's peak memory, in multiples of its tables: with checkpoints, outcomes and the blueprint.
_COPIES = 4


def training_bytes(game: Game) -> int:
    needed = 0
    for seat in (0, 1):
        tree = walked_tree(game, seat)
        needed += _COPIES * 2 * table_bytes(tree, game, seat, responds=False)
        needed += table_bytes(tree, as_adversary_sees(game), 1 - seat, responds=True)
    return needed


class _Seat:
    """One seat's learner, and all whom it meets. It shares nothing with the other seat's."""

    def __init__(
        self, game: Game, seat: int, population: Population | None, p: float, seed: int
    ) -> None:
        self.learner, self._seed = RangeSide.learning(game, seat), seed
        #: Each opponent, with the share of the boards that it plays.
        self._opponents: list[tuple[RangeSide | SampledModel, float]] = []
        other, tree = 1 - seat, self.learner.tree
        if p < 1:
            adversary = RangeSide.adversary(as_adversary_sees(game), other, tree)
            self._opponents.append((adversary, 1 - p))
        for model, weight in population.members() if population and p > 0 else ():
            if fixed := model.strategy:
                side = RangeSide.fixed(fixed.game, other, fixed.behaviours[other], tree)
                self._opponents.append((side, p * weight))
            else:
                self._opponents.append((SampledModel(game, other, model, tree), p * weight))

    def train(self, start: int, stop: int) -> None:
        """Walk the boards with these numbers. `start` is the first of a block."""
        learner, (opponents, shares) = self.learner, zip(*self._opponents, strict=True)
        for first in range(start, stop, _BLOCK):
            count = min(_BLOCK, stop - first)
            random = np.random.default_rng([self._seed, learner.seat, first])
            boards = deal_boards(learner.layout.deal.deck, count, random)
            weights = board_weights(first, count)
            met = random.choice(len(opponents), count, p=shares)
            for place in np.unique(met):
                opponent, own = opponents[place], met == place
                if isinstance(opponent, SampledModel):
                    opponent.meet(learner, boards[own], weights[own])
                else:
                    walk(learner, opponent, boards[own], weights[own])

    def tables(self) -> Iterator[tuple[str, np.ndarray]]:
        for place, side in enumerate([self.learner, *(side for side, _ in self._opponents)]):
            for name, table in side.state.items():
                yield f"seat{self.learner.seat}.side{place}.{name}", table


class RealTraining:
    """A `Run` whose iterations are boards. Each seat is one job, so threads change no result."""

    batch = 5 * _BLOCK

    def __init__(
        self, game: Game, population: Population | None, p: float, seed: int, threads: Executor
    ) -> None:
        self._seats = [_Seat(game, seat, population, p, seed) for seat in (0, 1)]
        self._threads, self.done = threads, 0

    def advance(self, stop: int) -> None:
        start = self.done
        if stop == start:
            for seat in self._seats:
                seat.learner.compile()
        list(self._threads.map(lambda seat: seat.train(start, stop), self._seats))
        self.done = stop

    def next_review(self) -> int:
        return max(self.batch, 2 * self.done)

    def review(self) -> tuple[float, str]:
        """The gap is the learners' mean regret, summed over their sets. It shows the training
        settle, and is no measure of exploitability."""
        gap = sum(seat.learner.regret() for seat in self._seats) / self.done
        return gap, f"regret {gap:.2g}"

    def state(self) -> Arrays:
        return {name: table for seat in self._seats for name, table in seat.tables()}

    def restore(self, state: Arrays, done: int) -> None:
        for name, table in self.state().items():
            table[:] = state.pop(name).reshape(table.shape)  # so that none is held twice
        self.done = done

    def outcome(self) -> Arrays:
        """For each seat, the mean share of hands in which it plays each sequence."""
        total = board_weights(0, self.done).sum()
        learners = (seat.learner for seat in self._seats)
        return {f"plan{side.seat}": side.by_sequence(side.visits, total) for side in learners}
