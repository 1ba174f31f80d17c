"""Two players made ready to meet: their strategies, what is known of them, and their blocks."""

import functools
import operator
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...engines.blocks import Block, Fault, Played
from ...engines.engine import Engine, Lineup
from ...engines.table import ENGINES, choose_engine
from ...games.core.aivat import Estimator
from ...games.core.game import Game
from ...games.handlog import log_lines
from ...players.core.player import Player
from ...players.core.translation import same_layout, sighted
from ..parallel.pool import Shared
from ..statistics.intervals import Score, Tally
from .journal import Adapted, Position
from .lasting import Lasting
from .scoring import AivatResult, MatchResult, Scorer
from .settings import MatchSettings

Pair = tuple[Player, Player]
#: The estimators of A's payoff, in seat 0 and in seat 1.
Estimators = tuple[Estimator, Estimator]


class Report(NamedTuple):
    """A played block, reduced to what its match keeps."""

    tally: Tally
    aivat: Score
    faults: tuple[Fault, ...]
    retired: int | None
    lines: str  # for the hand log, if there is one
    printed: tuple[str, str]
    #: As in `Position`, after this block; only with an adaptive player.
    adapted: Adapted = Adapted()


def summarise(block: Block, played: Played, values: Estimators | None, logged: bool) -> Report:
    first, second, aivat = played.first, played.second, Score()
    if values is not None and not played.faults:
        one, other = block.generator().spawn(2)  # independent of the block's own deals
        aivat = Score.of(
            values[0].estimates(first.leaves, one), values[1].estimates(second.leaves, other)
        )
    tally = Tally.of(first.payoffs, second.payoffs, not first.game.zero_sum)
    lines = log_lines(block.start, played.in_order()) if logged else ""
    return Report(tally, aivat, played.faults, played.retired, lines, played.printed)


class BlockPlayer:
    """What a worker holds of a match."""

    def __init__(
        self, engine: str, game: Game, lineup: Pair, values: Estimators | None, logged: bool
    ) -> None:
        self._engine: Engine = ENGINES[engine].load()(game, *lineup)
        self._values, self._logged = values, logged

    def play(self, block: Block) -> Report:
        return summarise(block, self._engine.play(block), self._values, self._logged)


def _is_known(player: Player) -> bool:
    return (
        player.responds
        or player.adapts
        or (bool(player.strategy) and not (player.estimated or player.learns))
    )


def expected_payoffs(lineup: Pair) -> list[float] | None:
    """A's in each seat, if both strategies are known, stay as they are, and share any buckets."""
    from ...solvers.evaluation.figures import expected_payoff

    a, b = lineup
    if a.strategy is None or b.strategy is None or a.learns or b.learns:
        return None
    own, other = a.strategy, b.strategy
    if not (own.game.has_form and other.game.has_form):
        return None
    own = sighted(own, other.game)
    other = sighted(other, own.game)
    if not same_layout(own.game, other.game):
        return None
    return [expected_payoff(own, other, seat) for seat in (0, 1)]


def pair_extremes(estimators: Sequence[Estimators]) -> list[float]:
    """Return the least and the most that a pair of hands can average; nothing if not known."""
    by_seat = [[pair[seat].extremes for pair in estimators] for seat in (0, 1)]
    if None in by_seat[0]:
        return []
    ends = np.array(by_seat)
    return [float(ends.min(axis=(1, 2)).mean()), float(ends.max(axis=(1, 2)).mean())]


def unpairable(a: Player, b: Player) -> str | None:
    """Why two players cannot meet, or None if they can."""
    if a.responds and b.responds:
        return (
            f"{a.name} and {b.name} each respond to the other's strategy, so they cannot be "
            "paired; make one of them a blueprint or a simple player"
        )
    if a.adapts and b.adapts:
        return f"{a.name} and {b.name} both adapt, so they cannot be paired; make one a blueprint"
    return None


