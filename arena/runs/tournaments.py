"""A tournament: a run whose config is given as arguments, and which solves nothing."""

from __future__ import annotations

import hashlib
import os
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.progress import Progress, reporting_to, silent
from ...opponents.population import as_list
from ..parallel.pool import Pool
from .config import Config, check_name, split_name
from .entries import entry_folder
from .running import carry_out

if TYPE_CHECKING:
    from ...games.catalogue import GameSource
    from ...players.catalogue import PlayerSource
    from .plan import NamedSource, RunPlan
    from .result import RunResult

    Players = Sequence[PlayerSource] | Mapping[str, PlayerSource] | PathLike


def _entries(players: Players) -> list[NamedSource]:
    entries: list[NamedSource] = []
    if isinstance(players, Mapping):
        entries = [(check_name(name), source) for name, source in players.items()]
    elif isinstance(players, Sequence) and not isinstance(players, str):
        entries = [split_name(p) if isinstance(p, str) else (None, p) for p in players]
    else:
        entries = [(None, players)]
    if len(entries) < 2 and not any(entry_folder(source) for _, source in entries):
        raise QrarenaError("a tournament needs a list of at least two players, or a folder of them")
    return entries


def _written(name: str | None, source: PlayerSource) -> str:
    """Write a player as on the command line, where an object would have to be saved first."""
    spec = os.fspath(source) if isinstance(source, str | os.PathLike) else "FILE.qrb"
    return spec if name is None else f"{name}={spec}"


def _spec(game: GameSource) -> str:
    if isinstance(game, str | os.PathLike):
        return os.fspath(game)
    return str(getattr(game, "spec", type(game).__name__))


def _command(config: Config) -> str:
    """Write the command line that repeats this tournament. Each key of its config is an option."""
    options = config.model_dump(by_alias=True, exclude={"game", "players"}, exclude_defaults=True)
    words = []
    for key, value in options.items():
        if key == "opponent":
            words += [f"--opponent={name}" for name in as_list(value)]
            continue
        text = ",".join(map(str, value)) if isinstance(value, list) else value
        words.append(f"--{key}" if value is True else f"--{key}={text}")
    named = [config.game, *config.players]
    if any(word.startswith("-") for word in named):  # it would be taken for an option
        return shlex.join(["qrarena", "tournament", *words, "--", *named])
    return shlex.join(["qrarena", "tournament", *named, *words])


def _default_folder(plan: RunPlan, command: str, game: GameSource) -> Path:
    """Name a folder after the command, and the contents of any objects that it cannot name."""
    parts = [command, *(p.digest for name, p in plan.players.items() if plan.specs[name] is None)]
    if not isinstance(game, str | os.PathLike):
        parts.append(plan.game.fingerprint)
    digest = hashlib.sha256(os.fsencode(" ".join(parts))).hexdigest()
    return Path("results", f"tournament-{digest[:8]}")


def tournament(
    game: GameSource,
    players: Players,
    *,
    gauntlet: bool = False,
    hands: int | None = None,
    engine: str | None = None,
    duplicate: bool = False,
    aivat: str | None = None,
    until_width: float | None = None,
    until_decided: bool = False,
    time_limit: float | None = None,
    load_limit: float | None = None,
    no_probe: bool = False,
    max_forfeits: float | None = None,
    lam: float | Sequence[float] | None = None,
    weights: Sequence[float] | None = None,
    opponent: str | Sequence[str] | None = None,
    flops: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    log: bool = False,
    workers: int | None = None,
    ray_address: str | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Play a round robin, or with `gauntlet` the first player against the rest, and rank them.

    `players` are as in `match`, and are named by a mapping's keys or as `NAME=SPEC`. A folder
    stands for the bots in it. One that forfeits over `max_forfeits` of its hands is not ranked.
    The options from `hands` to `no_probe` apply to each match. Gain is measured against what
    `lam`, `weights` and `opponent` describe, as in `solve`. In hold'em, `flops` has each
    player's real exploitability measured on so many flops.
    `out` receives the results, and with `log` every hand; it defaults to a folder in `results/`
    that is named after the arguments. The same call resumes an unfinished tournament there.
    """
    entries = _entries(players)
    if isinstance(lam, list | tuple):
        lam = lam[0] if len(lam) == 1 else list(lam)
    config = Config.checked(
        {
            "game": _spec(game),
            "players": [_written(*entry) for entry in entries],
            "gauntlet": gauntlet,
            "hands": hands,
            "engine": engine,
            "duplicate": duplicate,
            "aivat": aivat,
            "until-width": until_width,
            "until-decided": until_decided,
            "time-limit": time_limit,
            "load-limit": load_limit,
            "no-probe": no_probe,
            "max-forfeits": max_forfeits,
            "lambda": lam,
            "weights": list(weights) if isinstance(weights, tuple) else weights,
            "opponent": list(opponent) if isinstance(opponent, tuple) else opponent,
            "flops": flops,
            "seed": seed,
            "log": log,
        }
    )
    pool = Pool(workers, progress, ray_address)  # starts nothing yet
    command = _command(config)

    from .plan import make_plan

    with reporting_to(progress):
        plan = make_plan(config, game=game, entries=entries)
    folder = _default_folder(plan, command, game) if out is None else Path(out).expanduser()
    return carry_out(plan, folder, command, pool, progress)
