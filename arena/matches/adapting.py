"""A match with an adaptive player, who learns from each block to the next."""

import functools
from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats
from ...engines.blocks import Block
from ...engines.engine import Lineup
from ...engines.table import ENGINES
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...players.core.player import Learner, Player
from ...strategies.strategy import Strategy
from ..statistics.intervals import Score
from .journal import Adapted, Position
from .pairing import Pair, Pairing, Report, expected_payoffs, pair_extremes, summarise
from .settings import MatchSettings

_LARGEST_BLOCK = 2**14


class _Coach:
    """Lineup k has the k-th strategy of the adaptive player, who is A (0) or B."""

    def __init__(self, learner: Learner, player: int, lineup: Callable[[int], Lineup]) -> None:
        self._learner, self._player, self._lineup = learner, player, lineup
        #: The lineup of each hand in which A has seat 0, and of each in which it has seat 1.
        self.chosen: tuple[list[int], list[int]] = [], []
        self._pair: list[int] = []

    def lineup(self, index: int) -> Lineup:
        return self._lineup(index)

    def choose(self, number: int) -> int:
        # A pair of hands is one sample, and an interval is for its expectation given the earlier
        # pairs. Choosing for both hands at once makes that exactly what `exact` averages.
        if number % 2 == 0:
            self._pair = [self._learner.choose(odd ^ self._player) for odd in (0, 1)]
        self.chosen[number % 2].append(self._pair[number % 2])
        return self._pair[number % 2]

    def observe(self, number: int, hand: Hand) -> None:
        self._learner.observe(number % 2 ^ self._player, self._pair[number % 2], hand)


class AdaptivePairing(Pairing):
    """Its blocks are played here, in order. A responder answers the blueprint of each hand."""

    def __init__(self, game: Game, players: Pair, settings: MatchSettings, seed: int) -> None:
        super().__init__(game, players, settings, seed)
        self._player = int(players[1].adapts)
        self.largest_block = min(self.largest_block, _LARGEST_BLOCK)
        self._learner: Learner | None = None

    def _lineup(self, strategy: Strategy) -> Pair:
        ours = Player(self.names[self._player], self.game, strategy)
        other = self.players[1 - self._player].facing(ours)
        return (other, ours) if self._player else (ours, other)

    def play(self, block: Block, before: Position, logged: bool) -> Report:
        learner = self._learner = self._learner or self.players[self._player].learner()
        stock = len(self.lineups)

        @functools.cache
        def lineup(k: int) -> Pair:
            return self.lineups[k] if k < stock else self._lineup(learner.strategies[k])

        coach = _Coach(learner, self._player, lambda k: self.seated(lineup(k)))
        played = ENGINES[self.engine].load()(self.game, *coach.lineup(0)).play(block, coach)
        chosen = [np.array(half, np.int64) for half in coach.chosen]
        uses = np.stack([np.bincount(half, minlength=len(learner.strategies)) for half in chosen])
        expected, extremes = before.adapted.expected, [*before.adapted.extremes]
        scored = self.settings.aivat is not None and not played.faults
        estimates = [np.zeros(len(half)) for half in chosen]
        for k in np.flatnonzero(uses.sum(axis=0)).tolist():
            if k >= stock:
                expected += float(np.dot(uses[:, k], expected_payoffs(lineup(k)) or (0, 0)))
            if scored:
                values = self._estimators(lineup(k))
                extremes += pair_extremes([values])
                for seat, hands in enumerate((played.first, played.second)):
                    own = chosen[seat] == k
                    estimates[seat][own] = values[seat].estimates(
                        hands.leaves[own], block.generator()
                    )
        adapted = Adapted(
            tuple((uses[:, :stock].ravel() + (before.adapted.uses or 0)).tolist()),
            before.adapted.tailored + int(uses[:, stock:].sum()),
            expected,
            (min(extremes), max(extremes)) if extremes else (),
        )
        aivat = Score.of(*estimates) if scored else Score()
        return summarise(block, played, None, logged)._replace(aivat=aivat, adapted=adapted)

    def close(self, clean: bool) -> None:
        super().close(clean)
        self._learner = None

    def _shares(self, position: Position) -> Floats:
        uses = np.reshape(position.adapted.uses, (2, -1))
        return np.asarray(uses / (position.adapted.hands or 1))