class Pairing:
    """Making one checks the pair against the settings. Costly parts wait until they are used."""

    def __init__(
        self, game: Game, players: tuple[Player, Player], settings: MatchSettings, seed: int
    ) -> None:
        if refusal := unpairable(*players):
            raise QrarenaError(refusal)
        self.game, self.players, self.settings, self.seed = game, players, settings, seed
        self.engine = choose_engine(
            game, settings.engine, [p.name for p in players if p.is_program]
        )
        self.largest_block = ENGINES[self.engine].load().largest_block
        self.names = players[0].name, players[1].name
        self._lasting = [Lasting(player) if player.lives_on else None for player in players]
        #: Whether a player's memory lasts through the match. Then a hand's expectation depends on
        #: the hands before it, and the match cannot be resumed midway.
        self.remembers = any(self._lasting) or any(player.adapts for player in players)
        #: Whether its blocks are played in order, in this process.
        self.local = self.remembers or any(player.is_live for player in players)
        if settings.duplicate:
            self._check_duplicate()
        if settings.aivat is not None and (game.is_listed or not game.has_tree):
            _ = game.form.tree  # refuses a game with too many histories
        #: For each player, whether AIVAT uses its strategy.
        self._used = [
            settings.aivat == letter or (settings.aivat == "known" and _is_known(player))
            for letter, player in zip("ab", players, strict=True)
        ]
        for used, player in zip(self._used, players, strict=True):
            if used and not _is_known(player):
                raise QrarenaError(f"AIVAT cannot use {player.name}: it states no probabilities")

    def _check_duplicate(self) -> None:
        if not self.game.repeats:
            raise QrarenaError(
                f"a seed does not repeat the deal of {self.game.spec}; drop duplicate"
            )
        for player in self.players:
            if player.adapts or (player.learns and player.is_live):
                raise QrarenaError(
                    f"{player.name} learns from each deal, so it cannot be given the same deal "
                    "again; drop duplicate, and use AIVAT to reduce the variance"
                )

    def seated(self, lineup: Pair) -> Lineup:
        return self._lasting[0] or lineup[0], self._lasting[1] or lineup[1]

    def close(self, clean: bool) -> None:
        for lasting in filter(None, self._lasting):
            lasting.end(clean)

    @cached_property
    def lineups(self) -> list[Pair]:
        """The (A, B) pairs that may play a hand: one, or one for each of a repertoire."""
        a, b = (player.repertoire for player in self.players)
        return [(one.facing(other), other.facing(one)) for one in a for other in b]

    def _shares(self, position: Position) -> Floats:
        """(A's seat, lineup): the weights that give the match's expectation."""
        return np.full((2, 1), 0.5)

    @cached_property
    def _aivat_values(self) -> list[Estimators]:
        """The estimators of each lineup; none without AIVAT."""
        return [] if self.settings.aivat is None else list(map(self._estimators, self.lineups))

    def _estimators(self, lineup: Pair) -> Estimators:
        """A strategy that AIVAT does not use is guessed to be like the other's."""
        a, b = (p.strategy if used else None for p, used in zip(lineup, self._used, strict=True))
        a, b, (a_known, b_known) = a or b, b or a, self._used
        return (
            self.game.estimator(0, [a.side(0), b.side(1)] if a and b else None, (a_known, b_known)),
            self.game.estimator(1, [b.side(0), a.side(1)] if a and b else None, (b_known, a_known)),
        )

    @property
    def _first_values(self) -> Estimators | None:
        return self._aivat_values[0] if self._aivat_values else None

    def shared(self, logged: bool) -> Shared[BlockPlayer]:
        return Shared(
            BlockPlayer, self.engine, self.game, self.lineups[0], self._first_values, logged
        )

    def play(self, block: Block, before: Position, logged: bool) -> Report:
        """For a `local` pairing: play the block that follows `before`."""
        played = ENGINES[self.engine].load()(self.game, *self.seated(self.lineups[0])).play(block)
        return summarise(block, played, self._first_values, logged)

    def _expectation(self, position: Position) -> float | None:
        total = 0.0
        for lineup, shares in zip(self.lineups, self._shares(position).T, strict=True):
            if (payoffs := expected_payoffs(lineup)) is None:
                return None
            total += float(shares[0] * payoffs[0] + shares[1] * payoffs[1])
        return total + position.adapted.expected / (position.adapted.hands or 1)

    def _aivat(self, position: Position, scorer: Scorer) -> AivatResult | None:
        """The AIVAT result. None without AIVAT, or after a forfeit, whose omission is a bias."""
        if self.settings.aivat is None or position.faults:
            return None
        if extremes := pair_extremes(self._aivat_values):
            extremes += position.adapted.extremes
        else:  # no table gives the extremes, so the payoff's stand in
            extremes = [*scorer.payoffs, position.aivat.pairs.least, position.aivat.pairs.most]
        bounds = min(extremes), max(extremes)
        known = tuple(name for name, used in zip(self.names, self._used, strict=True) if used)
        score = position.aivat
        return AivatResult(score.mean, scorer.interval(score, bounds), score.sd, known)

    def result(self, position: Position, scorer: Scorer) -> MatchResult:
        """The match's result. Also frees the lineups and AIVAT tables, which can be large."""
        expected = self._expectation(position)
        sampled = any(player.estimated for player in self.players)
        aivat = self._aivat(position, scorer)
        inexact = sampled or not self.game.scope.is_real
        known = filter(None, (player.strategy for player in self.lineups[0]))
        scopes = [strategy.game.scope for strategy in known if not strategy.game.is_blind]
        scope = functools.reduce(operator.or_, scopes or [self.game.scope])
        del self.lineups
        vars(self).pop("_aivat_values", None)
        return MatchResult(
            self.game.spec,
            self.game.units,
            *self.names,
            engine=self.engine,
            seed=self.seed,
            exact=None if inexact else expected,
            estimated=sampled,
            estimate=expected if inexact else None,
            abstraction=scope.label,
            aivat=aivat,
            **scorer.figures(position),
        )
