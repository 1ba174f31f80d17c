"""Opponent models: rules that turn the values of a set's actions into probabilities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..common.errors import QrarenaError, check_choice, check_number
from ..common.specs import Option, key_name, read_options, spec_name, write_spec

if TYPE_CHECKING:  # `--help` reads this file, and should not wait for numpy
    from ..strategies.strategy import Strategy

BEST, LOGIT, POWER, SOFTPLUS, RANK, AGENT, FIXED = range(7)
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
    #: What a `FIXED` model plays against anyone; None until its player has been loaded.
    strategy: "Strategy | None" = field(default=None, repr=False)
    #: Whether `qse` must earn no less than Nash against it, as against each of the panel.
    guarded: bool = False

    @property
    def responds(self) -> bool:
        return self.rule[0] != FIXED


def fixed_model(name: str, strategy: "Strategy | None" = None) -> Model:
    return Model(name, None, (FIXED, 0.0, 0.0), strategy)


def is_model(source: object) -> bool:
    """Whether it is the spec of a model that responds, and not a player or the panel."""
    return isinstance(source, str) and spec_name(source) in MODELS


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
    "clqr": Family(
        _LAMBDA, lambda lam: (LOGIT, lam, 0.0), "a model: careful in common situations only"
    ),
    "canonical": Family(
        {"generator": str} | _LAMBDA,
        _canonical_rule,
        "a model like clqr: generator=power (or softplus)",
    ),
    "laqr": Family(_LAMBDA, lambda lam: (AGENT, lam, 0.0), "a model: equally careful everywhere"),
    "rank": Family(
        {"first": 0.5, "second": 0.3},
        _rank_rule,
        "a model that only ranks its actions:\nfirst=0.5, second=0.3",
    ),
    "best-response": Family({}, lambda: (BEST, 0.0, 0.0), "a model that makes no mistakes"),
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


def has_lambda(spec: str) -> bool:
    return any(map(_is_lambda, spec.partition(":")[2].split(",")))


def lacks_lambda(source: Any) -> bool:
    """Whether it is the spec of a model that takes a λ, and does not give it."""
    takes = is_model(source) and "lambda" in MODELS[spec_name(source)].options
    return takes and not has_lambda(source)


def clqr(lam: float) -> Model:
    """Counterfactual logit quantal response: uniform at λ = 0, a best response as λ grows."""
    return with_lambda("clqr", lam)


BEST_RESPONSE = load_model("best-response")
