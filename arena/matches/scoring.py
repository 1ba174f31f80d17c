"""From the hands of a match so far to its result, and to the decision to stop."""

import functools
import math
import operator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...common.confidence import CONFIDENCE
from ...common.scope import REAL, Scope, Scoped
from ...engines.blocks import Fault as Fault
from ..statistics.block_effects import BlockError, blocks_differ
from ..statistics.intervals import Interval, Score, Tally, interval, p_value
from ..statistics.sequential import anytime_p_value, confidence_sequence
from .aivat import extreme_estimates
from .journal import MatchState

if TYPE_CHECKING:
    from .pairing import Pairing


def contradicts(estimate: float | None, played: Interval, by_aivat: Interval | None) -> bool:
    """Tell whether an estimate lies outside the narrower of a match's intervals."""
    low, high = min(played, by_aivat or played, key=lambda ends: ends[1] - ends[0])
    return estimate is not None and not low <= estimate <= high


@dataclass(frozen=True)
class AivatResult:
    """The same expectation as `MatchResult.mean`, estimated with the luck taken out."""

    mean: float
    ci: tuple[float, float]
    sd: float | None
    #: The players whose strategies it used, besides chance's.
    known: tuple[str, ...]


@dataclass(frozen=True)
class MatchResult(Scoped):
    """How player `a` did against `b`, over both seats. Intervals are at 95%."""

    game: str
    #: What `mean`, `ci` and `exact` are counted in.
    units: str
    a: str
    b: str
    engine: str
    seed: int
    hands: int
    #: The payoff per hand, as played.
    mean: float
    ci: tuple[float, float]
    #: The true expectation of the payoff per hand, where both strategies are known. With an
    #: adaptive player, the mean over the hands of that of the blueprint in use.
    exact: float | None
    #: Hands in which `a`'s payoff was above, equal to and below `b`'s.
    wins: int
    draws: int
    losses: int
    #: `wins / hands`.
    win_rate: float
    win_rate_ci: tuple[float, float]
    b_mean: float
    b_ci: tuple[float, float]
    #: The standard error of `mean`. None under two pairs of hands.
    stderr: float | None
    #: The standard deviation a hand, measured on pairs of hands. `stderr` is this / √`hands`,
    #: unless the match is scored `by_block`.
    sd: float | None
    #: Two-sided, against equal expected payoffs. It is not corrected for other matches.
    p_value: float
    duplicate: bool
    #: Whether the intervals and `p_value` allow for looks along the way, and for dependent hands.
    anytime: bool
    #: Whether the blocks of hands differed so much that each had to count as one sample.
    by_block: bool
    #: What ended the match: "hands", "width" or "decided".
    stopped: str
    #: Whether a strategy was only sampled; `estimate` then stands in for `exact`.
    estimated: bool
    estimate: float | None
    aivat: AivatResult | None
    faults: tuple[Fault, ...]
    #: In hold'em, the strategies' buckets. A responder sees no more than those, and `estimate`
    #: holds only within them. The hands themselves are played with real cards.
    abstraction: str | None = None

    @property
    def contradicted(self) -> bool:
        """Whether `estimate` lies outside the interval of the hands that were played. With AIVAT,
        the narrower of the two intervals decides."""
        return contradicts(self.estimate, self.ci, self.aivat.ci if self.aivat else None)

    def to_dict(self) -> dict[str, Any]:
        """What `qrarena match --json` prints."""

        def listed(items: list[tuple[str, Any]]) -> dict[str, Any]:
            return {key: list(part) if isinstance(part, tuple) else part for key, part in items}

        document = asdict(self, dict_factory=listed)
        if self.abstraction is None:
            del document["abstraction"]
        if self.estimate is not None:
            document["contradicted"] = self.contradicted
        for fault in document["faults"]:
            fault["player"] = (self.a, self.b)[fault["player"]]
        return document


