"""A run's config: its keys, their checks, and what its blueprints inherit from it."""

# ruff: noqa: RUF012 (pydantic copies a default)

import os
import re
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from ...common.errors import QrarenaError, check_count, check_number, check_positive, located
from ...common.files import PathLike
from ...common.text import read_text
from ...games.catalogue import is_built_in
from ...opponents.population import load_population, needs_lambda
from ...solvers.loop.options import OPTIONS
from ...solvers.settings import Settings, with_implied
from ..config_files import MAX_BYTES, Count, TomlTable, parse_toml, table_with
from ..matches.settings import MatchSettings

VERSION = 1
_SAFE_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,62}[A-Za-z0-9])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


class BlueprintConfig(table_with(OPTIONS.values(), solver=(str, ...))):  # type: ignore[misc]
    """One `[blueprints.NAME]` table. Its keys are the options of `qrarena solve`."""


class Config(TomlTable):
    """A whole config. What needs the game to be checked is checked when the run is planned."""

    named_tables = {"blueprints": BlueprintConfig}

    version: int = VERSION
    game: str
    buckets: int | list[int] | None = None
    lam: float | list[float] | None = None
    weights: list[float] | None = None
    opponent: str | list[str] | None = None
    players: list[str] = []
    opponents: list[str] = []
    gauntlet: bool = False
    round_robin: bool = True
    hands: Count | None = None
    engine: str | None = None
    duplicate: bool = False
    aivat: str | None = None
    until_width: float | None = None
    until_decided: bool = False
    time_limit: float | None = None
    load_limit: float | None = None
    no_probe: bool = False
    max_forfeits: float | None = None
    flops: Count | None = None
    log: bool = False
    workers: Count | None = None
    seed: int = 0
    blueprints: dict[str, BlueprintConfig] = {}

    @classmethod
    def in_lower_case(cls, table: Any) -> Any:
        lowered = super().in_lower_case(table)
        if isinstance(game := lowered.get("game"), str) and is_built_in(game):
            lowered["game"] = game.strip().lower()
        return lowered

    @classmethod
    def explain_unknown(cls, key: str, place: list[str]) -> str:
        if not place and key in BlueprintConfig.known_keys():
            return f"the key {key!r} belongs in a [blueprints.NAME] table"
        if place and key in cls.known_keys():
            return f"{'.'.join(place)}: the key {key!r} belongs above the first [blueprints] table"
        return super().explain_unknown(key, place)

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
        """Return `solve`'s keyword arguments for a blueprint, with the config's as defaults."""
        own: dict[str, Any] = self.blueprints[name].model_dump(exclude_none=True)
        inherited = {"opponent", "seed"}
        if "lam" not in own and needs_lambda(own.get("opponent")):
            inherited |= {"lam"} if isinstance(own.get("opponent"), list) else {"lam", "weights"}
        options = self.model_dump(include=inherited, exclude_none=True) | own
        return with_implied(options, self.game, self.buckets)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.settings  # checks itself
        if self.time_limit is not None:
            check_positive("time-limit", self.time_limit)
        if self.load_limit is not None:
            check_positive("load-limit", self.load_limit)
        if self.max_forfeits is not None:
            check_number("max-forfeits", self.max_forfeits, 0, 1)
        check_count("seed", self.seed, 0)
        if self.flops is not None:
            check_count("flops", self.flops, 2)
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
    """Accept any text that is not blank, since a player's name is only ever shown."""
    if not isinstance(name, str) or not name.strip():
        raise QrarenaError(f"a player's name must be some text, not {name!r}")
    return name


def split_name(text: str, beside: Path | None = None) -> tuple[str | None, str]:
    """Split `NAME=SPEC`. An `=` in a spec's options or a file's name divides nothing."""
    name, equals, spec = text.partition("=")
    if not equals or ":" in name or os.path.lexists(Path(beside or "", os.path.expanduser(text))):
        return None, text
    if not (name.strip() and spec.strip()):
        raise QrarenaError(f"{text!r} is not of the form NAME=SPEC")
    return name.strip(), spec.strip()


def _check_names(names: list[str]) -> None:
    """Refuse blueprints' names that could not be files' names on every system."""
    seen: dict[str, str] = {}
    for name in names:
        if not _SAFE_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name):
            raise QrarenaError(
                f"blueprints: {name!r} is not a safe file name; use up to 64 ASCII letters and "
                "digits, with '-', '_' or '.' between them"
            )
        if (first := seen.setdefault(name.lower(), name)) != name:
            raise QrarenaError(f"blueprints: {first!r} and {name!r} differ only in case")


def parse_config(text: str) -> Config:
    return Config.read(parse_toml(text), VERSION)


def read_config(path: PathLike) -> Config:
    text = read_text(path, MAX_BYTES)
    with located(path):
        return parse_config(text)
