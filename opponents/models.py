"""Opponent models: rules that turn the values of a set's actions into probabilities."""

from dataclasses import dataclass

from ..common.errors import check_choice, check_number
from ..common.specs import Option, read_options, spec_name, write_spec

BEST, LOGIT = range(2)
_OPTIONS: dict[str, dict[str, Option | type]] = {
    "clqr": {"lambda": float},
    "best-response": {},
}
MODEL_NAMES = tuple(_OPTIONS)

#: A model as the kernels take it: its kind and two numbers.
Rule = tuple[int, float, float]


@dataclass(frozen=True)
class Model:
    """Get one from `load_model`. `spec` and `lam` are public."""

    spec: str
    lam: float | None
    rule: Rule


def load_model(spec: "str | float | Model") -> Model:
    """The model that a spec names. A number stands for CLQR with that λ."""
    if isinstance(spec, Model):
        return spec
    if not isinstance(spec, str):
        return clqr(spec)
    name = check_choice("opponent model", spec_name(spec), _OPTIONS)
    options = read_options(spec, _OPTIONS[name])
    if name == "best-response":
        return Model(name, None, (BEST, 0.0, 0.0))
    lam = options["lambda"] = check_number("lambda", options["lambda"])
    return Model(write_spec(name, options, _OPTIONS[name]), lam, (LOGIT, lam, 0.0))


def clqr(lam: float) -> Model:
    """Counterfactual logit quantal response: uniform at λ = 0, a best response as λ grows."""
    return load_model(f"clqr:lambda={check_number('lambda', lam)!r}")


BEST_RESPONSE = load_model("best-response")
