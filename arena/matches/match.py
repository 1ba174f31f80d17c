"""One match between two players."""

import contextlib
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...bots.table import SEATED
from ...common.errors import check_count
from ...common.files import PathLike, check_writable, stamp, write_json
from ...common.progress import Progress, reporting_to, silent
from ...games.catalogue import GameSource, load_game
from ...players.catalogue import PlayerSource, load_player
from ...players.core.player import Probing
from ..folder import JOURNAL, MATCH, check_apart, claim, release
from ..parallel.pool import Pool
from .schedule import check_settings, play_matches, read_if_needed
from .scoring import MatchResult
from .settings import MatchSettings

VERSION = 1


def match(
    game: GameSource,
    a: PlayerSource,
    b: PlayerSource,
    *,
    hands: int | None = None,
    engine: str | None = None,
    duplicate: bool = False,
    aivat: str | None = None,
    until_width: float | None = None,
    until_decided: bool = False,
    time_limit: float | None = None,
    load_limit: float | None = None,
    no_probe: bool = False,
    log: PathLike | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> MatchResult:
    """Play two players, who change seats after each hand, and report for `a`.

    A player is a `Blueprint`, a file's path, a spec such as `clqr:lambda=2` or `py:bot.py:Agent`,
    an agent object, an OpenSpiel policy or a dict.
    The result depends on `seed`, and not on the workers.

    Args:
        hands: 10,000 by default; with a rule for stopping it is a limit, 1,000,000 by default.
        engine: `native`, `pettingzoo` or `rlcard`; by default the first that suits the players.
        duplicate: Play each deal twice, with the seats swapped.
        aivat: Also estimate with AIVAT, using `known` strategies, `a`'s, `b`'s or only `chance`.
        until_width: Stop once the interval is narrower than this.
        until_decided: Stop once one player is shown to be better.
        time_limit: The seconds that a user's bot has for a decision.
        load_limit: The seconds that it has to load.
        no_probe: Call a user's bot only to play, and never to read its strategy.
        log: A new file, in which every hand is recorded.
        out: A folder for the result and the progress, from which the same call resumes.
        workers: 1 plays in this process, and more on Ray; by default Ray is used if it pays.
        ray_address: An existing Ray cluster to play on.
    """
    settings = MatchSettings(hands, engine, duplicate, aivat, until_width, until_decided)
    seed, pool = check_count("seed", seed, 0), Pool(workers, progress, address=ray_address)
    out, log = (path if path is None else os.path.expanduser(path) for path in (out, log))
    if log is not None:
        if out is not None:
            check_apart(log, Path(out))
        check_writable(log)
    game = load_game(game)
    loading: dict[str, Any] = {"time_limit": time_limit, "load_limit": load_limit}
    loading |= {"probing": Probing.in_match(no_probe), "kinds": SEATED}
    with reporting_to(progress):
        first, second = (load_player(player, game, **loading) for player in (a, b))
        pair = read_if_needed((first, second), settings)
    check_settings(game, settings, [pair])
    with pool, contextlib.ExitStack() as stack:
        if out is not None:
            identity = {"match": [player.name for player in pair], "game": game.spec, "seed": seed}
            identity |= asdict(settings) | {"time-limit": time_limit, "log": log and os.fspath(log)}
            identity |= {
                "no-probe": no_probe or None,
                "hands": settings.most_hands,
                "players": [player.digest for player in pair],
                "fingerprint": game.fingerprint,
            }
            stack.enter_context(claim(Path(out), identity | release()))
        [result] = play_matches(
            game,
            [pair],
            settings,
            seeds=[seed],
            pool=pool,
            progress=progress,
            journal=None if out is None else Path(out, JOURNAL),
            logs=None if log is None else lambda _: Path(log),
        )
        if out is not None:
            write_json(Path(out, MATCH), stamp("match", VERSION) | result.to_dict())
    return result
