"""Hands of a game whose every history can be listed, such as Leduc or Goofspiel."""

import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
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
from ...opponents.estimation.histories import PartialHistory, SeatWays, Visibility, masked
from ...opponents.estimation.learning import PlayerLearner, score_held_out
from ...opponents.estimation.likelihood import (
    FittedPlayer,
    Likelihood,
    PooledLikelihood,
    history_matrix,
)
from ...opponents.estimation.search import (
    Peak,
    PeakFinder,
    exact_finder,
    search_rank,
    spline_finder,
)
from ...opponents.models import clqr
from ...opponents.records.recorded import RecordedHand
from ...players.core.player import Player
from ...players.core.simple import simple_strategy
from ...strategies.strategy import Strategy
from .faced import Opponent, SeatCounts, all_seats, sort_into_bots
from .pipeline import HABITS, Candidate, HandDataset, fit_dataset
from .results import Fit, ModelFit, in_words
from .samples import Sample, draw_sample
from .sources import Request, open_sources

FAMILIES = ("clqr", "laqr", "canonical:generator=power", "canonical:generator=softplus")
_CLEARLY_BETTER = 4.0  # in AIC
_ENOUGH_TO_COMPARE = 30  # hands; AIC is a large-sample rule
_LARGE_GAME = 1_000_000  # leaves, above which the grid is coarser


class _Group(NamedTuple):
    """The hands against one strategy, with the cards and bids that are not to be used masked."""

    strategy: Strategy
    hands: Counter[PartialHistory]
    #: An entry for each of `hands`.
    ways: list[SeatWays]

    @property
    def counts(self) -> Floats:
        return np.array(list(self.hands.values()), float)


def _seen(sample: Sample, hand: RecordedHand, seat: int, visibility: Visibility) -> PartialHistory:
    return masked(sample.game.rules, PartialHistory(seat, hand.moves, hand.results), visibility)


def _group(sample: Sample, strategy: Strategy, seats: SeatCounts, visibility: Visibility) -> _Group:
    hands: Counter[PartialHistory] = Counter()
    ways = []
    for (hand, seat), times in seats.items():
        if (seen := _seen(sample, hand, seat, visibility)) not in hands:
            with located(sample.places[hand]):
                ways.append((seat, sample.histories.ways(seen)))
        hands[seen] += times
    return _Group(strategy, hands, ways)


def _check_playable(sample: Sample, strategy: Strategy, opponents: list[Opponent]) -> None:
    """Refuse a hand in which one of these opponents did what the strategy never does."""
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
    learner = PlayerLearner(sample.game, Likelihood(own.strategy, own.ways), seed)
    return Strategy(sample.game, learner.learn(own.counts, "uniform", clqr(0)).behaviours)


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


