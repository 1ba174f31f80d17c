"""Estimating a player's whole strategy, and scoring models on hands that were held out."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints, dot
from ...common.confidence import NORMAL_MARGIN
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.layout import spread, to_behaviour, uniform_behaviour
from ...games.core.treeplex import Treeplex
from ...games.poker.game import as_poker
from .habits import Habits
from .likelihood import Behaviours, FittedPlayer, MatrixLikelihood

#: Returns the behaviours that best fit some counts of each hand.
Fitter = Callable[[Floats], Behaviours]
_IMAGINED_VISITS = (2.0, 8.0, 32.0)
_FOLDS = 3  # of the cross-validation
_CLEARLY_BETTER = 3.0  # in held-out log-likelihood
#: The share of the hands that is held out, and the fewest hands from which it is taken.
_HELD_OUT, _FEWEST_HANDS = 0.3, 10


def estimate_table(
    likelihood: MatrixLikelihood, counts: Floats, prior: Behaviours, imagined: float
) -> Behaviours:
    """Estimate a *table*, in which each information set has probabilities of its own.

    This is expectation maximisation. Each step shares every hand among the holdings that the player
    may have had, counts the actions, and adds `imagined` visits to each set, played as by `prior`.
    """
    behaviours, before = prior, -np.inf
    for _ in range(200):
        height, visits = likelihood.visits(behaviours, counts)
        first, second = (
            to_behaviour(likelihood.form.seats[s], visits[s] + imagined * prior[s]) for s in (0, 1)
        )
        behaviours = first, second
        if abs(height - before) < 0.01:
            break
        before = height
    return behaviours


def _split(counts: Floats, shares: list[float], seed: int) -> list[Floats]:
    """Deal the hands at random into parts of these relative sizes, and count each part's."""
    hands = np.repeat(np.arange(len(counts)), counts.astype(int))
    cuts = np.round(np.cumsum(shares)[:-1] / sum(shares) * len(hands)).astype(int)
    parts = np.split(np.random.default_rng(seed).permutation(hands), cuts)
    return [np.bincount(part, minlength=len(counts)).astype(float) for part in parts]


class Learnt(NamedTuple):
    """An estimate of a player's whole strategy."""

    behaviours: Behaviours
    #: The model that it is, or that it falls back on in sets that were seldom seen.
    basis: str
    #: How many visits to a set that model counts for; None if it is the model itself.
    imagined: float | None


class PlayerLearner:
    """Estimates a whole strategy from any counts of a likelihood's hands."""

    def __init__(self, game: Game, likelihood: MatrixLikelihood, seed: int) -> None:
        self._likelihood, self._seed = likelihood, seed
        #: The models that compete with the one that `learn` is given: in poker, the habits.
        self.rivals: dict[str, Fitter] = {}
        if poker := as_poker(game):
            self.rivals["habits"] = functools.partial(Habits(poker).fit, likelihood)

    def _table(self, counts: Floats, prior: Behaviours, imagined: float | None) -> Behaviours:
        if imagined is None:
            return prior
        return estimate_table(self._likelihood, counts, prior, imagined)

    def learn(self, counts: Floats, name: str, model: FittedPlayer) -> Learnt:
        """Choose among `model`, its rivals and tables that lean on each, by cross-validation.

        A rival must be clearly better than `model`, and a table than the model that it leans on.
        """
        behaviours = self._likelihood.behaviours(model)
        fitters: dict[str, Fitter] = {name: lambda _: behaviours, **self.rivals}
        scores: dict[tuple[str, float | None], float] = {}
        for held in _split(counts, [1.0] * _FOLDS, self._seed):
            for basis, fit in fitters.items():
                prior = fit(counts - held)
                for imagined in (None, *_IMAGINED_VISITS):
                    table = self._table(counts - held, prior, imagined)
                    is_rival, is_table = basis != name, imagined is not None
                    scores.setdefault((basis, imagined), -_CLEARLY_BETTER * (is_rival + is_table))
                    scores[basis, imagined] += dot(held, self._likelihood.logs(table))
        basis, imagined = max(scores, key=scores.__getitem__)
        return Learnt(self._table(counts, fitters[basis](counts), imagined), basis, imagined)


class HeldOut(NamedTuple):
    """How well each model predicts the held-out hands. With too few hands, both parts are empty."""

    #: Its log loss, in nats a decision.
    losses: dict[str, float]
    #: Half the width of the 95% interval of its lead over uniform play.
    margins: dict[str, float]


def _products(likelihood: MatrixLikelihood, entries: Callable[[Treeplex], Floats]) -> Floats:
    """Multiply, for each hand, the entries of the sequences that the player played in it."""
    plans = [to_plan(seat, entries(seat)) for seat in likelihood.form.seats]
    return np.concatenate(plans)[likelihood.last_sequences()]


def _half_at_choices(seat: Treeplex) -> Floats:
    return spread(seat, np.where(np.diff(seat.first) > 1, 0.5, 1.0))


def score_held_out(
    likelihood: MatrixLikelihood,
    counts: Floats,
    hand_of_row: Ints,
    fit: Callable[[Floats], Mapping[str, FittedPlayer]],
    seed: int,
) -> HeldOut:
    """Fit the models to most of the hands, and score them on the rest.

    Args:
        counts: How often each distinct hand was played.
        hand_of_row: The hand of each of the likelihood's rows. A hand's rows are held out together.
        fit: Returns each model by name, `uniform` among them, for some counts of the rows.
    """
    # A decision is a choice among several actions. With a half at each, n of them give 2 ** -n.
    decisions = -np.log2(_products(likelihood, _half_at_choices))
    uniform_choices = np.log(_products(likelihood, uniform_behaviour))
    fitted, held = _split(counts, [1 - _HELD_OUT, _HELD_OUT], seed)
    total = dot(held[hand_of_row], decisions)
    scores = HeldOut({}, {})
    if counts.sum() < _FEWEST_HANDS or not total:
        return scores
    logs = {name: likelihood.logs(player) for name, player in fit(fitted[hand_of_row]).items()}
    # A row's probability may include the deal and the other seat's moves, which are no part of the
    # loss. They come to what is left of uniform play's probability once its own choices are out.
    not_chosen = logs["uniform"] - uniform_choices
    for name, own in logs.items():
        scores.losses[name] = dot(held[hand_of_row], not_chosen - own) / total
        gains = own - logs["uniform"]
        lead = dot(held[hand_of_row], gains) / total
        residuals = np.bincount(hand_of_row, gains - lead * decisions).astype(float)
        scores.margins[name] = NORMAL_MARGIN * float(np.sqrt(dot(held, residuals**2))) / total
    return scores
