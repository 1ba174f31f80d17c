"""A run's TOML config: finding it, reading it, and naming the key that is wrong."""

import contextlib
import os
import re
import tomllib
from collections.abc import Container, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ...common.errors import (
    QrarenaError,
    check_count,
    check_number,
    check_positive,
    located,
    unknown,
)
from ...common.files import PathLike
from ...common.specs import parse_count
from ...common.text import lower_keys, read_text
from ...configs import SHIPPED, shipped_names
from ...games.catalogue import is_built_in
from ...opponents.models import is_model
from ...opponents.population import load_population, needs_lambda
from ...solvers.settings import Settings
from ..matches.settings import MatchSettings

VERSION = 1
MAX_BYTES = 1_000_000
_SAFE_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_EXPECTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in brackets",
    "dict_type": "a table",
    "model_type": "a table",
}


def _count(value: object) -> object:
    """1e6, or text such as "100k" that TOML has no number for, as an int. The rest is unchanged."""
    if isinstance(value, float) or (isinstance(value, str) and not value.isdigit()):
        with contextlib.suppress(QrarenaError):
            return parse_count(str(value))
    return value


Count = Annotated[int, BeforeValidator(_count)]


class TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]


class BlueprintConfig(TomlTable):
    """One `[blueprints.NAME]` table. Its keys are the options of `qrarena solve`."""

    solver: str
    lam: Annotated[float | list[float] | None, Field(alias="lambda")] = None
    weights: list[float] | None = None
    opponent: str | list[str] | None = None
    iterations: Count | None = None
    p: float | None = None
    seed: int | None = None
    update: str | None = None
    target: float | None = None
    max_exploitability: Annotated[float | None, Field(alias="max-exploitability")] = None
    restarts: Count | None = None
    train_factor: Annotated[float | None, Field(alias="train-factor")] = None
    max_seconds: Annotated[float | None, Field(alias="max-seconds")] = None


class Config(TomlTable):
    """A whole config. What needs the game to be checked is checked when the run is planned."""

    version: int = VERSION
    game: str
    buckets: int | list[int] | None = None
    lam: Annotated[float | list[float] | None, Field(alias="lambda")] = None
    weights: list[float] | None = None
    opponent: str | list[str] | None = None
    players: list[str] = []
    opponents: list[str] = []
    gauntlet: bool = False
    round_robin: Annotated[bool, Field(alias="round-robin")] = True
    hands: Count | None = None
    engine: str | None = None
    duplicate: bool = False
    aivat: str | None = None
    until_width: Annotated[float | None, Field(alias="until-width")] = None
    until_decided: Annotated[bool, Field(alias="until-decided")] = False
    time_limit: Annotated[float | None, Field(alias="time-limit")] = None
    max_forfeits: Annotated[float | None, Field(alias="max-forfeits")] = None
    log: bool = False
    workers: Count | None = None
    seed: int = 0
    blueprints: dict[str, BlueprintConfig] = {}

    @property
    def settings(self) -> MatchSettings:
        return MatchSettings(
            **self.model_dump(include={field.name for field in fields(MatchSettings)})
        )

    @property
    def gain_options(self) -> dict[str, Any]:
        """The keyword arguments of `evaluate` that measure every blueprint against one opponent."""
        candidates = [self.model_dump()]
        if self.lam is None and needs_lambda(self.opponent):
            candidates = [self.solve_options(name) for name in self.blueprints]
        found = {}
        for candidate in candidates:
            options = {key: candidate.get(key) for key in ("lam", "weights", "opponent")}
            if (population := load_population(**options)) is not None:
                found[population] = options | {"opponent": options["opponent"] or "clqr"}
        if len(found) > 1:
            raise QrarenaError(
                "the blueprints differ in their opponent, so set a top-level lambda to measure "
                "gain at"
            )
        return next(iter(found.values()), {})

    def solve_options(self, name: str) -> dict[str, Any]:
        """The keyword arguments of `solve` for a blueprint, with the config's as defaults."""
        own = self.blueprints[name].model_dump(exclude_none=True)
        inherited = {"opponent", "seed"}
        if "lam" not in own and needs_lambda(own.get("opponent")):
            inherited |= {"lam"} if isinstance(own.get("opponent"), list) else {"lam", "weights"}
        return self.model_dump(include=inherited, exclude_none=True) | own

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.settings  # checks itself
        if self.time_limit is not None:
            check_positive("time-limit", self.time_limit)
        if self.max_forfeits is not None:
            check_number("max-forfeits", self.max_forfeits, 0, 1)
        check_count("seed", self.seed, 0)
        if self.workers is not None:
            check_count("workers", self.workers)
        if not (self.blueprints or self.players):
            raise QrarenaError(
                "there are no blueprints and no players; add a table such as [blueprints.cfr]"
            )
        _check_names(list(self.blueprints))
        if self.lam is not None or self.weights is not None:
            load_population(self.lam, self.weights, self.opponent)
        for name in self.blueprints:
            with located(f"blueprints.{name}"):
                Settings(**self.solve_options(name))
        _ = self.gain_options  # refuses blueprints that have no opponent in common
        return self


def check_name(name: object) -> str:
    """A player's name is only ever shown, so it may be any text."""
    if not isinstance(name, str) or not name.strip():
        raise QrarenaError(f"a player's name must be some text, not {name!r}")
    return name


