"""Specs: `name` or `name:key=value,key=value`, the same in commands, configs and Python."""

from collections.abc import Mapping
from typing import Any

from .errors import QrarenaError, check_choice

Option = int | float | str


def spec_name(spec: str) -> str:
    return " ".join(spec.partition(":")[0].lower().split())


def read_options(spec: str, defaults: Mapping[str, Option | type]) -> dict[str, Any]:
    """The options of `spec`, each of its default's type. A type as default marks a required one."""
    name, text = spec_name(spec), spec.partition(":")[2]
    given: dict[str, Option] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise QrarenaError(f"{spec!r}: expected key=value, not {item.strip()!r}")
        key = check_choice(f"option of {name}", key.lower(), defaults)
        if key in given:
            raise QrarenaError(f"{spec!r} gives {key} twice")
        default = defaults[key]
        kind = default if isinstance(default, type) else type(default)
        try:
            given[key] = kind(value)
        except ValueError:
            wanted = "a whole number" if kind is int else "a number"
            raise QrarenaError(f"{spec!r}: {key} must be {wanted}, not {value!r}") from None
    for key, default in defaults.items():
        if isinstance(default, type) and key not in given:
            raise QrarenaError(f"{name} needs {key}, as in {name}:{key}=...")
    return {**defaults, **given}


def write_spec(
    name: str, options: Mapping[str, Option], defaults: Mapping[str, Option | type]
) -> str:
    """The shortest spec that means `options`."""
    items = [
        f"{key}={str(value).removesuffix('.0') if isinstance(value, float) else value}"
        for key, value in options.items()
        if value != defaults[key]
    ]
    return f"{name}:{','.join(items)}" if items else name
