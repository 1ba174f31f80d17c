"""A match with an adaptive player, whose belief passes from each block to the next."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...engines.blocks import Block
from ...engines.engine import ENGINE_CLASSES, Engine, Entrant
from ...games.game import Game
from ...players.catalogue import Player, strategies
from ..statistics.intervals import Score
from .journal import Position
from .pairing import Pairing, Report, summarise
from .settings import MatchSettings

if TYPE_CHECKING:
    from ...bots.adaptive.portfolio import Portfolio

_LARGEST_BLOCK = 2**14


class _Learner:
    """An engine's `Coach` for one block. Lineup k has the portfolio's k-th blueprint."""

    def __init__(
        self,
        portfolio: "Portfolio",
        player: int,
        lineups: list[tuple[Entrant, Entrant]],
        belief: Floats,
    ) -> None:
        self._portfolio, self._player = portfolio, player
        self.lineups, self.belief = lineups, belief
        #: The lineup of each hand in which A has seat 0, and of each in which it has seat 1.
        self.chosen: tuple[list[int], list[int]] = [], []
        self._pair: list[int] = []

    def choose(self, hand: int) -> int:
        # A pair of hands is one sample, and an interval is for its expectation given the earlier
        # pairs. Choosing for both hands at once makes that exactly what `exact` averages.
        if hand % 2 == 0:
            self._pair = [self._portfolio.choose(self.belief, odd ^ self._player) for odd in (0, 1)]
        self.chosen[hand % 2].append(self._pair[hand % 2])
        return self._pair[hand % 2]

    def observe(self, hand: int, leaf: int) -> None:
        seat = hand % 2 ^ self._player
        self.belief = self._portfolio.updated(self.belief, seat, self._pair[hand % 2], leaf)


class AdaptivePairing(Pairing):
    """Its blocks are played here, in order. A responder answers the blueprint of each hand."""

    dependent = True

    def __init__(
        self, game: Game, players: tuple[Player, Player], settings: MatchSettings, seed: int
    ) -> None:
        super().__init__(game, players, settings, seed)
        self._player, self._portfolio = next(
            (index, player.portfolio) for index, player in enumerate(players) if player.portfolio
        )
        if settings.duplicate:
            raise QrarenaError(
                f"{self.names[self._player]} learns from each deal, so it cannot be given the "
                "same deal again; drop duplicate, and use AIVAT to reduce the variance"
            )
        self.largest_block = min(self.largest_block, _LARGEST_BLOCK)

    @cached_property
    def _strategies(self) -> list[tuple[Any, Any]]:
        a, b = self.players
        return [
            strategies(*(Player(p.name, blueprint) if p.portfolio else p for p in (a, b)))
            for blueprint in self._portfolio.blueprints
        ]

    @cached_property
    def _engine(self) -> Engine:
        return ENGINE_CLASSES[self.engine](self.game, *self._seated(self._strategies[0]))

    def play(self, block: Block, before: Position, logged: bool) -> Report:
        """Play the block that follows `before`."""
        belief = np.array(before.belief) if before.belief else self._portfolio.prior()
        lineups = [self._seated(pair) for pair in self._strategies]
        learner = _Learner(self._portfolio, self._player, lineups, belief)
        played = self._engine.play_coached(block, learner)
        chosen = [np.array(half, np.int64) for half in learner.chosen]
        uses = np.concatenate([np.bincount(half, minlength=len(lineups)) for half in chosen])
        aivat = Score()
        if self._aivat_values is not None and not played.faults:
            first, second = self._aivat_values
            aivat = Score.of(
                first[chosen[0], played.first.leaves], second[chosen[1], played.second.leaves]
            )
        return summarise(self.game, played, None, logged)._replace(
            aivat=aivat,
            belief=tuple(learner.belief.tolist()),
            uses=tuple((uses + (before.uses or 0)).tolist()),
        )

    def _shares(self, position: Position) -> Floats:
        return np.reshape(position.uses, (2, -1)) / sum(position.uses)
