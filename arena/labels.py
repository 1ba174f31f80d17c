"""Opponent models in words, for the titles of tables and plots."""

from collections.abc import Sequence

from ..opponents.models import load_model, without_lambda


def family_name(spec: str) -> str:
    """What models that differ only in λ have in common."""
    family = without_lambda(spec)
    return family.upper() if family in ("clqr", "laqr") else family


def describe_opponents(specs: Sequence[str], symbol: str = "lambda") -> str:
    """Models of one family, as in `CLQR at lambda = 1, 2`."""
    lambdas = [f"{lam:g}" for spec in specs if (lam := load_model(spec).lam) is not None]
    return family_name(specs[0]) + (f" at {symbol} = {', '.join(lambdas)}" if lambdas else "")
