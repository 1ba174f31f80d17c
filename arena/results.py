"""What a run found, and its tables. Nothing here plays or draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.files import stamp, write_json
from ..common.text import write_csv
from .folder import BLUEPRINTS_CSV, MATCHES_CSV, RESULTS

if TYPE_CHECKING:
    from ..solvers.blueprint import Blueprint
    from ..solvers.evaluation import Evaluation
    from .match import MatchResult

VERSION = 1

#: The contents of results.json. Tables and plots are made from this alone, so that they can be
#: made again from the stored file.
Document = Mapping[str, Any]


@dataclass(frozen=True)
class RunResult:
    """The outcome of `run`. `blueprints` and `evaluations` are keyed by the config's names."""

    folder: Path
    game: str
    units: str
    #: The λ at which `evaluations` measure gain; None unless the config has exactly one.
    lam: float | None
    blueprints: Mapping[str, Blueprint]
    evaluations: Mapping[str, Evaluation]
    #: The name of each listed opponent, with its λ if it has one.
    opponents: Mapping[str, float | None]
    matches: tuple[MatchResult, ...]

    def to_dict(self) -> dict[str, Any]:
        """The contents of results.json."""
        return {
            **stamp("results", VERSION),
            "game": self.game,
            "units": self.units,
            "lambda": self.lam,
            "gain_against": list(next(iter(self.evaluations.values())).opponents),
            "blueprints": [
                {
                    "name": name,
                    "solver": blueprint.solver,
                    "parameters": dict(blueprint.parameters),
                    "seed": blueprint.seed,
                    "convergence": [dict(seat) for seat in blueprint.convergence],
                    "history": blueprint.history,
                    "seats": self.evaluations[name].to_dict()["seats"],
                }
                for name, blueprint in self.blueprints.items()
            ],
            "opponents": [{"name": name, "lambda": lam} for name, lam in self.opponents.items()],
            "matches": [match.to_dict() for match in self.matches],
        }


def match_rows(results: Document) -> list[dict[str, object]]:
    lambdas = {opponent["name"]: opponent["lambda"] for opponent in results["opponents"]}
    return [
        {
            "a": match["a"],
            "b": match["b"],
            "b_lambda": lambdas.get(match["b"]),
            **{key: match[key] for key in ("hands", "wins", "draws", "losses", "win_rate")},
            "win_rate_low": match["win_rate_ci"][0],
            "win_rate_high": match["win_rate_ci"][1],
            "mean": match["mean"],
            "mean_low": match["ci"][0],
            "mean_high": match["ci"][1],
            "exact": match["exact"],
            "units": results["units"],
        }
        for match in results["matches"]
    ]


def blueprint_rows(results: Document) -> list[dict[str, object]]:
    figures = ("game_value", "vs_clqr", "vs_best_response", "gain", "exploitability")
    return [
        {
            "blueprint": blueprint["name"],
            "solver": blueprint["solver"],
            "seat": seat,
            "p": blueprint["convergence"][seat].get("p"),
            "lambda": results["lambda"],
            **{key: values[key] for key in figures},
            "units": results["units"],
            "gain_against": " ".join(results["gain_against"]),
        }
        for blueprint in results["blueprints"]
        for seat, values in enumerate(blueprint["seats"])
    ]


def write_tables(results: Document, folder: Path) -> None:
    write_json(folder / RESULTS, results)
    write_csv(folder / BLUEPRINTS_CSV, blueprint_rows(results))
    if results["matches"]:
        write_csv(folder / MATCHES_CSV, match_rows(results))
