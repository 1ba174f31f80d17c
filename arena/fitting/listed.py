"""Fitting a game whose every history can be listed."""

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import vstack
from scipy.special import chdtrc

from ...common.arrays import Floats
from ...common.errors import QrarenaError, located
from ...common.progress import silent
from ...common.wording import and_list, counted
from ...games.handlog import LoggedMatch
from ...opponents.estimation.checks import FitTest
from ...opponents.estimation.histories import Completion, Level, PartialHistory, masked
from ...opponents.estimation.likelihood import Likelihood, history_matrix
from ...opponents.estimation.search import Peak, search, search_rank
from ...opponents.models import Model, clqr, with_lambda
from ...opponents.records.recorded import RecordedHand
from ...players.core.player import Player
from ...players.core.simple import simple_strategy
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .faced import Opponent, Seats, all_seats, sort_into_bots
from .participants import fit_each, lambda_dials
from .player import PlayerFitter, describe
from .results import WRONG_STRATEGY, Fit, ModelFit, ParticipantFit, in_words
from .samples import Sample, draw_sample
from .sources import Request, open_sources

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


class _Group(NamedTuple):
    """The hands against one strategy, without what is not to be used."""

    strategy: Strategy
    hands: Counter[PartialHistory]
    #: For each of `hands`: the fitted seat, and every way in which the hand could have gone.
    ways: list[tuple[int, list[Completion]]]

    @property
    def counts(self) -> Floats:
        return np.array(list(self.hands.values()), float)


def _seen(sample: Sample, hand: RecordedHand, seat: int, level: Level) -> PartialHistory:
    return masked(sample.game.rules, PartialHistory(seat, hand.moves, hand.results), level)


def _group(sample: Sample, strategy: Strategy, seats: Seats, level: Level) -> _Group:
    hands: Counter[PartialHistory] = Counter()
    ways = []
    for (hand, seat), times in seats.items():
        if (seen := _seen(sample, hand, seat, level)) not in hands:
            with located(sample.places[hand]):
                ways.append((seat, sample.histories.ways(seen)))
        hands[seen] += times
    return _Group(strategy, hands, ways)


def _check_playable(sample: Sample, strategy: Strategy, opponents: list[Opponent]) -> None:
    plans = strategy.plan(0), strategy.plan(1)
    for opponent in opponents:
        for hand, seat in opponent.seats:
            ways = sample.histories.ways(_seen(sample, hand, seat, "all"))
            if not any(plans[1 - seat][way.sequences[1 - seat]] for way in ways):
                raise QrarenaError(
                    f"{sample.places[hand]}: the strategy never plays as "
                    f"{opponent.name or 'the bot'} did here; "
                    "give the strategy that was really faced, and check which player is fitted"
                )


def _estimate(bot: list[Opponent], sample: Sample, seed: int) -> Strategy:
    """Estimate the strategy of these opponents, who are one bot, from its own side of the hands."""
    own_seats = Counter({(hand, 1 - seat): n for (hand, seat), n in all_seats(bot).items()})
    own = _group(sample, simple_strategy(sample.game, "uniform"), own_seats, "all")
    fitter = PlayerFitter(sample.game, Likelihood(own.strategy, own.ways), seed)
    return Strategy(sample.game, fitter.learn(own.counts, "uniform", clqr(0)).behaviours)


def _by_strategy(request: Request, sample: Sample) -> dict[Strategy, list[Opponent]]:
    """Estimate each unknown strategy, and list who plays each. The most faced comes first."""
    bots = sort_into_bots([one for one in sample.opponents if not one.player], sample.histories)
    for done, bot in enumerate(bots):
        if done:
            request.progress("estimating the opponents", done, len(bots), "")
        estimate = _estimate(bot, sample, request.seed)
        for opponent in bot:
            opponent.strategy = estimate
    playing: dict[Strategy, list[Opponent]] = {}
    for opponent in sample.opponents:
        assert opponent.strategy is not None
        playing.setdefault(opponent.strategy, []).append(opponent)
    for strategy, opponents in playing.items():
        if exact := [one for one in opponents if one.player and not one.player.estimated]:
            _check_playable(sample, strategy, exact)
    return dict(sorted(playing.items(), key=lambda item: -all_seats(item[1]).total()))


def _pooled_likelihood(groups: list[_Group]) -> Likelihood:
    """Return the likelihood of every group's hands, one group after another."""
    matrices = [history_matrix(group.strategy, group.ways) for group in groups]
    ends = np.cumsum([len(group.ways) for group in groups])
    others = [
        (np.arange(start, end), Likelihood(group.strategy, matrix))
        for group, matrix, start, end in zip(groups[1:], matrices[1:], ends, ends[1:], strict=False)
    ]
    return Likelihood(groups[0].strategy, vstack(matrices, format="csr"), others)