def split_name(text: str, beside: Path | None = None) -> tuple[str | None, str]:
    """The halves of `NAME=SPEC`. An `=` in a spec's options or a file's name divides nothing."""
    name, equals, spec = text.partition("=")
    if not equals or ":" in name or os.path.lexists(Path(beside or "", os.path.expanduser(text))):
        return None, text
    if not (name.strip() and spec.strip()):
        raise QrarenaError(f"{text!r} is not of the form NAME=SPEC")
    return name.strip(), spec.strip()


def _check_names(names: list[str]) -> None:
    """A blueprint's name becomes a file's, on any system."""
    seen: dict[str, str] = {}
    for name in names:
        if not _SAFE_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name):
            raise QrarenaError(
                f"blueprints: {name!r} is not a safe file name; use up to 64 ASCII letters and "
                "digits, with '-', '_' or '.' between them"
            )
        if (first := seen.setdefault(name.lower(), name)) != name:
            raise QrarenaError(f"blueprints: {first!r} and {name!r} differ only in case")


def unquoted_name(fault: Mapping[str, Any]) -> str:
    """The advice for a table such as [blueprints.rqr-0.5], which TOML cuts at the dot."""
    if len(fault["loc"]) != 3 or not isinstance(inner := fault["input"], dict):
        return ""
    table, *parts = map(str, fault["loc"])
    while len(inner) == 1 and all(isinstance(value, dict) for value in inner.values()):
        ((part, inner),) = inner.items()
        parts.append(part)
    name = ".".join(parts)
    return f'[{table}.{name}]: a name with a dot needs quotes; write [{table}."{name}"]'


def _unknown_key(place: tuple[int | str, ...]) -> str:
    *table, key = map(str, place)
    if not table:
        if key in BlueprintConfig.known_keys():
            return f"the key {key!r} belongs in a [blueprints.NAME] table"
        return str(unknown("key", key, Config.known_keys()))
    if key in Config.known_keys():
        return f"{'.'.join(table)}: the key {key!r} belongs above the first [blueprints] table"
    return f"{'.'.join(table)}: {unknown('key', key, BlueprintConfig.known_keys())}"


def explain(failure: ValidationError) -> str:
    """A one-line message for the first fault. Unknown keys come first: they may be misspelt."""
    # A key that takes one value or a list fails as each, and the fault's place names the kind.
    single = (("lambda", "float"), ("opponent", "str"), ("buckets", "int"))
    faults = [
        fault
        for fault in failure.errors()
        if not (fault["loc"][-2:] in single and isinstance(fault["input"], list))
    ]
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    kind, place = fault["type"], fault["loc"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    key = re.sub(r"\b(lambda|opponent|buckets)\.(float|str|int|list\[\w+\])", r"\1", key)
    if kind == "extra_forbidden":
        return unquoted_name(fault) or _unknown_key(place)
    if kind == "missing":
        return f"the key {key!r} is missing"
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind in _EXPECTED:
        return f"{key} must be {_EXPECTED[kind]}, not {fault['input']!r:.60}"
    return f"{key}: {fault['msg']}"


def lower_tables(tables: object, keywords: Container[str] = ()) -> object:
    """Named tables with `lower_keys` applied to each. The names are the user's, and stay."""
    if not isinstance(tables, dict):
        return tables
    return {
        name: lower_keys(table, keywords) if isinstance(table, dict) else table
        for name, table in tables.items()
    }


def _in_lower_case(document: dict[str, Any]) -> dict[str, Any]:
    """Letter case matters only in names and paths."""
    keywords = ("engine", "aivat", "solver", "update")
    lowered = lower_keys(document, keywords)
    if isinstance(game := lowered.get("game"), str) and is_built_in(game):
        lowered["game"] = game.strip().lower()
    if "blueprints" in lowered:
        lowered["blueprints"] = lower_tables(lowered["blueprints"], keywords)
    blueprints = lowered.get("blueprints")
    for table in (lowered, *(blueprints.values() if isinstance(blueprints, dict) else ())):
        if isinstance(table, dict) and is_model(table.get("opponent")):
            table["opponent"] = str(table["opponent"]).strip().lower()
    return lowered


def parse_config(text: str) -> Config:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        # Quoting the line also shows what an editor hides, such as a no-break space.
        at = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        quoted = f": {line!r:.100}" if line else ""
        raise QrarenaError(f"not valid TOML: {error}{quoted}") from None
    document = _in_lower_case(document)
    # Before the keys, since a later version's would be reported as unknown.
    version = check_count("version", document.get("version", VERSION))
    if version > VERSION:
        raise QrarenaError(
            f"version is {version}, and this release reads up to {VERSION}; upgrade qrarena"
        )
    return make_config(document)


def make_config(document: dict[str, Any]) -> Config:
    try:
        return Config.model_validate(document)
    except ValidationError as failure:
        raise QrarenaError(explain(failure)) from None


def find_config(source: PathLike) -> Path:
    """The file at `source`, or else the shipped config called `NAME` or `configs/NAME.toml`."""
    path = Path(source)
    if os.path.lexists(path) and not os.path.isdir(path):
        return path
    by_path = path.parent == Path("configs") and path.suffix == ".toml"
    by_name = str(source) == path.name and not path.suffix
    if (by_path or by_name) and path.stem.lower() in shipped_names():
        return SHIPPED / f"{path.stem.lower()}.toml"
    if by_name and not os.path.isdir(path):
        raise unknown("file or shipped config", path.name, shipped_names())
    return path  # reading it gives the system's reason


def read_config(path: PathLike) -> Config:
    text = read_text(path, MAX_BYTES)
    with located(path):
        return parse_config(text)
