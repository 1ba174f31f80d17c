"""Two players made ready to meet: their strategies, what is known of them, and their blocks."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...engines.blocks import Block, Fault, Hands, Played
from ...engines.engine import Engine, Lineup
from ...engines.table import ENGINES, choose_engine
from ...games.core.game import Game
from ...games.handlog import log_lines
from ...games.poker.game import BucketedGame
from ...players.core.player import Player
from ...players.core.simple import simple_strategy
from ...players.core.translation import is_blind, sighted
from ..parallel.pool import Shared
from ..statistics.aivat import DealEstimator, aivat_values
from ..statistics.intervals import Score, Tally
from .journal import Adapted, Position
from .lasting import Lasting
from .scoring import AivatResult, MatchResult, Scorer
from .settings import MatchSettings

Pair = tuple[Player, Player]
#: A's AIVAT estimate for each leaf, in seat 0 and in seat 1.
LeafValues = tuple[Floats, Floats]
Estimators = LeafValues | tuple[DealEstimator, DealEstimator]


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


def _estimates(values: Floats | DealEstimator, hands: Hands, block: Block) -> Floats:
    if isinstance(values, DealEstimator):  # its redeals must be independent of the block's deals
        return values.estimates(hands.leaves, block.generator().spawn(2)[values.seat])
    return values[hands.leaves]


def summarise(block: Block, played: Played, values: Estimators | None, logged: bool) -> Report:
    first, second, aivat = played.first, played.second, Score()
    if values is not None and not played.faults:
        aivat = Score.of(_estimates(values[0], first, block), _estimates(values[1], second, block))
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
    if own.game.abstraction != other.game.abstraction:
        own = sighted(own, other.game)
        if (other := sighted(other, own.game)).game.abstraction != own.game.abstraction:
            return None
    return [expected_payoff(own, other, seat) for seat in (0, 1)]


def pair_extremes(first: Floats, second: Floats) -> tuple[float, float]:
    """The least and the most that a pair of hands averages, given each seat's values."""
    return float(first.min() + second.min()) / 2, float(first.max() + second.max()) / 2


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
        if settings.aivat is not None and not game.abstraction:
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
    def _aivat_values(self) -> tuple[Floats, Floats] | None:
        """A's estimate for each (lineup, leaf), in seat 0 and in seat 1."""
        if self.settings.aivat is None or self.game.abstraction:
            return None
        first, second = zip(*map(self._leaf_values, self.lineups), strict=True)
        return np.stack(first), np.stack(second)

    def _leaf_values(self, lineup: Pair) -> LeafValues:
        pairs = zip(lineup, self._used, strict=True)
        a, b = (p.strategy.behaviours if used and p.strategy else None for p, used in pairs)
        own, other, form = a or (None, None), b or (None, None), self.game.form
        return (
            aivat_values(form, 0, (own[0], other[1]), guess=a or b),
            aivat_values(form, 1, (other[0], own[1]), guess=a or b),
        )

    @property
    def _first_values(self) -> Estimators | None:
        if self.settings.aivat is not None and isinstance(game := self.game, BucketedGame):
            pairs = zip(self.lineups[0], self._used, strict=True)
            a, b = (player.strategy if used else None for player, used in pairs)
            guess = a or b or simple_strategy(game, "always-call")
            seated, (first, second) = (a or guess, b or guess), self._used
            return (
                DealEstimator(game, 0, seated, (first, second)),
                DealEstimator(game, 1, seated[::-1], (second, first)),
            )
        return self._aivat_values and (self._aivat_values[0][0], self._aivat_values[1][0])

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
        if self._aivat_values is None:  # no table gives the extremes, so the payoff's stand in
            extremes = [*scorer.payoffs, position.aivat.pairs.least, position.aivat.pairs.most]
        else:
            extremes = [*pair_extremes(*self._aivat_values), *position.adapted.extremes]
        bounds = min(extremes), max(extremes)
        known = tuple(name for name, used in zip(self.names, self._used, strict=True) if used)
        score = position.aivat
        return AivatResult(score.mean, scorer.interval(score, bounds), score.sd, known)

    def result(self, position: Position, scorer: Scorer) -> MatchResult:
        """The match's result. Also frees the lineups and AIVAT tables, which can be large."""
        expected = self._expectation(position)
        sampled = any(player.estimated for player in self.players)
        aivat = self._aivat(position, scorer)
        inexact = sampled or bool(self.game.abstraction)
        known = filter(None, (player.strategy for player in self.lineups[0]))
        used = (strategy.game.abstraction for strategy in known if not is_blind(strategy))
        abstraction = " and ".join(dict.fromkeys(filter(None, used))) or self.game.abstraction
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
            abstraction=abstraction,
            aivat=aivat,
            **scorer.figures(position),
        )