class Scorer:
    """Scores one match, with the intervals that suit its game, its players and its settings."""

    def __init__(self, pairing: "Pairing", matches: int) -> None:
        """`matches` counts all that are played together, this one included."""
        self._pairing = pairing
        self._anytime = pairing.settings.stops_early or pairing.remembers
        # A user's bot may keep a state through a block, which makes its hands there dependent.
        self._programs = any(player.is_program for player in pairing.players)
        # Bonferroni: a match stops as decided only if it stays so once all are corrected for.
        self._decisive = (1 - CONFIDENCE) / max(1, matches)
        # These bounds are on the mean of a pair of hands, one in each seat.
        low, high = pairing.game.bounds.mean(axis=0).tolist()
        self._payoffs: Interval = low, high
        self._leads: Interval = (low - high) / 2, (high - low) / 2

    def _by_block(self, score: Score) -> BlockError | None:
        return BlockError.of(score.pairs) if self._programs and blocks_differ(score.pairs) else None

    def _interval(self, score: Score, bounds: Interval) -> Interval:
        found = score.interval(bounds, confidence_sequence if self._anytime else interval)
        by_block = self._by_block(score)
        return by_block.widen(found, bounds) if by_block else found

    def _p_value(self, state: MatchState) -> float:
        lead = state.tally.lead
        found = (anytime_p_value if self._anytime else p_value)(lead.pairs, self._leads)
        by_block = self._by_block(lead)
        return max(found, by_block.p_value()) if by_block else found

    def stopped(self, state: MatchState) -> str | None:
        """Say why the match is over, or return None if it is not."""
        settings = self._pairing.settings
        if settings.until_decided and self._p_value(state) <= self._decisive:
            return "decided"
        if settings.until_width is not None:
            low, high = self._interval(state.tally.payoff, self._payoffs)
            if high - low < settings.until_width:
                return "width"
        return "hands" if state.tally.hands >= settings.most_hands else None

    def _b_interval(self, tally: Tally) -> Interval:
        if (constant := self._pairing.game.constant) is None:
            return self._interval(tally.other, self._payoffs)
        low, high = self._interval(tally.payoff, self._payoffs)
        return constant - high, constant - low

    def _aivat(self, state: MatchState) -> AivatResult | None:
        """Return None without AIVAT, and after a forfeit, since leaving that out is a bias."""
        aivat, score = self._pairing.aivat, state.aivat
        if aivat is None or state.faults:
            return None
        if extremes := extreme_estimates(self._pairing.estimators):
            extremes += state.adapted.extremes
        else:  # the payoff's bounds stand in, stretched to hold every estimate
            extremes = [*self._payoffs, score.pairs.least, score.pairs.most]
        ci = self._interval(score, (min(extremes), max(extremes)))
        return AivatResult(score.mean, ci, score.sd, aivat.names)

    def _scope(self) -> Scope:
        """Return where the expectation holds: within the buckets of those who look at cards."""
        pairing = self._pairing
        strategies = [player.strategy for player in pairing.lineups[0] if player.strategy]
        if len(strategies) < 2 or not all(strategy.game.has_form for strategy in strategies):
            # There is no expectation. Only a responder is still confined, by what it sees.
            seated = zip(pairing.players, pairing.lineups[0], strict=True)
            responses = (own.strategy for player, own in seated if player.responds)
            return next((response.game.scope for response in responses if response), REAL)
        scopes = [strategy.game.scope for strategy in strategies if not strategy.game.is_blind]
        return functools.reduce(operator.or_, scopes) if scopes else pairing.game.scope

    def result(self, state: MatchState) -> MatchResult:
        pairing, tally, sd = self._pairing, state.tally, state.tally.payoff.sd
        stderr = None if sd is None else sd / math.sqrt(tally.hands)
        if by_block := self._by_block(tally.payoff):
            stderr = by_block.stderr
        expected = pairing.expectation(state)
        sampled = any(player.estimated for player in pairing.players)
        is_exact = pairing.game.is_listed and not sampled
        assert state.stopped is not None
        return MatchResult(
            pairing.game.spec,
            pairing.game.units,
            *pairing.names,
            engine=pairing.engine,
            seed=pairing.seed,
            hands=tally.hands,
            mean=tally.payoff.mean,
            ci=self._interval(tally.payoff, self._payoffs),
            exact=expected if is_exact else None,
            wins=tally.wins,
            draws=tally.draws,
            losses=tally.losses,
            win_rate=tally.won.mean,
            win_rate_ci=self._interval(tally.won, (0.0, 1.0)),
            b_mean=tally.payoff.mean - 2 * tally.lead.mean,
            b_ci=self._b_interval(tally),
            stderr=stderr,
            sd=sd,
            p_value=self._p_value(state),
            duplicate=pairing.settings.duplicate,
            anytime=self._anytime,
            by_block=by_block is not None,
            stopped=state.stopped,
            estimated=sampled,
            estimate=None if is_exact else expected,
            aivat=self._aivat(state),
            faults=state.faults,
            abstraction=self._scope().label,
        )
