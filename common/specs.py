"""Specs: `name` or `name:key=value,key=value`, the same in commands, configs and Python."""

import re
from collections.abc import Container, Mapping
from decimal import Decimal
from typing import Any

from .errors import QrarenaError, check_choice

Option = int | float | str
#: The pattern of a whole number with commas between its thousands.
THOUSANDS = r"[1-9]\d{0,2}(?:,\d{3})+"
_COUNT = re.compile(r"([-+]?\d{1,40}(?:\.\d{1,20})?(?:e\+?\d\d?)?) ?([km]?)")
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}


def parse_count(text: str) -> int:
    """Read a whole number written as 10000, 10,000, 10_000, 10 000, 1e4, 10k or 0.01M."""
    plain = text.strip().lower()
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", plain):
        raise QrarenaError(f"{text!r} could be thousands or a decimal; write it without the point")
    if re.fullmatch(rf"{THOUSANDS}[km]?", re.sub(r"\s", ",", plain)):
        plain = re.sub(r"[\s,]", "", plain)
    if found := _COUNT.fullmatch(re.sub(r"(?<=\d)_(?=\d)", "", plain)):
        above, below = Decimal(found[1]).as_integer_ratio()
        count, rest = divmod(above * _MULTIPLES[found[2]], below)
        if not rest:
            return count
    raise QrarenaError(f"{text!r} is not a whole number, such as 5000, 10,000, 100k or 1e6")


def comma_advice(text: str) -> str:
    """Say how to write a number such as 0,5 or 1,000 where commas separate things."""
    if re.fullmatch(THOUSANDS, text):
        return f"has a comma between its thousands; write {text.replace(',', '')}"
    return f"has a decimal comma; write {text.replace(',', '.')}"


def spec_name(spec: str) -> str:
    return " ".join(spec.partition(":")[0].lower().split())


def key_name(key: str) -> str:
    """Spell a key of a spec or of a config as the docs do."""
    return key.strip().lower().replace("λ", "lambda")


def read_options(
    spec: str, defaults: Mapping[str, Option | type], paths: Container[str] = ()
) -> dict[str, Any]:
    """Read the options of `spec`, each as its default's type. A type as default means required.

    Text is put in lower case, but for the options named in `paths`.
    """
    name, text = spec_name(spec), spec.partition(":")[2]
    if cut := re.search(r"=\s*([-+]?\d+(,\d+)+)\s*(,|$)", text):
        key = key_name(text[: cut.start()].rpartition(",")[2])
        is_list = "+" in str(defaults.get(key))
        several = f", or for several, {cut[1].replace(',', '+')}" if is_list else ""
        raise QrarenaError(f"{spec!r}: {cut[1]} {comma_advice(cut[1])}{several}")
    given: dict[str, Option] = {}
    for item in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals:
            raise QrarenaError(f"{spec!r}: expected key=value, not {item.strip()!r}")
        key = check_choice(f"option of {name}", key_name(key), defaults)
        if key in given:
            raise QrarenaError(f"{spec!r} gives {key} twice")
        default = defaults[key]
        kind = default if isinstance(default, type) else type(default)
        try:
            typed = value if key in paths else value.lower()
            given[key] = parse_count(typed) if kind is int else kind(typed)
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
    """Write the shortest spec that means `options`."""
    items = [
        f"{key}={str(value).removesuffix('.0') if isinstance(value, float) else value}"
        for key, value in options.items()
        if value != defaults[key]
    ]
    return f"{name}:{','.join(items)}" if items else name
