"""What a run found, and how that is stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.files import stamp
from ..reports.results import VERSION
from ..statistics.rankings import ERROR_RATE, holm

if TYPE_CHECKING:
    from ...games.core.game import Game
    from ...solvers.evaluation.figures import Evaluation
    from ...strategies.blueprint import Blueprint
    from ..matches.scoring import MatchResult
    from .standings import Standing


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
    #: What a reader should know about the figures.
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
    _note_places: tuple[str, ...] = field(default=(), repr=False)

    @property
    def p_adjusted(self) -> tuple[float, ...]:
        """Each match's `p_value` after Holm's correction for all of `matches`."""
        return tuple(holm([match.p_value for match in self.matches]))

    def to_dict(self) -> dict[str, Any]:
        """The contents of results.json."""
        seats = {name: found.to_dict()["seats"] for name, found in self.evaluations.items()}
        logged = self.repeat["config"]["log"]
        within = {
            name: found.scope.record | ({} if found.margin is None else {"margin": found.margin})
            for name, found in self.evaluations.items()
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
            "note_places": list(self._note_places),
            "repeat": dict(self.repeat),
            **self._game.record,
        }
