"""Players and opponent models in words, for tables and plots."""

from collections.abc import Sequence

from ...common.wording import printable
from ...opponents.models import load_model, without_lambda


def shortened(name: str, length: int = 28) -> str:
    """Both ends of a long name, since names often differ only at one."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def family_name(spec: str) -> str:
    """What models that differ only in λ have in common."""
    family = without_lambda(spec)
    return family.upper() if family in ("clqr", "laqr") else family


def describe_opponents(specs: Sequence[str], symbol: str = "lambda") -> str:
    """Models of one family, as in `CLQR at lambda = 1, 2`."""
    lambdas = [f"{lam:g}" for spec in specs if (lam := load_model(spec).lam) is not None]
    return family_name(specs[0]) + (f" at {symbol} = {', '.join(lambdas)}" if lambdas else "")
