"""Two players made ready to meet: their strategies, what is known of them, and their blocks."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...engines.blocks import Block
from ...engines.engine import ENGINE_CLASSES, Engine, Entrant, Hands, Played, choose_engine
from ...engines.faults import Fault
from ...games.game import Game
from ...players.catalogue import Player, check_pairing, strategies
from ..parallel.pool import Shared
from ..statistics.intervals import Score, Tally
from .journal import Position
from .scoring import AivatResult, MatchResult, Scorer
from .settings import MatchSettings


class Report(NamedTuple):
    """A played block, reduced to what its match keeps."""

    tally: Tally
    aivat: Score
    faults: tuple[Fault, ...]
    retired: int | None
    hands: tuple[Hands, Hands] | None  # only if they are to be logged
    #: As in `Position`, after this block; only with an adaptive player.
    belief: tuple[float, ...] = ()
    uses: tuple[int, ...] = ()


def summarise(
    game: Game, played: Played, values: tuple[Floats, Floats] | None, logged: bool
) -> Report:
    first, second = played.first, played.second
    aivat = (
        Score() if values is None else Score.of(values[0][first.leaves], values[1][second.leaves])
    )
    tally = Tally.of(first.payoffs, second.payoffs, not game.zero_sum)
    return Report(tally, aivat, played.faults, played.retired, (first, second) if logged else None)


class Table:
    """What a worker holds of a match."""

    def __init__(
        self,
        engine: str,
        game: Game,
        seated: tuple[Entrant, Entrant],
        values: tuple[Floats, Floats] | None,
        logged: bool,
    ) -> None:
        self._engine: Engine = ENGINE_CLASSES[engine](game, *seated)
        self._values, self._logged = values, logged

    def play(self, block: Block) -> Report:
        return summarise(self._engine.game, self._engine.play(block), self._values, self._logged)


def _is_known(player: Player) -> bool:
    return (player.strategy or player.portfolio) is not None and not player.estimated


class Pairing:
    """Making one checks the pair against the terms; the costly parts wait until they are used."""

    #: Whether a hand depends on those before it, so that blocks must be played in order.
    dependent = False

    def __init__(
        self, game: Game, players: tuple[Player, Player], settings: MatchSettings, seed: int
    ) -> None:
        check_pairing(*players)
        self.game, self.players, self.settings, self.seed = game, players, settings, seed
        self.engine = choose_engine(game, settings.engine, *players)
        self.largest_block = ENGINE_CLASSES[self.engine].largest_block
        self.names = players[0].name, players[1].name
        #: For each player, whether AIVAT uses its strategy.
        self._used = [
            settings.aivat == letter or (settings.aivat == "known" and _is_known(player))
            for letter, player in zip("ab", players, strict=True)
        ]
        for used, player in zip(self._used, players, strict=True):
            if used and not _is_known(player):
                raise QrarenaError(f"AIVAT cannot use {player.name}: it states no probabilities")
        if settings.aivat is not None:
            _ = game.tree  # refuses a game with too many histories

    @cached_property
    def _strategies(self) -> list[tuple[Any, Any]]:
        """Each lineup: a strategy for A and one for B. Only an adaptive player makes it several."""
        return [strategies(*self.players)]

    def _shares(self, position: Position) -> Floats:
        """(A's seat, lineup): the weights that give the match's expectation."""
        return np.full((2, 1), 0.5)

    def _seated(self, lineup: tuple[Any, Any]) -> tuple[Entrant, Entrant]:
        return self.players[0].guest or lineup[0], self.players[1].guest or lineup[1]

    @cached_property
    def _aivat_values(self) -> tuple[Floats, Floats] | None:
        """A's estimate for each (lineup, leaf), in seat 0 and in seat 1."""
        if self.settings.aivat is None:
            return None
        first, second = zip(*map(self._leaf_values, self._strategies), strict=True)
        return np.stack(first), np.stack(second)

    def _leaf_values(self, lineup: tuple[Any, Any]) -> tuple[Floats, Floats]:
        from ..statistics.aivat import aivat_values

        pairs = zip(lineup, self._used, strict=True)
        a, b = (strategy.behaviours if used else (None, None) for strategy, used in pairs)
        guess: Any = a if self._used[0] else b if self._used[1] else None
        return (
            aivat_values(self.game, 0, (a[0], b[1]), guess=guess),
            aivat_values(self.game, 1, (b[0], a[1]), guess=guess),
        )

    def table(self, logged: bool) -> Shared[Table]:
        seated, values = self._seated(self._strategies[0]), self._aivat_values
        values = values and (values[0][0], values[1][0])
        return Shared(Table, self.engine, self.game, seated, values, logged)

    def _expectation(self, position: Position) -> float | None:
        from ...solvers.evaluation.evaluate import expected_payoffs

        total = 0.0
        for (a, b), shares in zip(self._strategies, self._shares(position).T, strict=True):
            if a is None or b is None:
                return None
            first = expected_payoffs(self.game, (a.behaviours[0], b.behaviours[1]))[0]
            second = expected_payoffs(self.game, (b.behaviours[0], a.behaviours[1]))[1]
            total += float(shares[0] * first + shares[1] * second)
        return total

    def _aivat(self, position: Position, scorer: Scorer) -> AivatResult | None:
        """None if a hand was forfeited: it has no estimate, and leaving it out would be biased."""
        if self._aivat_values is None or position.faults:
            return None
        first, second = self._aivat_values
        bounds = float(first.min() + second.min()) / 2, float(first.max() + second.max()) / 2
        known = tuple(name for name, used in zip(self.names, self._used, strict=True) if used)
        score = position.aivat
        return AivatResult(score.mean, scorer.interval(score, bounds), score.sd, known)

    def result(self, position: Position, scorer: Scorer) -> MatchResult:
        """Also lets go of the strategies, which in a large game are large."""
        expected = self._expectation(position)
        sampled = any(player.estimated for player in self.players)
        aivat = self._aivat(position, scorer)
        del self._strategies, self._aivat_values
        return MatchResult(
            self.game.spec,
            self.game.units,
            *self.names,
            engine=self.engine,
            seed=self.seed,
            exact=None if sampled else expected,
            estimated=sampled,
            estimate=expected if sampled else None,
            aivat=aivat,
            **scorer.figures(position),
        )
