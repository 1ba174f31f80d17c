"""From a match's position to its result, and to the decision to stop."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from ...engines.blocks import Fault as Fault
from ...games.core.game import Game
from ..statistics.block_effects import BlockError, blocks_differ
from ..statistics.intervals import CONFIDENCE, Interval, Score, Tally, interval, p_value
from ..statistics.sequential import anytime_p_value, confidence_sequence
from .journal import Position
from .settings import MatchSettings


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
class MatchResult:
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
    """The intervals that suit a game's payoffs and the match settings."""

    def __init__(
        self,
        game: Game,
        settings: MatchSettings,
        matches: int,
        dependent: bool = False,
        programs: bool = False,
    ) -> None:
        """`dependent` says that a hand's expectation depends on the hands before it, and `programs`
        that it may do so within a block, because a user's bot plays."""
        self._settings, self._anytime, self._programs = (
            settings,
            settings.stops_early or dependent,
            programs,
        )
        self._constant = game.constant
        # Bonferroni: a match stops as decided only if it stays so once all are corrected for.
        self._decisive = (1 - CONFIDENCE) / max(1, matches)
        low, high = game.bounds.mean(axis=0).tolist()  # of a pair of hands, one in each seat
        self.payoffs: Interval = low, high
        self._leads: Interval = (low - high) / 2, (high - low) / 2

    def _by_block(self, score: Score) -> BlockError | None:
        return BlockError.of(score.pairs) if self._programs and blocks_differ(score.pairs) else None

    def interval(self, score: Score, bounds: Interval) -> Interval:
        found = score.interval(bounds, confidence_sequence if self._anytime else interval)
        by_block = self._by_block(score)
        return by_block.widen(found, bounds) if by_block else found

    def p_value(self, position: Position) -> float:
        lead = position.tally.lead
        found = (anytime_p_value if self._anytime else p_value)(lead.pairs, self._leads)
        by_block = self._by_block(lead)
        return max(found, by_block.p_value()) if by_block else found

    def stopped(self, position: Position) -> str | None:
        """Why the match is over, or None if it is not."""
        settings = self._settings
        if settings.until_decided and self.p_value(position) <= self._decisive:
            return "decided"
        if settings.until_width is not None:
            low, high = self.interval(position.tally.payoff, self.payoffs)
            if high - low < settings.until_width:
                return "width"
        return "hands" if position.tally.hands >= settings.most_hands else None

    def _b_interval(self, tally: Tally) -> Interval:
        if self._constant is None:
            return self.interval(tally.other, self.payoffs)
        low, high = self.interval(tally.payoff, self.payoffs)
        return self._constant - high, self._constant - low

    def figures(self, position: Position) -> dict[str, Any]:
        """The fields of `MatchResult` that come from the hands alone."""
        tally, sd = position.tally, position.tally.payoff.sd
        stderr = None if sd is None else sd / math.sqrt(tally.hands)
        if by_block := self._by_block(tally.payoff):
            stderr = by_block.stderr
        return {
            **{key: getattr(tally, key) for key in ("hands", "wins", "draws", "losses")},
            "mean": tally.payoff.mean,
            "ci": self.interval(tally.payoff, self.payoffs),
            "win_rate": tally.won.mean,
            "win_rate_ci": self.interval(tally.won, (0.0, 1.0)),
            "b_mean": tally.payoff.mean - 2 * tally.lead.mean,
            "b_ci": self._b_interval(tally),
            "stderr": stderr,
            "sd": sd,
            "p_value": self.p_value(position),
            "duplicate": self._settings.duplicate,
            "anytime": self._anytime,
            "by_block": by_block is not None,
            "stopped": position.stopped,
            "faults": position.faults,
        }
