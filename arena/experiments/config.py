"""An experiment's TOML config: which solvers meet which games, at each of its sizes."""

# ruff: noqa: RUF012 (pydantic copies a default)

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...common.errors import QrarenaError, check_choice, check_count, located, unknown
from ...common.files import PathLike
from ...common.text import lower_keys
from ...solvers.loop.options import OPTIONS
from ...solvers.settings import Settings, takes
from ..config_files import Count, TomlTable, experiment_document, table_with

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
_PER_SOLVER = [option for option in OPTIONS.values() if option.in_experiments == "solver"]
_PER_SIZE = [option for option in OPTIONS.values() if option.in_experiments == "size"]


class SolverEntry(table_with(_PER_SOLVER, solver=(str, ...))):  # type: ignore[misc]
    """A solver under a name. With `sweep-p`, it runs at each of the size's `ps`."""

    sweep_p: bool = False


class Series(TomlTable):
    """Games of one family. `{size}` and `{seed}` in its spec are filled in."""

    game: str
    sizes: dict[str, list[int]] = {}
    without: list[str] = []
    #: For a size of the experiment, the games at each of `sizes`, in place of its one number.
    games: dict[str, list[Count]] | None = None
    discard_degenerate: bool | None = None

    @field_validator("sizes", "games")
    @classmethod
    def _name_sizes(cls, sizes: dict[str, Any]) -> dict[str, Any]:
        return lower_keys(sizes)

    def spec(self, size: int | None, seed: int) -> str:
        return self.game.replace("{size}", str(size)).replace("{seed}", str(seed))


class Scale(table_with(_PER_SIZE, games=(Count, 1))):  # type: ignore[misc]
    """The `[quick]`, the `[medium]` or the `[paper]` table."""

    lambdas: Annotated[list[float], Field(min_length=1)] = [1.0]
    ps: list[float] = []

    def options(self, entry: SolverEntry, lam: float, p: float | None) -> dict[str, Any]:
        """Return the keyword arguments of `solve`. A solver gets only the limits that it takes."""
        limits = {o.name: getattr(self, o.name) for o in _PER_SIZE if takes(entry.solver, o.name)}
        own: dict[str, Any] = entry.model_dump(exclude={"sweep_p"})
        return limits | own | {"lam": lam, "p": p}


class Experiment(TomlTable):
    tables = dict.fromkeys(SIZES, Scale)
    named_tables = {"solvers": SolverEntry, "series": Series}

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


def read_experiment(path: PathLike) -> Experiment:
    document = experiment_document(path)
    with located(path):
        if document is None:
            raise QrarenaError("it is not TOML with the key 'experiment'")
        return Experiment.read(document, VERSION)