class ListedHands(HandDataset):
    """A row stands for all the hands against one strategy that look the same from a fitted seat."""

    def __init__(self, request: Request, sample: Sample) -> None:
        super().__init__(sample)
        self._seed = request.seed
        self._visibility: Visibility = "all" if request.all_cards else "shown"
        self._playing = _by_strategy(request, sample)
        self._groups = groups = [
            _group(sample, strategy, all_seats(opponents), self._visibility)
            for strategy, opponents in self._playing.items()
        ]
        self.counts = np.concatenate([group.counts for group in groups])
        faced = [group.strategy for group in groups for _ in group.hands]
        matrix = vstack([history_matrix(one.strategy, one.ways) for one in groups], format="csr")
        # All these strategies have the game's own form, so that one matrix serves for each.
        self.likelihood = PooledLikelihood(faced[0], faced, lambda _, rows: matrix[rows])
        if len(groups) > 1:
            request.progress("fitting", 0, 0, "")

    @functools.cached_property
    def _learner(self) -> PlayerLearner:
        return PlayerLearner(self.sample.game, self.likelihood, self._seed)

    def _fit_models(self, counts: Floats, per_decade: int) -> list[Candidate]:
        finder = functools.partial(exact_finder, per_decade=per_decade)
        with_lambda = self.fit_lambdas(self.lambda_finders(finder, FAMILIES), counts)
        rank = search_rank(lambda model: self.log_likelihood(model, counts))
        # Between two actions, only the ratio of rank's two probabilities matters.
        widest = max(int(np.diff(seat.first).max(initial=1)) for seat in self.likelihood.form.seats)
        height, parameters = self.log_likelihood(rank, counts), min(2, widest - 1)
        by_rank = Candidate("rank", rank.spec, rank, height, parameters)
        return [*with_lambda, by_rank, self.fit_uniform(counts)]

    def fit_models(self) -> list[Candidate]:
        return self._fit_models(self.counts, 8 if self.sample.game.form.size < _LARGE_GAME else 3)

    def _refit(self, counts: Floats) -> dict[str, FittedPlayer]:
        ranked = sorted(self._fit_models(counts, per_decade=2), key=self.rank)
        players = {candidate.name: candidate.player for candidate in ranked}
        players |= {name: fit(counts) for name, fit in self._learner.rivals.items()}
        players["learnt"] = self._learner.learn(counts, ranked[0].name, ranked[0].player).behaviours
        return players

    def held_out(self) -> dict[str, float]:
        rows = np.arange(len(self.counts))
        return score_held_out(self.likelihood, self.counts, rows, self._refit, self._seed).losses

    @functools.cached_property
    def _tests(self) -> list[FitTest]:
        return [FitTest(group.strategy, group.hands) for group in self._groups]

    def p_value(self, candidate: Candidate) -> float | None:
        """Test each group's hands, and join the tests by Fisher's method."""
        seeded = enumerate(self._tests, self._seed)
        values = [test.p_value(candidate.player, seed) for seed, test in seeded]
        if None in values:
            return None
        if len(values) == 1:
            return values[0]
        return float(chdtrc(2 * len(values), -2 * np.log(np.array(values, float)).sum()))

    def verdict(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> str:
        ours = next(model for model in models if model.name == "clqr")
        best = next((model for model in models if not model.rejected), None)
        if best is None:
            return "None of the models fits these hands, so lambda does not describe this player."
        if ours.rejected:
            return f"The model {best.name} fits these hands. CLQR does not, so ignore its lambda."
        found = in_words(peaks["clqr"])
        if self.hands >= _ENOUGH_TO_COMPARE and ours.aic - best.aic > _CLEARLY_BETTER:
            return f"The model {best.name} fits better than CLQR, under which {found}."
        return f"Under CLQR, {found}."

    def notes(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> Iterator[str]:
        sample, visibility = self.sample, self._visibility
        yield from sample.notes
        if unknown := [opponent for opponent in sample.opponents if opponent.player is None]:
            titles, bots = sample.titles(unknown), len({opponent.strategy for opponent in unknown})
            whose = and_list(titles)
            if len(titles) > 1:
                whose += f", taken by their play to be {counted(bots, 'bot')},"
            yield (
                f"The strategy of {whose} was estimated from these hands. That can bias lambda, "
                "and its interval leaves out that error."
            )
        if sample.faced_a_sampled_strategy:
            yield "The strategy was sampled, and the interval leaves out that error."
        seats = (pair for opponent in sample.opponents for pair in opponent.seats)
        if any(_seen(sample, hand, seat, visibility).moves != hand.moves for hand, seat in seats):
            yield "Cards or bids that were never shown were not used; see --all-cards."
        yield from sample.doubts()
        if peaks["clqr"].split:
            yield "The likelihood has several peaks, and the interval spans all that are plausible."
        if models[0].p_value is None:
            yield (
                "Fit was not tested, because some hand lacks a board card or a round's result, "
                "or the game is too large."
            )

    def learn_player(self, ranked: Sequence[Candidate]) -> tuple[Strategy, str]:
        """Start from the best model, and depart from it where the hands show more."""
        best, name = ranked[0], ranked[0].spec
        if len(self._groups) > 1 and best.name != "uniform":
            name = self.answering(name, self._playing[self._groups[0].strategy][0])
        learnt = self._learner.learn(self.counts, name, best.player)
        model = HABITS if learnt.basis == "habits" else learnt.basis
        if learnt.imagined is None:
            basis = f"{model}, since nothing more detailed predicts the hands better"
        else:
            basis = f"a table of its own, which leans on {model} where few hands were seen"
        return Strategy(self.sample.game, learnt.behaviours), basis

    def played(self) -> Iterator[tuple[str, int, int]]:
        rows: dict[tuple[Strategy | None, PartialHistory], int] = {}
        for group in self._groups:
            for seen in group.hands:
                rows[group.strategy, seen] = len(rows)
        for one, times in Counter(one for seats in self.sample.hands for one in seats).items():
            seen = _seen(self.sample, one.hand, one.seat, self._visibility)
            yield one.participant, rows[one.opponent.strategy, seen], times

    def participant_finders(self) -> dict[str, PeakFinder]:
        return self.lambda_finders(spline_finder)


def fit_log(logged: LoggedMatch, strategy: Strategy) -> Fit:
    """Fit only the models to a person's hands from the table, with all of their cards."""
    sources = open_sources([logged])
    request = Request(sources, player=None, each=False, all_cards=True, seed=0, progress=silent)
    sample = draw_sample(request, logged.game, Player(logged.players[1], logged.game, strategy))
    return fit_dataset(ListedHands(request, sample), models_only=True)
