"""Hands of hold'em, where a player is seen through buckets and most cards are never shown."""

import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...common.arrays import Floats
from ...common.machine import require_memory
from ...common.wording import and_list, counted
from ...games.poker.betting.tree import ActionType
from ...games.poker.cards.deck import NAMES
from ...games.poker.game import require_poker
from ...games.poker.ranges.hidden import SeatView, row_bytes, sequence_chances
from ...games.poker.written import seat_view
from ...opponents.by_strength import HabitTable
from ...opponents.estimation.habits import Habits
from ...opponents.estimation.learning import HeldOut, score_held_out
from ...opponents.estimation.likelihood import FittedPlayer, PooledLikelihood
from ...opponents.estimation.search import Peak, PeakFinder, spline_finder
from ...opponents.models import clqr, with_lambda
from ...solvers.evaluating import nash_strategy
from ...strategies.strategy import Strategy
from .pipeline import HABITS, Candidate, HandDataset
from .results import ModelFit, in_words
from .samples import Sample
from .sources import Request

#: The memory that a fitted seat takes, besides its row of the likelihood's matrix.
_SEAT_BYTES = 2_500


def _unshown(view: SeatView) -> bool:
    """Tell whether the record has the seat's holding although it was never shown."""
    return bool(view.own) and not view.ending.is_showdown


