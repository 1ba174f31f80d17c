"""What a reader should know of a run's figures. Each note names the table that it concerns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ...common.scope import Scope
from ...common.wording import CONTRADICTED, NO_FLOPS
from ...opponents.population import as_list

if TYPE_CHECKING:
    from ...players.core.player import Player
    from ..matches.scoring import MatchResult
    from .plan import RunPlan
    from .standings import Standing


class Note(NamedTuple):
    #: `standings`, `matches` or `players`.
    place: str
    text: str


def has_real_bot(players: Mapping[str, Player]) -> bool:
    """Tell whether a player was trained with real cards. Figures within buckets cannot be compared
    with its figures, so then all the ranked players are measured as it is."""
    return any(p.strategy is not None and not p.strategy.game.has_form for p in players.values())


def _on_standings(
    plan: RunPlan, rows: Sequence[Standing], matches: Sequence[MatchResult]
) -> Iterator[str]:
    listed = plan.players | plan.opponents
    if unranked := [name for name in listed if name not in plan.ranked]:
        yield (
            f"These are not ranked: {', '.join(unranked)}. Matches against them count towards "
            "winnings, but not towards Nash ratings."
        )
    if any(player.responds for player in listed.values()):
        yield "A model has no single strategy: it is told each opponent's strategy, and answers it."
    if plan.config.gauntlet:
        yield (
            f"A gauntlet: the winnings of {plan.entrants[0]} are against the whole field, and "
            "the others' are against it alone."
        )
    if not plan.game.zero_sum:
        yield (
            "A general-sum game: winnings are each player's own payoff, and a win is a hand that "
            "paid more than the opponent's. Gain, exploitability and Nash ratings are undefined."
        )
    elif len(rows) > 1 and rows[0].nash_rating is None:
        yield "There are no Nash ratings, because the ranked players have not all met."
    if any(match.faults for match in matches):
        yield (
            "Payoffs and standings include forfeited hands. Exact and estimated figures, such as "
            "expectations, gain and exploitability, leave them out."
        )


def _on_matches(plan: RunPlan, matches: Sequence[MatchResult]) -> Iterator[str]:
    listed = plan.players | plan.opponents
    if lasting := [name for name, p in listed.items() if p.is_program and p.remembers]:
        yield (
            f"Learning or keeping a state through each match: {', '.join(lasting)}. They have "
            "anytime intervals, and any strategy that is measured is the one that they start with."
        )
    if widened := [f"{match.a} against {match.b}" for match in matches if match.by_block]:
        yield (
            "Blocks of hands differed, as when a bot keeps state, so the intervals are widened "
            f"for {'; '.join(widened)}."
        )
    if any(match.contradicted for match in matches):
        yield CONTRADICTED


def _on_strategies(plan: RunPlan) -> Iterator[str]:
    listed = plan.players | plan.opponents
    if sampled := [name for name, player in listed.items() if player.estimated]:
        yield (
            f"Estimated by sampling: the strategy of {', '.join(sampled)}. Gain, exploitability "
            "and responses that rest on it are estimates, with an error that no interval shows."
        )
    if adaptive := [name for name, player in listed.items() if player.adapts]:
        yield (
            f"Adaptive, with no single strategy to evaluate: {', '.join(adaptive)}. Each match "
            "starts from the prior and has anytime intervals; two adaptive players do not meet."
        )
    unknown: dict[str, list[str]] = {}
    for name, player in listed.items():
        if player.is_program and not player.strategy and plan.game.has_tree:
            unknown.setdefault(player.unprobed, []).append(name)
    for reason, names in unknown.items():
        if reason:
            yield f"No strategy was read from {', '.join(names)}, because {reason}."
        else:
            yield f"No strategy could be read from {', '.join(names)}, so none is evaluated."


def _on_measures(
    plan: RunPlan, players: Mapping[str, Player], matches: Sequence[MatchResult]
) -> Iterator[str]:
    if not any(player.strategy for player in players.values()):
        return
    scope = Scope.of(*(match.to_dict() for match in matches))
    figures = "Gain, exploitability, budgets, expectations and the play of any model hold"
    if has_real_bot(players):
        figures = "Expectations, and the play of any model, hold"
    if not scope.is_real:
        yield f"The hands were played with real cards. {scope.caveat(figures)}"
    if has_real_bot(players) and not plan.config.flops:
        yield NO_FLOPS
    if not plan.game.is_listed and as_list(plan.gain_options().get("opponent")) == ["clqr"]:
        yield (
            "In hold'em, CLQR plays almost at random after the first bets. To measure gain against "
            "a more plausible player, set the opponent to laqr."
        )


def notes(
    plan: RunPlan,
    players: Mapping[str, Player],
    rows: Sequence[Standing],
    matches: Sequence[MatchResult],
) -> list[Note]:
    """Word what the tables do not show by themselves. `players` include the solved blueprints."""
    said = {
        "standings": _on_standings(plan, rows, matches),
        "matches": _on_matches(plan, matches),
        "players": (*_on_strategies(plan), *_on_measures(plan, players, matches)),
    }
    return [Note(place, text) for place, texts in said.items() for text in texts]
