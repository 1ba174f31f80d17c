"""What a run found, and its tables. Nothing here plays or draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.files import stamp, write_json
from ...common.text import write_csv
from ..folder import BLUEPRINTS_CSV, MATCHES_CSV, RESULTS, STANDINGS_CSV
from ..statistics.rankings import ERROR_RATE, holm

if TYPE_CHECKING:
    from ...games.core.game import Game
    from ...solvers.evaluation.figures import Evaluation
    from ...strategies.blueprint import Blueprint
    from ..matches.scoring import MatchResult
    from ..runs.standings import Standing

VERSION = 1

#: The contents of results.json. Tables and plots are made from this alone, so that they can be
#: made again from the stored file.
Document = Mapping[str, Any]


@dataclass(frozen=True)
class RunResult:
    """The outcome of `run` or `tournament`. Mappings are keyed by the players' names."""

    folder: Path
    game: str
    units: str
    #: The λ at which `evaluations` measure gain; None unless the config has exactly one.
    lam: float | None
    #: Those that the run solved.
    blueprints: Mapping[str, Blueprint]
    #: Of every player that has a strategy.
    evaluations: Mapping[str, Evaluation]
    #: The name of each player that is not ranked, with its λ if it has one.
    opponents: Mapping[str, float | None]
    matches: tuple[MatchResult, ...]
    #: Best winnings first.
    standings: tuple[Standing, ...]
    #: What a reader should know about the standings.
    notes: tuple[str, ...]
    #: The command, the config and the libraries' versions.
    repeat: Mapping[str, Any]
    _players: tuple[Mapping[str, Any], ...] = field(repr=False)
    _game: Game = field(repr=False)
    #: Each player that forfeited too many hands to be ranked, and the share that it forfeited.
    disqualified: Mapping[str, float] = field(default_factory=dict)
    #: Each entry of a folder that could not be loaded, and why.
    left_out: Mapping[str, str] = field(default_factory=dict)
    _logs: tuple[str, ...] = field(default=(), repr=False)

    @property
    def p_adjusted(self) -> tuple[float, ...]:
        """Each match's `p_value` after Holm's correction for all of `matches`."""
        return tuple(holm([match.p_value for match in self.matches]))

    def to_dict(self) -> dict[str, Any]:
        """The contents of results.json."""
        seats = {name: found.to_dict()["seats"] for name, found in self.evaluations.items()}
        logged = self.repeat["config"]["log"]
        within = {
            name: {"abstraction": found.abstraction}
            for name, found in self.evaluations.items()
            if found.abstraction
        }
        return {
            **stamp("results", VERSION),
            "game": self.game,
            "units": self.units,
            "payoff_sum": self._game.constant,
            "lambda": self.lam,
            "gain_against": next(
                (list(found.opponents) for found in self.evaluations.values()), []
            ),
            "blueprints": [
                {
                    "name": name,
                    "solver": blueprint.solver,
                    "parameters": dict(blueprint.parameters),
                    "seed": blueprint.seed,
                    "convergence": [dict(seat) for seat in blueprint.convergence],
                    "history": blueprint.history,
                    "seats": seats[name],
                }
                for name, blueprint in self.blueprints.items()
            ],
            "opponents": [{"name": name, "lambda": lam} for name, lam in self.opponents.items()],
            "players": [
                {**player, "seats": seats.get(player["name"]), **within.get(player["name"], {})}
                for player in self._players
            ],
            "matches": [
                match.to_dict()
                | {
                    "p_adjusted": p,
                    "significant": p <= ERROR_RATE,
                    "log": self._logs[index] if logged else None,
                    "counted": not {match.a, match.b} & self.disqualified.keys(),
                }
                for index, (match, p) in enumerate(zip(self.matches, self.p_adjusted, strict=True))
            ],
            "standings": [asdict(row) for row in self.standings],
            "disqualified": [{"name": n, "share": s} for n, s in self.disqualified.items()],
            "left_out": [{"name": n, "reason": why} for n, why in self.left_out.items()],
            "notes": list(self.notes),
            "repeat": dict(self.repeat),
            **self._game.record,
        }


def general_sum(results: Document) -> bool:
    return results["payoff_sum"] is None


def abstraction(document: Document) -> str:
    """The buckets within which alone a result's or a frontier's computed figures hold, if any."""
    parts = (document, *document.get("players", ()), *document.get("matches", ()))
    named = (one for part in parts for one in part.get("abstraction", "").split(" and "))
    return " and ".join(dict.fromkeys(filter(None, named)))


def _within(buckets: str | None) -> dict[str, object]:
    return {"abstraction": buckets} if buckets else {}


def _with_ends(name: str, value: float | None, ends: Sequence[float] | None) -> dict[str, object]:
    low, high = ends or (None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def match_rows(results: Document) -> list[dict[str, object]]:
    general = general_sum(results)
    lambdas = {opponent["name"]: opponent["lambda"] for opponent in results["opponents"]}
    return [
        {
            "a": match["a"],
            "b": match["b"],
            "b_lambda": lambdas.get(match["b"]),
            **{key: match[key] for key in ("hands", "wins", "draws", "losses")},
            **_with_ends("win_rate", match["win_rate"], match["win_rate_ci"]),
            **_with_ends("mean", match["mean"], match["ci"]),
            "exact": match["exact"],
            "units": results["units"],
            **_with_ends("aivat", *map((match["aivat"] or {}).get, ("mean", "ci"))),
            **{key: match[key] for key in ("estimate", "p_value", "p_adjusted", "significant")},
            "faults": sum(fault["count"] for fault in match["faults"]),
            "log": match["log"],
            **(_with_ends("b_mean", match["b_mean"], match["b_ci"]) if general else {}),
            **_within(match.get("abstraction")),
            **({"contradicted": match["contradicted"]} if "contradicted" in match else {}),
        }
        for match in results["matches"]
    ]


def standing_rows(results: Document) -> list[dict[str, object]]:
    def nash(row: Document) -> dict[str, object]:
        rating = _with_ends("nash_rating", row["nash_rating"], row["nash_rating_ci"])
        return rating | {key: row[key] for key in ("nash_weight", "nash_rank")}

    return [
        {
            "rank": row["rank"],
            "name": row["name"],
            **_with_ends("winnings", row["winnings"], row["winnings_ci"]),
            **({} if general_sum(results) else nash(row)),
            "faults": row["faults"],
            "units": results["units"],
        }
        for row in results["standings"]
    ]


def blueprint_rows(results: Document) -> list[dict[str, object]]:
    figures = ["vs_clqr", "vs_best_response"]
    if not general_sum(results):
        figures = ["game_value", *figures, "gain", "exploitability"]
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
            **_within(results["players"][0].get("abstraction")),
        }
        for blueprint in results["blueprints"]
        for seat, values in enumerate(blueprint["seats"])
    ]


def write_tables(results: Document, folder: Path) -> None:
    write_json(folder / RESULTS, results)
    tables = {BLUEPRINTS_CSV: blueprint_rows, MATCHES_CSV: match_rows, STANDINGS_CSV: standing_rows}
    for name, table in tables.items():
        if rows := table(results):
            write_csv(folder / name, rows)
