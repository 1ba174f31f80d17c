"""A population: opponents of any kinds, and the share that each stands for."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..common.errors import QrarenaError, check_number
from ..common.specs import spec_name
from .models import (
    Lambdas,
    Model,
    fixed_model,
    has_lambda,
    is_model,
    lacks_lambda,
    load_model,
    with_lambda,
)

#: A model's spec, `panel`, or any player with a fixed strategy; or a list of those.
OpponentSources = Any


@dataclass(frozen=True)
class Population:
    models: tuple[Model, ...]
    weights: tuple[float, ...] = (1.0,)

    def members(self) -> Iterable[tuple[Model, float]]:
        return zip(self.models, self.weights, strict=True)

    @property
    def responds(self) -> bool:
        return any(model.responds and weight for model, weight in self.members())

    @property
    def guarded(self) -> bool:
        return any(model.guarded for model in self.models)

    def strengthened(self, factor: float) -> "Population":
        """The same with every λ multiplied."""
        if all(model.lam is None for model in self.models):
            raise QrarenaError(f"{spec_name(self.models[0].spec)} has no lambda")
        models = (
            model if model.lam is None else with_lambda(model.spec, model.lam * factor)
            for model in self.models
        )
        return replace(self, models=tuple(models))


def as_list(values: Any) -> list[Any]:
    """None, one value or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    return list(values) if several else [] if values is None else [values]


def needs_lambda(opponent: OpponentSources) -> bool:
    """Whether some of these opponents, or CLQR if there are none, take a λ and do not give it."""
    return any(map(lacks_lambda, as_list(opponent) or ["clqr"]))


def _model(source: Any) -> Model:
    """A player's strategy depends on the game, so its model has only a name as yet."""
    if isinstance(source, Model | int | float) or is_model(source):
        return load_model(source)
    return fixed_model(os.fspath(source) if isinstance(source, str | os.PathLike) else "a player")


def _at_each_lambda(sources: Sequence[Any], lambdas: Sequence[float]) -> list[Model]:
    if not needs_lambda(sources):
        if is_model(sources[0]) and has_lambda(sources[0]):
            raise QrarenaError(f"lambda is given twice: by itself and in {sources[0]!r}")
        raise QrarenaError(f"{_model(sources[0]).spec} has no lambda")
    if not lambdas:
        raise QrarenaError("lambda is an empty list")
    models: list[Model] = []
    for source in sources:
        open_ended = lacks_lambda(source)
        models += [with_lambda(source, lam) for lam in lambdas] if open_ended else [_model(source)]
    return models


def load_population(
    lam: Lambdas | None, weights: Sequence[float] | None = None, opponent: OpponentSources = None
) -> Population | None:
    """The opponents, CLQR by default. A model with no λ of its own stands for one at each `lam`.

    None if neither is given.
    """
    sources = as_list(opponent)
    if lam is None:
        models = list(map(_model, sources))
    else:
        models = _at_each_lambda(sources or ["clqr"], as_list(lam))
    given = [1.0] * len(models) if weights is None else as_list(weights)
    shares = [check_number("a weight", weight, 0, 1e100) for weight in given]
    if len(shares) != len(models):
        what = "values of lambda" if len(sources) < 2 and needs_lambda(sources) else "opponents"
        raise QrarenaError(
            f"weights must be as many as the {what}: {len(models)}, not {len(shares)}"
        )
    if not models:
        return None
    if not sum(shares):
        raise QrarenaError("the weights are all 0")
    return Population(tuple(models), tuple(share / sum(shares) for share in shares))


def stated_population(parameters: Mapping[str, Any]) -> Population | None:
    """The opponents that a blueprint's or a frontier's parameters name, if they name any."""
    return load_population(*map(parameters.get, ("lambda", "weights", "opponent")))
