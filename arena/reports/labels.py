"""Players and opponent models in words, for tables and plots."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...common.scope import Scope
from ...common.wording import printable
from ...opponents.models import is_model, load_model, without_lambda
from ...opponents.panel import QUANTAL_PANEL
from ...opponents.styles import STYLES


def shortened(name: str, length: int = 28) -> str:
    """Cut the middle out of a long name, since names often differ only at one end."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def basis(player: Mapping[str, Any]) -> str:
    """Say what the gain and exploitability of a player in stored results rest on."""
    words = ["estimate"] if player["estimated"] else []
    if not (scope := Scope.of(player)).is_real:
        words.append(f"within {scope.label}")
    return ", ".join(words) or "exact"


def family_name(spec: str) -> str:
    """Name a model without its λ."""
    family = without_lambda(spec) if is_model(spec) else spec
    return family.upper() if family in ("clqr", "laqr") else family


def describe_opponents(specs: Sequence[str], symbol: str = "lambda") -> str:
    """Name the opponents in a phrase, as in `CLQR at lambda = 1, 2 and rock`."""
    if list(specs) in (["panel"], [*QUANTAL_PANEL, *STYLES]):
        return "the panel"
    families: dict[str, list[str]] = {}
    for spec in specs:
        lam = load_model(spec).lam if is_model(spec) else None
        families.setdefault(family_name(spec), []).extend([] if lam is None else [f"{lam:g}"])
    return " and ".join(
        name + (f" at {symbol} = {', '.join(lambdas)}" if lambdas else "")
        for name, lambdas in families.items()
    )