class BucketedHands(HandDataset):
    """A row is one seat in one hand. Models are ranked by their held-out loss, and not tested."""

    def __init__(self, request: Request, sample: Sample) -> None:
        super().__init__(sample)
        self._seed, self._progress = request.seed, request.progress
        self._seats = [one for hand in sample.hands for one in hand]
        self._hand_of_row = np.repeat(np.arange(self.hands), list(map(len, sample.hands)))
        self.counts = np.ones(len(self._seats))

        # Nash stands in for a strategy that is not known.
        nash = functools.cache(lambda: nash_strategy(sample.game, request.progress))
        self._faced = [one.opponent.strategy or nash() for one in self._seats]
        # The habits and the saved player are in the buckets of the strategy that was faced most.
        [(self._main, _)] = Counter(self._faced).most_common(1)
        self._game = game = require_poker(self._main.game, "only poker has buckets")
        self.game_spec, self.scope = game.spec, game.scope
        needed = len(self._seats) * (_SEAT_BYTES + row_bytes(game.form))
        require_memory(f"fitting {counted(self.hands, 'hand')}", needed)

        views = [seat_view(game.rules, one.hand.moves, one.seat) for one in self._seats]
        self._ignores_cards = not request.all_cards and any(map(_unshown, views))
        if self._ignores_cards:
            views = [view._replace(own=()) if _unshown(view) else view for view in views]
        self._views = views

        self._progress("fitting", 0, 3, "")
        self.likelihood = PooledLikelihood(
            self._main,
            self._faced,
            lambda form, rows: sequence_chances(form, [views[row] for row in rows]),
        )
        self._habits, self._finders = Habits(game), self.lambda_finders(spline_finder)

    def _refit(self, counts: Floats) -> dict[str, FittedPlayer]:
        players: dict[str, FittedPlayer] = {"uniform": clqr(0)}
        for family, find_peak in self._finders.items():
            players[family] = with_lambda(family, find_peak(counts).finite_lam)
        players["habits"] = self._habits.fit(self.likelihood, counts)
        return players

    @functools.cached_property
    def _held_out(self) -> HeldOut:
        self._progress("fitting", 1, 3, "")
        once = np.ones(self.hands)
        return score_held_out(self.likelihood, once, self._hand_of_row, self._refit, self._seed)

    def held_out(self) -> dict[str, float]:
        return self._held_out.losses

    @functools.cached_property
    def _habit_parameters(self) -> Floats:
        return self._habits.parameters(self.likelihood, self.counts)

    def habit_table(self) -> HabitTable:
        return self._habits.table(self._habit_parameters)

    def fit_models(self) -> list[Candidate]:
        self._progress("fitting", 2, 3, "")
        habits = self._habits.behaviours(self._habit_parameters)
        height = self.log_likelihood(habits, self.counts)
        # Each action in the table has a bias, a slope and a curve.
        parameters = 3 * sum(map(len, self.habit_table().values()))
        return [
            self.fit_uniform(self.counts),
            *self.fit_lambdas(self._finders, self.counts),
            Candidate("habits", "habits", habits, height, parameters),
        ]

    def rank(self, candidate: Candidate) -> float:
        return self.held_out().get(candidate.name, candidate.aic)

    def _comparison(self) -> str:
        losses, margins = self._held_out
        if not losses:
            return "There are too few hands to compare the models on some that were not fitted."
        best = min(losses, key=losses.__getitem__)
        if best == "uniform":
            return "No model predicts these hands better than uniform play does."
        lead, margin = losses["uniform"] - losses[best], margins[best]
        return (
            f"The best is {HABITS if best == 'habits' else best.upper()}, which beats uniform play "
            f"by {lead:.3f} nats a decision (95% interval {lead - margin:.3f} to "
            f"{lead + margin:.3f})."
        )

    def verdict(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> str:
        return f"{self._comparison()} Under LAQR, {in_words(peaks['laqr'])}."

    def notes(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> Iterator[str]:
        sample, views, cards = self.sample, self._views, len(self._game.rules.deal.names)
        yield from sample.notes
        if self._ignores_cards:
            yield "Cards that were never shown were not used; see --all-cards."
        hidden = np.array([view.ending.is_showdown and not view.own for view in views])
        if mucked := len(np.unique(self._hand_of_row[hidden])):
            yield (
                f"Showdowns that lack a player's cards: {mucked:,}. If only losers hid them, the "
                "fit takes such hands to be stronger than they were."
            )
        both_hidden = sum(not (view.own or view.other) for view in views)
        if both_hidden and cards < len(NAMES):
            yield (
                f"Neither player's cards are known in {both_hidden / len(views):.0%} of the hands. "
                f"They are taken to be independent, which with a deck of {cards} cards can bias "
                "lambda by more than its interval."
            )
        if unknown := sample.titles(one for one in sample.opponents if one.player is None):
            whose = and_list(unknown) if len(unknown) < 3 else counted(len(unknown), "opponent")
            yield f"The strategy of {whose} is not known, so CLQR and LAQR respond to Nash."
        if sample.faced_a_sampled_strategy:
            yield "The strategy was sampled in buckets, and the interval leaves out that error."
        yield from sample.doubts()
        yield self.scope.caveat("Lambda holds")

    def learn_player(self, ranked: Sequence[Candidate]) -> tuple[Strategy, str]:
        """Take the best model as it is."""
        best = ranked[0]
        basis = HABITS if best.name == "habits" else best.spec
        if best.peak and len(set(self._faced)) > 1:
            basis = self.answering(basis, self._seats[self._faced.index(self._main)].opponent)
        return Strategy(self._game, self.likelihood.behaviours(best.player)), basis

    def played(self) -> Iterator[tuple[str, int, int]]:
        return ((one.participant, row, 1) for row, one in enumerate(self._seats))

    def _odds_finder(self, action: ActionType) -> PeakFinder:
        """Make the search for a factor on the pooled habits' odds of one type of action."""

        def logs(factor: float) -> Floats:
            odds = [factor if each == action else 1.0 for each in ActionType]
            return self.likelihood.logs(self._habits.behaviours(self._habit_parameters, odds))

        return spline_finder(logs)

    def participant_finders(self) -> dict[str, PeakFinder]:
        self._progress("fitting each participant", 0, 0, "")
        return self._finders | {
            "fold": self._odds_finder(ActionType.FOLD),
            "raise": self._odds_finder(ActionType.RAISE),
        }
