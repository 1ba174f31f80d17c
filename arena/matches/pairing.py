"""Two players made ready to meet, and the playing of their blocks.

A *lineup* is A and B as they take their seats. There a responder has become its response, and an
adaptive player one of its blueprints.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...engines.blocks import Block, Fault, Played
from ...engines.engine import Engine, Entrants
from ...engines.table import ENGINES, choose_engine
from ...games.core.game import Game
from ...games.handlog import log_lines
from ...players.core.player import Needs, Rivals
from ...players.core.seated import Seated
from ...strategies.strategy import same_layout, sighted
from ..parallel.pool import Shared
from ..statistics.intervals import Score, Tally
from .aivat import Aivat, Estimators
from .journal import Adapted, MatchState
from .settings import MatchSettings


class BlockReport(NamedTuple):
    """A played block, reduced to what its match keeps."""

    tally: Tally
    aivat: Score
    faults: tuple[Fault, ...]
    retired: int | None
    lines: str  # for the hand log, if there is one
    printed: tuple[str, str]
    #: What an adaptive player has played in the whole match, up to the end of this block.
    adapted: Adapted = Adapted()


def summarise(
    block: Block, played: Played, estimators: Estimators | None, logged: bool
) -> BlockReport:
    first, second, aivat = played.first, played.second, Score()
    if estimators is not None and not played.faults:
        one, other = block.generator().spawn(2)  # independent of the block's own deals
        aivat = Score.of(
            estimators[0].estimates(first.leaves, one),
            estimators[1].estimates(second.leaves, other),
        )
    tally = Tally.of(first.payoffs, second.payoffs, not first.game.zero_sum)
    lines = log_lines(block.start, played.in_order()) if logged else ""
    return BlockReport(tally, aivat, played.faults, played.retired, lines, played.printed)


class BlockPlayer:
    """Plays any block of one match. It is all that a worker holds of that match."""

    def __init__(
        self,
        engine: str,
        game: Game,
        entrants: Entrants,
        estimators: Estimators | None,
        logged: bool,
    ) -> None:
        self._engine: Engine = ENGINES[engine].load()(game, *entrants)
        self._estimators, self._logged = estimators, logged

    def play(self, block: Block) -> BlockReport:
        return summarise(block, self._engine.play(block), self._estimators, self._logged)


def expected_payoffs(lineup: Rivals) -> list[float] | None:
    """Return A's expected payoff in each seat, or None unless the two players keep to strategies
    that share a sequence form."""
    from ...solvers.evaluation.figures import expected_payoff

    own, other = (player.steady_strategy for player in lineup)
    if own is None or other is None or not (own.game.has_form and other.game.has_form):
        return None
    own = sighted(own, other.game)
    other = sighted(other, own.game)
    if not same_layout(own.game, other.game):
        return None
    return [expected_payoff(own, other, seat) for seat in (0, 1)]


def _check_rivals(players: Rivals) -> None:
    a, b = players
    if a.responds and b.responds:
        raise QrarenaError(
            f"{a.name} and {b.name} each respond to the other's strategy, so they cannot be "
            "paired; make one of them a blueprint or a simple player"
        )
    if a.adapts and b.adapts:
        raise QrarenaError(
            f"{a.name} and {b.name} both adapt, so they cannot be paired; make one a blueprint"
        )


def _check_duplicate(game: Game, players: Rivals) -> None:
    if not game.repeats:
        raise QrarenaError(f"a seed does not repeat the deal of {game.spec}; drop duplicate")
    for player in players:
        if player.needs >= Needs.NEW_DEALS:
            raise QrarenaError(
                f"{player.name} learns from each deal, so it cannot be given the same deal "
                "again; drop duplicate, and use AIVAT to reduce the variance"
            )


class Pairing:
    """Making one checks the players against the settings. Costly parts wait until they are used."""

    def __init__(self, game: Game, players: Rivals, settings: MatchSettings, seed: int) -> None:
        _check_rivals(players)
        programs = [player.name for player in players if player.is_program]
        self.engine = choose_engine(game, settings.engine, programs)
        if settings.duplicate:
            _check_duplicate(game, players)
        self.aivat = None if settings.aivat is None else Aivat(game, players, settings.aivat)
        self.game, self.players, self.settings, self.seed = game, players, settings, seed
        self.names = players[0].name, players[1].name
        self.seated = Seated(players[0]), Seated(players[1])
        self.largest_block = ENGINES[self.engine].load().largest_block
        #: Whether a player's memory lasts through the match. Then a hand's expectation depends on
        #: the hands before it, and the match cannot be resumed midway.
        self.remembers = any(player.remembers for player in players)
        #: Whether its blocks are played in order, in this process.
        self.local = any(player.needs >= Needs.THIS_PROCESS for player in players)

    @cached_property
    def lineups(self) -> list[Rivals]:
        """The only lineup, or else one for each blueprint that an adaptive player starts with."""
        a, b = (player.repertoire for player in self.players)
        return [(one.facing(other), other.facing(one)) for one in a for other in b]

    @cached_property
    def estimators(self) -> list[Estimators]:
        """AIVAT's estimators for each lineup. Without AIVAT there are none."""
        return list(map(self.aivat.estimators, self.lineups)) if self.aivat else []

    def entrants(self, lineup: Rivals) -> Entrants:
        return self.seated[0].entrant(lineup[0]), self.seated[1].entrant(lineup[1])

    def shared(self, logged: bool) -> Shared[BlockPlayer]:
        """Return the recipe for a player of this match's blocks, which a worker can be sent."""
        entrants = self.entrants(self.lineups[0])
        estimators = self.estimators[0] if self.aivat else None
        return Shared(BlockPlayer, self.engine, self.game, entrants, estimators, logged)

    def play(self, block: Block, before: MatchState, logged: bool) -> BlockReport:
        """Play the block that follows `before` in this process, as a `local` pairing must."""
        return self.shared(logged).value.play(block)

    def shares(self, state: MatchState) -> Floats:
        """Return the share of the hands that each lineup plays, as (A's seat, lineup)."""
        return np.full((2, 1), 0.5)

    def expectation(self, state: MatchState) -> float | None:
        """Work out A's expected payoff a hand from the strategies, where that can be done."""
        total = 0.0
        for lineup, shares in zip(self.lineups, self.shares(state).T, strict=True):
            if (payoffs := expected_payoffs(lineup)) is None:
                return None
            total += float(shares[0] * payoffs[0] + shares[1] * payoffs[1])
        return total + state.adapted.expected / (state.adapted.hands or 1)

    def dismiss(self, clean: bool) -> None:
        """End the players' memories of the match."""
        for seated in self.seated:
            seated.dismiss(clean)

    def free(self) -> None:
        """Drop the lineups and their estimators, which can be large."""
        for cached in ("lineups", "estimators"):
            vars(self).pop(cached, None)
