"""Estimate a player's whole strategy from hands in which some cards were never shown."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, dot
from ...games.core.layout import to_behaviour
from .likelihood import Behaviours, Likelihood

#: Gives the player that best fits some counts of each hand.
Fitter = Callable[[Floats], Behaviours]
_IMAGINED_VISITS = (2.0, 8.0, 32.0)
_FOLDS = 3
_CLEARLY_BETTER = 3.0  # in held-out log-likelihood


def estimate_table(
    likelihood: Likelihood, counts: Floats, prior: Behaviours, imagined: float
) -> Behaviours:
    """Expectation maximisation: share each hand among the cards that could have been held, count
    the actions, and add `imagined` visits to each set that are played as `prior` would."""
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


def split(counts: Floats, shares: list[float], seed: int) -> list[Floats]:
    """Deal the hands at random into parts of these relative sizes."""
    hands = np.repeat(np.arange(len(counts)), counts.astype(int))
    cuts = np.round(np.cumsum(shares)[:-1] / sum(shares) * len(hands)).astype(int)
    parts = np.split(np.random.default_rng(seed).permutation(hands), cuts)
    return [np.bincount(part, minlength=len(counts)).astype(float) for part in parts]


class Learnt(NamedTuple):
    behaviours: Behaviours
    #: The model that it is, or that it falls back on in sets that were seldom seen.
    basis: str
    #: How many visits to a set that model counts for; None if it is the model itself.
    imagined: float | None


def learn(
    likelihood: Likelihood, counts: Floats, models: Mapping[str, Fitter], seed: int
) -> Learnt:
    """The best of the models and of the tables around them, by cross-validation. The first model
    stands unless another choice is clearly better, and so does any model against its tables."""
    scores: dict[tuple[str, float | None], float] = {}
    for held in split(counts, [1.0] * _FOLDS, seed):
        for place, (name, fit) in enumerate(models.items()):
            prior = fit(counts - held)
            for imagined in (None, *_IMAGINED_VISITS):
                table = prior
                if imagined is not None:
                    table = estimate_table(likelihood, counts - held, prior, imagined)
                handicap = _CLEARLY_BETTER * (bool(place) + bool(imagined))
                score = dot(held, likelihood.logs(table))
                scores[name, imagined] = scores.get((name, imagined), -handicap) + score
    basis, imagined = max(scores, key=scores.__getitem__)
    prior = models[basis](counts)
    table = prior if imagined is None else estimate_table(likelihood, counts, prior, imagined)
    return Learnt(table, basis, imagined)
