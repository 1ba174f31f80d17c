"""An experiment's TOML config: which solvers meet which games, at each of its sizes."""

# ruff: noqa: RUF012 (pydantic copies a default)

import tomllib
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from ...common.errors import QrarenaError, check_choice, check_count, located, unknown
from ...common.files import PathLike
from ...common.text import lower_keys, read_text
from ...solvers.settings import Settings, takes
from ..runs.config import MAX_BYTES, Count, TomlTable, explain, lower_tables, unquoted_name

VERSION = 1
SIZES = ("quick", "medium", "paper")
#: What is measured of each solve, and its title. All but the time are seat 0's.
MEASURES = {
    "seconds": "CPU seconds",
    "gain": "gain",
    "exploitability": "exploitability",
    "vs_clqr": "against CLQR",
    "vs_best_response": "against a best response",
}


class SolverEntry(TomlTable):
    """A solver under a name. With `sweep-p`, it runs at each of the size's `ps`."""

    solver: str
    max_exploitability: Annotated[float | None, Field(alias="max-exploitability")] = None
    restarts: Count | None = None
    sweep_p: Annotated[bool, Field(alias="sweep-p")] = False


class Series(TomlTable):
    """Games of one family. `{size}` and `{seed}` in its spec are filled in."""

    game: str
    sizes: dict[str, list[int]] = {}
    without: list[str] = []
    #: For a size of the experiment, the games at each of `sizes`, in place of its one number.
    games: dict[str, list[Count]] | None = None
    discard_degenerate: Annotated[bool | None, Field(alias="discard-degenerate")] = None

    @field_validator("sizes", "games")
    @classmethod
    def _name_sizes(cls, sizes: dict[str, Any]) -> dict[str, Any]:
        return lower_keys(sizes)

    def spec(self, size: int | None, seed: int) -> str:
        return self.game.replace("{size}", str(size)).replace("{seed}", str(seed))


class Scale(TomlTable):
    """The `[quick]`, the `[medium]` or the `[paper]` table."""

    games: Count = 1
    iterations: Count | None = None
    max_seconds: Annotated[float | None, Field(alias="max-seconds")] = None
    lambdas: Annotated[list[float], Field(min_length=1)] = [1.0]
    ps: list[float] = []

    def options(self, entry: SolverEntry, lam: float, p: float | None) -> dict[str, Any]:
        """The keyword arguments of `solve`."""
        limits = {"iterations": self.iterations, "max_seconds": self.max_seconds}
        return {key: value for key, value in limits.items() if takes(entry.solver, key)} | {
            "solver": entry.solver,
            "max_exploitability": entry.max_exploitability,
            "restarts": entry.restarts,
            "lam": lam,
            "p": p,
        }


class Experiment(TomlTable):
    version: int = VERSION
    experiment: str
    along: Literal["size", "lambda", "p", "solver"]
    measures: Annotated[list[str], Field(min_length=1)]
    compare: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = []
    solvers: Annotated[dict[str, SolverEntry], Field(min_length=1)]
    series: Annotated[dict[str, Series], Field(min_length=1)]
    quick: Scale
    medium: Scale | None = None
    paper: Scale | None = None

    def scale(self, size: str) -> Scale:
        scale: Scale | None = getattr(self, check_choice("size", size, SIZES))
        if scale is None:
            raise QrarenaError(f"there is no [{size}] table")
        return scale

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.measures[:] = [check_choice("measure", name, MEASURES) for name in self.measures]
        for names in (*self.compare, *(series.without for series in self.series.values())):
            for name in names:
                if name not in self.solvers:
                    raise unknown("name of a solver", name, self.solvers)
        for size in filter(lambda size: getattr(self, size), SIZES):
            with located(size):
                self._check_scale(self.scale(size))
            for name, series in self.series.items():
                with located(f"series.{name}"):
                    self._check_series(series, size)
        return self

    def _check_scale(self, scale: Scale) -> None:
        check_count("games", scale.games, 1, 100_000)
        for key, axis, values in (("lambdas", "lambda", scale.lambdas), ("ps", "p", scale.ps)):
            self._check_axis(key, axis, values)
        for name, entry in self.solvers.items():
            with located(f"solvers.{name}"):
                if entry.sweep_p and not scale.ps:
                    raise QrarenaError("sweep-p needs a list of ps")
                for lam in scale.lambdas:
                    for p in scale.ps if entry.sweep_p else [None]:
                        Settings(**scale.options(entry, lam, p))

    def _check_series(self, series: Series, size: str) -> None:
        for key in (*series.sizes, *(series.games or ())):
            check_choice("size", key, SIZES)
        if (games := (series.games or {}).get(size)) is not None:
            if len(games) != len(series.sizes.get(size, ())):
                raise QrarenaError(f"games.{size} needs a number for each of sizes.{size}")
            for count in games:
                check_count(f"games.{size}", count, 1, self.scale(size).games)
        if ("{size}" in series.game) != bool(series.sizes.get(size)):
            raise QrarenaError(f"sizes.{size} and a {{size}} in the game need each other")
        if self.along == "size" and "{size}" not in series.game:
            raise QrarenaError('along = "size" needs a {size} in the game')
        if self.scale(size).games > 1 and "{seed}" not in series.game:
            raise QrarenaError("several games need a {seed} in the game, or all would be the same")
        if set(self.solvers) <= set(series.without):
            raise QrarenaError("without leaves no solver")
        self._check_axis(f"sizes.{size}", "size", series.sizes.get(size, []))

    def _check_axis(self, key: str, axis: str, values: list[Any]) -> None:
        if values != sorted(set(values)):
            raise QrarenaError(f"{key} must increase")
        if len(values) > 1 and self.along != axis:
            raise QrarenaError(f'several {key} need along = "{axis}"')


def _document(path: PathLike) -> dict[str, Any]:
    """The file's TOML with its keys in lower case; empty if it is not TOML, a fault that the
    reader of ordinary configs reports."""
    text = read_text(path, MAX_BYTES)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError):
        return {}
    with located(path):
        lowered = lower_keys(document, ["along"])
        for key, value in lowered.items():
            if key in ("solvers", "series"):
                lowered[key] = lower_tables(value, ["solver"])
            elif key in SIZES and isinstance(value, dict):
                lowered[key] = lower_keys(value)
        return lowered


def is_experiment(path: PathLike) -> bool:
    return "experiment" in _document(path)


def _explain(failure: ValidationError) -> str:
    for fault in failure.errors():
        if fault["type"] == "extra_forbidden":
            *place, key = map(str, fault["loc"])
            tables: dict[str, type[TomlTable]] = {"solvers": SolverEntry, "series": Series}
            table = tables.get(place[0], Scale) if place else Experiment
            stray = f"{'.'.join(place)}: {unknown('key', key, table.known_keys())}".lstrip(": ")
            return unquoted_name(fault) or stray
    return explain(failure)


def read_experiment(path: PathLike) -> Experiment:
    document = _document(path)
    with located(path):
        if "experiment" not in document:
            raise QrarenaError("it is not TOML with the key 'experiment'")
        if (version := check_count("version", document.get("version", VERSION))) > VERSION:
            raise QrarenaError(
                f"version is {version}, and this release reads up to {VERSION}; upgrade qrarena"
            )
        try:
            return Experiment.model_validate(document)
        except ValidationError as failure:
            raise QrarenaError(_explain(failure)) from None
