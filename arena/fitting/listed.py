"""Fitting a game whose every history can be listed."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...games.game import Game
from ...games.handlog import LoggedMatch
from ...opponents.estimation.checks import FitTest
from ...opponents.estimation.histories import Completion, Level, PartialHistory, masked
from ...opponents.estimation.likelihood import Likelihood
from ...opponents.estimation.search import Peak, search, search_rank
from ...opponents.models import Model, clqr, with_lambda
from ...players.player import Player
from ...players.simple import simple_strategy
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from . import samples
from .participants import fit_each, lambda_dials, pooled
from .player import PlayerFitter, describe
from .results import Fit, ModelFit, in_words
from .sources import Logged, Request, Written

FAMILIES = ("clqr", "laqr", "canonical:generator=power", "canonical:generator=softplus")
_CLEARLY_BETTER = 4.0  # in AIC
_ENOUGH_TO_COMPARE = 30  # hands; AIC is a large-sample rule
_LARGE_GAME = 1_000_000  # leaves, above which the grid is coarser


def _verdict(peak: Peak, models: list[ModelFit], hands: int) -> str:
    ours = next(model for model in models if model.name == "clqr")
    best = next((model for model in models if not model.rejected), None)
    if best is None:
        return "None of the models fits these hands, so lambda does not describe this player."
    if ours.rejected:
        return f"CLQR does not fit these hands, so do not rely on its lambda; {best.name} does."
    if hands >= _ENOUGH_TO_COMPARE and ours.aic - best.aic > _CLEARLY_BETTER:
        return f"The model {best.name} fits better than CLQR, under which {in_words(peak)}."
    return f"Under CLQR, {in_words(peak)}."


class _Candidate(NamedTuple):
    model: Model
    parameters: int
    height: float
    peak: Peak | None = None

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.height)


def _best_models(likelihood: Likelihood, counts: Floats, per_decade: int) -> dict[str, _Candidate]:
    """Each family at its most likely parameters, the best first by AIC."""

    def height(model: Model) -> float:
        return float((counts * likelihood.logs(model)).sum())

    def family_height(family: str, lam: float) -> float:
        return height(with_lambda(family, lam))

    found = {}
    for name in FAMILIES:
        peak = search(functools.partial(family_height, name), per_decade)
        model = with_lambda(name, peak.finite_lam)
        found[name] = _Candidate(model, 1, height(model), peak)
    # Between two actions, only the ratio of rank's two probabilities matters.
    widest = max(int(np.diff(seat.first).max(initial=1)) for seat in likelihood.form.seats)
    rank = search_rank(height)
    found["rank"] = _Candidate(rank, min(2, widest - 1), height(rank))
    found["uniform"] = _Candidate(clqr(0), 0, height(clqr(0)))
    return dict(sorted(found.items(), key=lambda item: round(item[1].aic, 6)))


def _tested(name: str, found: _Candidate, test: FitTest, seed: int) -> ModelFit:
    spec = name if name == "uniform" else found.model.spec
    lam, ci = (found.peak.lam, found.peak.ci) if found.peak else (None, None)
    return ModelFit(name, spec, lam, ci, found.height, found.aic, test.p_value(found.model, seed))


def _check_playable(sample: samples.Sample, strategy: Strategy) -> None:
    plans = strategy.plan(0), strategy.plan(1)
    for hand in sample.counts:
        seat, place = 1 - hand.seat, sample.places[hand]
        if not any(plans[seat][way.sequences[seat]] for way in sample.ways(hand, place)):
            raise QrarenaError(
                f"{place}: the strategy never plays as {sample.sides[1]} did here; "
                "give the strategy that was really faced, and check which player is fitted"
            )


def _cautions(peak: Peak, models: list[ModelFit], doubt: float, bot: str) -> Iterator[str]:
    if doubt > samples.DOUBT:
        yield f"The strategy is very unlikely to have played as {bot} did."
    if peak.split:
        yield "The likelihood has several peaks, and the interval spans all that are plausible."
    if models[0].p_value is None:
        yield (
            "Fit was not tested, because some hand lacks a board card or a round's result, "
            "or the game is too large."
        )


def _seen(sample: samples.Sample, player: int, level: Level) -> Counter[PartialHistory]:
    """The hands from this side's seat, without what is not seen at this level."""
    if not sample.counts:
        raise QrarenaError("there are no finished hands to fit")
    hands: Counter[PartialHistory] = Counter()
    unused = False
    for hand, count in sample.counts.items():
        seen = masked(sample.game.rules, hand._replace(seat=hand.seat ^ player), level)
        hands[seen] += count
        sample.places.setdefault(seen, sample.places[hand])
        unused |= seen.moves != hand.moves
    if unused:
        sample.notes.append("Cards or bids that were never shown were not used; see --all-cards.")
    return hands


def _ways(
    sample: samples.Sample, hands: Counter[PartialHistory]
) -> tuple[list[tuple[int, list[Completion]]], Floats]:
    ways = [(hand.seat, sample.ways(hand, sample.places[hand])) for hand in hands]
    return ways, np.array(list(hands.values()), float)


