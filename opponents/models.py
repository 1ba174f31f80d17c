"""Opponent models: rules that turn the values of a set's actions into probabilities."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..common.errors import QrarenaError, check_choice, check_number
from ..common.specs import Option, key_name, read_options, spec_name, write_spec

BEST, LOGIT, POWER, SOFTPLUS, RANK, AGENT = range(6)
_GENERATORS = {"power": POWER, "softplus": SOFTPLUS}

#: A model as the kernels take it: its kind, and its λ or the two probabilities of `rank`.
Rule = tuple[int, float, float]
#: One λ, or several.
Lambdas = float | Sequence[float]


@dataclass(frozen=True)
class Model:
    """Get one from `load_model`."""

    spec: str
    lam: float | None
    rule: Rule


def _rank_rule(first: float, second: float) -> Rule:
    check_number("first", first, 0, 1)
    check_number("second", second, 0, first)
    if not -1e-12 <= 1 - first - second <= second + 1e-12:
        raise QrarenaError("rank: first and second must leave from 0 to second for the rest")
    return RANK, first, second


class Family(NamedTuple):
    """A kind of model. `rule` takes the options; those without a default have a type."""

    options: dict[str, Option | type]
    rule: Callable[..., Rule]
    help: str


def _canonical_rule(lam: float, generator: str) -> Rule:
    return _GENERATORS[check_choice("generator", generator, _GENERATORS)], lam, 0.0


_LAMBDA: dict[str, Option | type] = {"lambda": float}
MODELS = {
    "clqr": Family(_LAMBDA, lambda lam: (LOGIT, lam, 0.0), "a logit of counterfactual values"),
    "canonical": Family(
        {"generator": str} | _LAMBDA,
        _canonical_rule,
        "another generator: generator=power (or softplus)",
    ),
    "laqr": Family(_LAMBDA, lambda lam: (AGENT, lam, 0.0), "a logit of values divided by reach"),
    "rank": Family(
        {"first": 0.5, "second": 0.3},
        _rank_rule,
        "by the order of the values alone: first=0.5, second=0.3",
    ),
    "best-response": Family({}, lambda: (BEST, 0.0, 0.0), "a perfect response"),
}


def load_model(spec: "str | float | Model") -> Model:
    """The model that a spec names. A number stands for CLQR with that λ."""
    if isinstance(spec, Model):
        return spec
    if not isinstance(spec, str):
        return clqr(spec)
    name = check_choice("opponent model", spec_name(spec), MODELS)
    family = MODELS[name]
    options = read_options(spec, family.options)
    if "lambda" in options:
        options["lambda"] = check_number("lambda", options["lambda"])
    rule = family.rule(**{key.replace("lambda", "lam"): value for key, value in options.items()})
    return Model(write_spec(name, options, family.options), options.get("lambda"), rule)


def with_lambda(family: str, lam: float) -> Model:
    """The model of a spec such as `laqr` with this λ, in place of any that the spec has."""
    name = check_choice("opponent model", spec_name(family), MODELS)
    if "lambda" not in MODELS[name].options:
        raise QrarenaError(f"{name} has no lambda")
    options = without_lambda(family).partition(":")[2]
    return load_model(f"{name}:{options},lambda={check_number('lambda', lam)!r}")


def _is_lambda(item: str) -> bool:
    return key_name(item.partition("=")[0]) == "lambda"


def without_lambda(spec: str) -> str:
    items = [item for item in spec.partition(":")[2].split(",") if not _is_lambda(item)]
    return f"{spec_name(spec)}:{','.join(items)}".removesuffix(":")


def lacks_lambda(spec: str) -> bool:
    """Whether the model takes a λ that the spec does not give."""
    given = any(map(_is_lambda, spec.partition(":")[2].split(",")))
    return spec_name(spec) in MODELS and "lambda" in MODELS[spec_name(spec)].options and not given


def clqr(lam: float) -> Model:
    """Counterfactual logit quantal response: uniform at λ = 0, a best response as λ grows."""
    return with_lambda("clqr", lam)


BEST_RESPONSE = load_model("best-response")


@dataclass(frozen=True)
class Population:
    """Models of one kind, and the share of the opponents that each stands for."""

    models: tuple[Model, ...]
    weights: tuple[float, ...] = (1.0,)

    def members(self) -> Iterable[tuple[Model, float]]:
        return zip(self.models, self.weights, strict=True)

    def strengthened(self, factor: float) -> "Population":
        """The same with every λ multiplied."""
        models = (with_lambda(model.spec, (model.lam or 0.0) * factor) for model in self.models)
        return Population(tuple(models), self.weights)


def _listed(values: Lambdas) -> list[float]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]  # type: ignore[arg-type, list-item]


def stated_population(parameters: Mapping[str, Any]) -> Population | None:
    """The opponent that a blueprint's or a frontier's parameters name, if they name one."""
    given = map(parameters.get, ("lambda", "weights", "opponent"))
    return load_population(*given)


def load_population(
    lam: Lambdas | None, weights: Sequence[float] | None = None, opponent: str | None = None
) -> Population | None:
    """The `opponent` model, CLQR by default, at each λ. None if neither is given."""
    if lam is None:
        models = [] if opponent is None else [load_model(opponent)]
    elif opponent is not None and any(map(_is_lambda, opponent.partition(":")[2].split(","))):
        raise QrarenaError(f"lambda is given twice: by itself and in {opponent!r}")
    elif not (models := [with_lambda(opponent or "clqr", one) for one in _listed(lam)]):
        raise QrarenaError("lambda is an empty list")
    given = [1.0] * len(models) if weights is None else _listed(weights)
    shares = [check_number("a weight", weight, 0, 1e100) for weight in given]
    if len(shares) != len(models):
        raise QrarenaError(
            f"weights must be as many as the values of lambda: {len(models)}, not {len(shares)}"
        )
    if not models:
        return None
    if not sum(shares):
        raise QrarenaError("the weights are all 0")
    return Population(tuple(models), tuple(share / sum(shares) for share in shares))
