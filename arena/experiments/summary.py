"""Means over an experiment's games, and differences between solvers paired by game."""

import math
import statistics
from collections.abc import Sequence

from .config import MEASURES
from .trials import SOLVED, STATUSES, Record

_POINT = ("series", "size", "lambda", "p")


def _means(games: Sequence[Record]) -> Record:
    """Compute each measure's mean, and from two games on its standard error, `<measure>_se`."""
    means: Record = {}
    for measure in MEASURES:
        values = [game[measure] for game in games if game[measure] is not None]
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None
        means |= {measure: statistics.fmean(values) if values else None, f"{measure}_se": error}
    return means


def _groups(trials: Sequence[Record]) -> dict[tuple[object, ...], list[Record]]:
    """Group the trials by their point and solver, a series at a time."""
    order = list(dict.fromkeys(trial["series"] for trial in trials))
    groups: dict[tuple[object, ...], list[Record]] = {}
    for trial in sorted(trials, key=lambda trial: order.index(trial["series"])):
        groups.setdefault(tuple(trial[key] for key in (*_POINT, "solver")), []).append(trial)
    return groups


def summarise(trials: Sequence[Record]) -> list[Record]:
    """Make a row for each point and solver: how its games ended, and the solved ones' means."""
    return [
        dict(zip((*_POINT, "solver"), key, strict=True))
        | {"games": len(games)}
        | {end.replace(" ", "_"): sum(game["status"] == end for game in games) for end in STATUSES}
        | _means([game for game in games if game["status"] == SOLVED])
        | {"unconverged": sum(game.get("converged") is False for game in games)}
        for key, games in _groups(trials).items()
    ]


def differences(trials: Sequence[Record], pairs: Sequence[Sequence[str]]) -> list[Record]:
    """Subtract the second solver of each pair from the first, over the games that both solved."""
    groups, rows = _groups(trials), []
    for (*point, solver), games in groups.items():
        for other in (second for first, second in pairs if first == solver):
            theirs = {game["seed"]: game for game in groups.get((*point, other), ())}
            gaps = [
                {key: None if a[key] is None else a[key] - b[key] for key in MEASURES}
                for a in games
                if (b := theirs.get(a["seed"])) and a["status"] == b["status"] == SOLVED
            ]
            if gaps:
                names = {"solver": solver, "minus": other, "games": len(gaps)}
                rows.append(dict(zip(_POINT, point, strict=True)) | names | _means(gaps))
    return rows