def _estimate_other(sample: samples.Sample, seed: int) -> Strategy:
    """The strategy that the player faced, from the same hands."""
    game, (ways, counts) = sample.game, _ways(sample, _seen(sample, 1, "all"))
    fitter = PlayerFitter(game, Likelihood(simple_strategy(game, "uniform"), ways), seed)
    sample.notes.append(
        f"The strategy of {sample.sides[1]} was estimated from these hands, and lambda's "
        "interval leaves out that error."
    )
    return Strategy(game, fitter.learn(counts, "uniform", clqr(0)).behaviours)


def _fit(
    sample: samples.Sample,
    strategy: Strategy,
    level: Level,
    seed: int,
    whole: bool,
    each: bool = False,
) -> Fit:
    """Without `whole`, the models alone are fitted."""
    game, hands = sample.game, _seen(sample, 0, level)
    ways, counts = _ways(sample, hands)
    likelihood, test = Likelihood(strategy, ways), FitTest(strategy, hands)
    found = _best_models(likelihood, counts, 8 if game.form.size < _LARGE_GAME else 3)
    models, peak = [_tested(*item, test, seed) for item in found.items()], found["clqr"].peak
    assert peak is not None
    doubt, verdict = samples.doubt(sample, strategy, 0), _verdict(peak, models, hands.total())
    if doubt > samples.DOUBT:
        verdict = "These hands were not played against this strategy, so do not rely on the fit."
    notes = (*sample.notes, *_cautions(peak, models, doubt, sample.sides[1]))
    about = game.spec, sample.sides[0], hands.total()
    result = Fit(*about, peak.lam, peak.ci, tuple(models), verdict, notes)
    if not whole:
        return result

    def best(fitted: Floats) -> dict[str, Model]:
        return {name: one.model for name, one in _best_models(likelihood, fitted, 2).items()}

    row = {hand: place for place, hand in enumerate(hands)}
    own = (
        (name, row[masked(game.rules, hand, level)], times)
        for name, played in sample.own.items()
        for hand, times in played.items()
    )
    fitter = PlayerFitter(game, likelihood, seed)
    learnt = fitter.learn(counts, models[0].spec, found[models[0].name].model)
    return replace(
        result,
        held_out=fitter.held_out(ways, counts, best),
        strategy=Blueprint.unsolved(Strategy(game, learnt.behaviours), "fit"),
        basis=describe(learnt),
        participants=tuple(fit_each(own, len(row), lambda_dials(likelihood)) if each else ()),
    )


def fit_log(logged: LoggedMatch, strategy: Strategy) -> Fit:
    """Fit the log's first player, with all of their cards."""
    sample = samples.logged_sample(logged)
    _check_playable(sample, strategy)
    return _fit(sample, strategy, "all", 0, whole=False)


def _fitted_side(
    sample: samples.Sample, source: Written | Logged, player: str | int | None, faced: Player | None
) -> int:
    if player is not None:
        return samples.named_side(sample.sides, player)
    if isinstance(source, Written) or source.match.participant is not None:
        return 0
    if faced and faced.strategy:
        return samples.other_side(sample, faced.strategy, faced.name)
    if not source.has_person:
        sample.notes.append(f"The first player was fitted; for {sample.sides[1]}, see --player.")
    return 0


def _read(source: Written | Logged, game: Game, known: Strategy | None) -> samples.Sample:
    if isinstance(source, Logged):
        return samples.logged_sample(source.match)
    if source.kind != "table":
        raise QrarenaError(f"{source.path} can be fitted only in hold'em, not {game.spec}")
    return samples.typed_sample(source.path, game, known)


def _pool(request: Request, game: Game, faced: Player | None) -> samples.Sample:
    """All the hands to fit, with whoever is fitted as the first side."""
    read = [_read(source, game, faced.strategy if faced else None) for source in request.sources]
    for source, sample in zip(request.sources, read, strict=True):
        if isinstance(source, Logged) and len(read) > 1:
            sample.own = {source.names[0]: sample.counts}
            sample.places = {hand: f"{source.path}, {at}" for hand, at in sample.places.items()}
    names = {name for sample in read for name in sample.own}
    only = str(request.player) if len(names) > 1 and str(request.player) in names else None
    whole, others = samples.Sample(game, ("", "")), []
    for source, sample in zip(request.sources, read, strict=True):
        side = 0 if only else _fitted_side(sample, source, request.player, faced)
        for name, played in sample.own.items():
            who = sample.sides[1] if side else name
            for hand, times in played.items() if only in (None, name) else ():
                whole.add(hand._replace(seat=hand.seat ^ side), sample.places[hand], who, times)
        whole.notes += [note for note in sample.notes if note not in whole.notes]
        others.append(sample.sides[1 - side])
    whom, notes = pooled(whole.own, request.each)
    whole.sides, whole.notes = (whom, " and ".join(dict.fromkeys(others))), notes + whole.notes
    return whole


def fit_listed(request: Request, game: Game) -> Fit:
    faced, known = request.faced(game)
    sample = _pool(request, game, faced)
    if faced is None or known is None:
        known = _estimate_other(sample, request.seed)
    elif faced.estimated:
        sample.notes.append("The strategy was sampled, and the interval leaves out that error.")
    else:
        _check_playable(sample, known)
    level: Level = "all" if request.all_cards else "shown"
    return _fit(sample, known, level, request.seed, whole=True, each=request.each)
