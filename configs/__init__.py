"""The configs that ship with qrarena, found by name from any folder."""

from pathlib import Path

SHIPPED = Path(__file__).parent


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))