def _p_value(tests: list[FitTest], model: Model, seed: int) -> float | None:
    """Join the tests of each group's hands by Fisher's method."""
    values = [test.p_value(model, seed + place) for place, test in enumerate(tests)]
    if None in values:
        return None
    if len(values) == 1:
        return values[0]
    return float(chdtrc(2 * len(values), -2 * np.log(np.array(values, float)).sum()))


def _tested(name: str, found: _Candidate, tests: list[FitTest], seed: int) -> ModelFit:
    spec = name if name == "uniform" else found.model.spec
    lam, ci = (found.peak.lam, found.peak.ci) if found.peak else (None, None)
    return ModelFit(
        name, spec, lam, ci, found.height, found.aic, _p_value(tests, found.model, seed)
    )


def _cautions(sample: Sample, level: Level, peak: Peak, models: list[ModelFit]) -> Iterator[str]:
    if unknown := [opponent for opponent in sample.opponents if opponent.player is None]:
        whose, bots = sample.titles(unknown), len({opponent.strategy for opponent in unknown})
        grouping = f", taken by their play to be {counted(bots, 'bot')}," if whose[1:] else ""
        yield (
            f"The strategy of {and_list(whose)}{grouping} was estimated from these hands. That can "
            "bias lambda, and its interval leaves out that error."
        )
    if any(opponent.player and opponent.player.estimated for opponent in sample.opponents):
        yield "The strategy was sampled, and the interval leaves out that error."
    seats = (pair for opponent in sample.opponents for pair in opponent.seats)
    if any(_seen(sample, hand, seat, level).moves != hand.moves for hand, seat in seats):
        yield "Cards or bids that were never shown were not used; see --all-cards."
    yield from sample.doubts()
    if peak.split:
        yield "The likelihood has several peaks, and the interval spans all that are plausible."
    if models[0].p_value is None:
        yield (
            "Fit was not tested, because some hand lacks a board card or a round's result, "
            "or the game is too large."
        )


def _participants(
    sample: Sample, level: Level, groups: list[_Group], likelihood: Likelihood
) -> list[ParticipantFit]:
    rows: dict[tuple[Strategy | None, PartialHistory], int] = {}
    for group in groups:
        for seen in group.hands:
            rows[group.strategy, seen] = len(rows)
    played = Counter(one for seats in sample.hands for one in seats)
    own = (
        (name, rows[opponent.strategy, _seen(sample, hand, seat, level)], times)
        for (hand, seat, name, opponent), times in played.items()
    )
    return fit_each(own, len(rows), lambda_dials(likelihood))


def fit_listed(request: Request, sample: Sample, whole: bool = True) -> Fit:
    """Fit the models, and with `whole` also the player's whole strategy."""
    game, seed = sample.game, request.seed
    level: Level = "all" if request.all_cards else "shown"
    playing = _by_strategy(request, sample)
    groups = [_group(sample, strategy, all_seats(bot), level) for strategy, bot in playing.items()]
    likelihood = _pooled_likelihood(groups)
    counts = np.concatenate([group.counts for group in groups])

    if len(groups) > 1:
        request.progress("fitting", 0, 0, "")
    found = _best_models(likelihood, counts, 8 if game.form.size < _LARGE_GAME else 3)
    tests = [FitTest(group.strategy, group.hands) for group in groups]
    models, peak = [_tested(*item, tests, seed) for item in found.items()], found["clqr"].peak
    assert peak is not None
    verdict = WRONG_STRATEGY if sample.doubts() else _verdict(peak, models, len(sample.hands))
    result = Fit(
        game.spec,
        sample.whom,
        len(sample.hands),
        peak.lam,
        peak.ci,
        tuple(models),
        verdict,
        (*sample.notes, *_cautions(sample, level, peak, models)),
        skipped=tuple(sample.skipped),
    )
    if not whole:
        return result

    def best(fitted: Floats) -> dict[str, Model]:
        return {name: one.model for name, one in _best_models(likelihood, fitted, 2).items()}

    fitter, model = PlayerFitter(game, likelihood, seed), models[0].spec
    if len(groups) > 1 and model != "uniform":
        model = f"{model} as it answers {sample.titles(playing[groups[0].strategy])[0]}"
    learnt = fitter.learn(counts, model, found[models[0].name].model)
    each = _participants(sample, level, groups, likelihood) if request.each else []
    return replace(
        result,
        held_out=fitter.held_out([ways for group in groups for ways in group.ways], counts, best),
        strategy=Blueprint.unsolved(Strategy(game, learnt.behaviours), "fit"),
        basis=describe(learnt),
        participants=tuple(each),
    )


def fit_log(logged: LoggedMatch, strategy: Strategy) -> Fit:
    """Fit only the models to a person's hands from the table, with all of their cards."""
    request = Request(open_sources([logged]), None, False, True, 0, silent)
    sample = draw_sample(request, logged.game, Player(logged.players[1], logged.game, strategy))
    return fit_listed(request, sample, whole=False)
