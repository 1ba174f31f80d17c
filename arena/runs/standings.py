"""A run's standings: who is ranked, and on which matches."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..statistics.rankings import Meeting, nash_average, ranks, winnings

if TYPE_CHECKING:
    from ..matches.scoring import MatchResult

MAX_FORFEITS = 0.01


@dataclass(frozen=True)
class Standing:
    """One player's place. Figures are per hand, as played, and intervals are at 95%."""

    name: str
    #: By `winnings`. Equal players share a rank.
    rank: int
    #: Total winnings: the mean of its payoffs in all of its matches.
    winnings: float
    winnings_ci: tuple[float, float]
    #: Its payoff against the equilibrium mixture of the ranked players, so at best 0. This and the
    #: next three are None unless the ranked players have all met, in a zero-sum game.
    nash_rating: float | None
    nash_rating_ci: tuple[float, float] | None
    #: Its share of that mixture.
    nash_weight: float | None
    nash_rank: int | None
    #: The hands that it forfeited.
    faults: int


def _forfeits(name: str, matches: Sequence[MatchResult]) -> int:
    return sum(f.count for m in matches for f in m.faults if (m.a, m.b)[f.player] == name)


def disqualified(
    names: Iterable[str], matches: Sequence[MatchResult], most: float | None
) -> dict[str, float]:
    """Find the players that forfeited over `most` of their hands, and the share that each did."""
    hands = {name: sum(m.hands for m in matches if name in (m.a, m.b)) for name in names}
    shares = {name: _forfeits(name, matches) / count for name, count in hands.items() if count}
    return {name: s for name, s in shares.items() if s > (MAX_FORFEITS if most is None else most)}


def standings(
    ranked: Sequence[str], matches: Sequence[MatchResult], seed: int, zero_sum: bool
) -> tuple[Standing, ...]:
    """Rank these players, best winnings first. Matches with others count only in winnings."""
    ranked = [name for name in ranked if any(name in (m.a, m.b) for m in matches)]
    if not ranked:
        return ()
    names = dict.fromkeys([*ranked, *(name for m in matches for name in (m.a, m.b))])
    number = {name: index for index, name in enumerate(names)}
    meetings = [Meeting(number[m.a], number[m.b], m.mean, m.b_mean, m.ci, m.b_ci) for m in matches]
    won = [winnings(index, meetings) for index in range(len(ranked))]
    places = ranks([mean for mean, _ in won])
    nash = nash_average(len(ranked), meetings, seed) if zero_sum else None
    nash_places = ranks(nash.ratings.tolist()) if nash else []
    rows = [
        Standing(
            name=name,
            rank=places[index],
            winnings=won[index][0],
            winnings_ci=won[index][1],
            nash_rating=float(nash.ratings[index]) if nash else None,
            nash_rating_ci=nash.intervals[index] if nash else None,
            nash_weight=float(nash.weights[index]) if nash else None,
            nash_rank=nash_places[index] if nash else None,
            faults=_forfeits(name, matches),
        )
        for index, name in enumerate(ranked)
    ]
    return tuple(sorted(rows, key=lambda row: row.rank))
