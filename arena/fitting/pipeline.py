"""The steps of every fit, and what each kind of data supplies to them.

Data are *rows*, each with a count. A row is what one seat did in a hand, or one choice in a matrix
game. A model gives each row a log-probability, and their sum, weighted by the counts, is its
log-likelihood. So fitting some of the hands, or one participant's, only takes other counts.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, dot
from ...common.scope import REAL
from ...opponents.by_strength import HabitTable
from ...opponents.estimation.likelihood import FittedPlayer, MatrixLikelihood
from ...opponents.estimation.search import Peak, PeakFinder, RowLogs
from ...opponents.models import clqr, with_lambda
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .faced import Opponent
from .results import Estimate, Fit, ModelFit, ParticipantFit
from .samples import Sample

HABITS = "the model of habit and hand strength"
_WRONG_STRATEGY = "These hands were not played against this strategy, so do not rely on the fit."


class Candidate(NamedTuple):
    """One family of models at its most likely parameters."""

    name: str
    spec: str
    player: FittedPlayer
    log_likelihood: float
    #: The number of its free parameters.
    parameters: int
    #: The most likely λ, if the family has one.
    peak: Peak | None = None

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.log_likelihood)


class Dataset(ABC):
    """The rows to fit, with all that depends on their kind. `fit_dataset` does the rest."""

    #: What `Fit` reports as its game, its player, its number of hands, and those left out.
    game_spec: str
    whom: str
    hands: int
    skipped: Sequence[tuple[str, str]] = ()
    #: How often each row was played.
    counts: Floats
    #: The family whose λ is reported first.
    headline = "clqr"
    scope = REAL
    #: Whether the rows contradict a strategy that they are said to have faced.
    doubted = False

    def held_out(self) -> dict[str, float]:
        """Return each model's log loss on hands that it was not fitted to, if there are enough."""
        return {}

    @abstractmethod
    def fit_models(self) -> list[Candidate]:
        """Fit every family of models to all the rows."""

    def rank(self, candidate: Candidate) -> float:
        """Return a key that sorts the best model first. Rounding keeps tied ones in their order."""
        return round(candidate.aic, 6)

    def p_value(self, candidate: Candidate) -> float | None:
        """Test whether a model could have played these rows. None means that there is no test."""
        return None

    @abstractmethod
    def verdict(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> str:
        """Say what was found. `models` has the best first, and `peaks` each family's λ."""

    @abstractmethod
    def notes(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> Iterable[str]:
        """Say what else the reader must know. The arguments are those of `verdict`."""

    @abstractmethod
    def learn_player(self, ranked: Sequence[Candidate]) -> tuple[Strategy | None, str]:
        """Estimate the player's whole strategy, and say in words what the estimate is."""

    def habit_table(self) -> HabitTable | None:
        """Return the fitted habits, where they are reported."""
        return None

    @abstractmethod
    def played(self) -> Iterable[tuple[str, int, int]]:
        """Yield a participant, a row and how often they played it, for all that anyone played."""

    @abstractmethod
    def participant_finders(self) -> Mapping[str, PeakFinder]:
        """Name the parameters to fit to each participant, and give the search for each."""


class HandDataset(Dataset):
    """Rows that are seats in recorded hands, each played against a strategy."""

    likelihood: MatrixLikelihood

    def __init__(self, sample: Sample) -> None:
        self.sample, self.game_spec, self.whom = sample, sample.game.spec, sample.whom
        self.hands, self.skipped = len(sample.hands), sample.skipped
        self.doubted = any(opponent.doubted for opponent in sample.opponents)

    def lambda_finders(
        self, finder: Callable[[RowLogs], PeakFinder], families: Sequence[str] = ("clqr", "laqr")
    ) -> dict[str, PeakFinder]:
        """Make a search for each family's λ, with `exact_finder` or `spline_finder`."""

        def logs(family: str, lam: float) -> Floats:
            return self.likelihood.logs(with_lambda(family, lam))

        return {family: finder(functools.partial(logs, family)) for family in families}

    def log_likelihood(self, player: FittedPlayer, counts: Floats) -> float:
        return dot(counts, self.likelihood.logs(player))

    def fit_lambdas(self, finders: Mapping[str, PeakFinder], counts: Floats) -> list[Candidate]:
        candidates = []
        for family, find_peak in finders.items():
            peak = find_peak(counts)
            model = with_lambda(family, peak.finite_lam)
            height = self.log_likelihood(model, counts)
            candidates.append(Candidate(family, model.spec, model, height, 1, peak))
        return candidates

    def fit_uniform(self, counts: Floats) -> Candidate:
        return Candidate("uniform", "uniform", clqr(0), self.log_likelihood(clqr(0), counts), 0)

    def answering(self, spec: str, opponent: Opponent) -> str:
        """Word a model as it plays one of several opponents, since it answers each differently."""
        return f"{spec} as it answers {self.sample.titles([opponent])[0]}"


def _tested(data: Dataset, candidate: Candidate) -> ModelFit:
    name, spec, _, log_likelihood, _, peak = candidate
    lam, ci = (peak.lam, peak.ci) if peak else (None, None)
    return ModelFit(name, spec, lam, ci, log_likelihood, candidate.aic, data.p_value(candidate))


def _fit_each(data: Dataset) -> list[ParticipantFit]:
    """Fit each participant alone, by counting only the rows that they played."""
    finders = data.participant_finders()
    by_name: dict[str, list[tuple[int, int]]] = {}
    for name, row, times in data.played():
        by_name.setdefault(name, []).append((row, times))
    participants = []
    for name, played in by_name.items():
        rows, repeats = zip(*played, strict=True)
        counts = np.bincount(rows, repeats, len(data.counts)).astype(float)
        peaks = {parameter: find_peak(counts) for parameter, find_peak in finders.items()}
        estimates = {parameter: Estimate(peak.lam, peak.ci) for parameter, peak in peaks.items()}
        participants.append(ParticipantFit(name, sum(repeats), estimates))
    return participants


def fit_dataset(data: Dataset, each: bool = False, models_only: bool = False) -> Fit:
    """Fit, rank and test the models, and learn the whole player.

    `each` also fits every participant alone. `models_only` leaves out the two slow steps, which are
    the held-out score and the whole player.
    """
    losses = {} if models_only else data.held_out()
    candidates = data.fit_models()
    peaks = {one.name: one.peak for one in candidates if one.peak}
    ranked = sorted(candidates, key=data.rank)
    models = [_tested(data, candidate) for candidate in ranked]
    strategy, basis = (None, "") if models_only else data.learn_player(ranked)
    return Fit(
        game=data.game_spec,
        player=data.whom,
        hands=data.hands,
        lam=peaks[data.headline].lam,
        ci=peaks[data.headline].ci,
        models=tuple(models),
        verdict=_WRONG_STRATEGY if data.doubted else data.verdict(models, peaks),
        notes=tuple(data.notes(models, peaks)),
        held_out=losses,
        strategy=None if strategy is None else Blueprint.unsolved(strategy, "fit"),
        basis=basis,
        participants=tuple(_fit_each(data)) if each else (),
        skipped=tuple(data.skipped),
        habits=data.habit_table(),
        abstraction=data.scope.label,
    )
