"""A match with an adaptive player, whose belief passes from each block to the next."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ...engines.blocks import Block
from ...engines.engine import Lineup
from ...engines.table import ENGINES
from ...games.game import Game
from ...games.hand import Hand
from ...players.player import Learner
from ..statistics.intervals import Score
from .journal import Position
from .pairing import Pair, Pairing, Report, summarise
from .settings import MatchSettings

_LARGEST_BLOCK = 2**14


class _Coach:
    """For one block. Lineup k has the k-th strategy of the adaptive player, who is A (0) or B."""

    def __init__(self, learner: Learner, player: int, lineups: Sequence[Lineup]) -> None:
        self._learner, self._player, self.lineups = learner, player, lineups
        #: The lineup of each hand in which A has seat 0, and of each in which it has seat 1.
        self.chosen: tuple[list[int], list[int]] = [], []
        self._pair: list[int] = []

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

    def play(self, block: Block, before: Position, logged: bool) -> Report:
        learner = self.players[self._player].learner(before.belief)
        lineups = [self.seated(lineup) for lineup in self.lineups]
        coach = _Coach(learner, self._player, lineups)
        played = ENGINES[self.engine].load()(self.game, *lineups[0]).play(block, coach)
        chosen = [np.array(half, np.int64) for half in coach.chosen]
        uses = np.concatenate([np.bincount(half, minlength=len(lineups)) for half in chosen])
        aivat = Score()
        if self._aivat_values is not None and not played.faults:
            first, second = self._aivat_values
            aivat = Score.of(
                first[chosen[0], played.first.leaves], second[chosen[1], played.second.leaves]
            )
        return summarise(block, played, None, logged)._replace(
            aivat=aivat,
            belief=tuple(learner.belief),
            uses=tuple((uses + (before.uses or 0)).tolist()),
        )

    def _shares(self, position: Position) -> Floats:
        return np.reshape(position.uses, (2, -1)) / sum(position.uses)
