"""A run's blueprints: reused if they are solved already, and else solved here or on Ray."""

import contextlib
import json
import logging
import logging.handlers
import math
import os
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from ...common.errors import QrarenaError
from ...common.progress import Progress
from ...games.core.form import SOLVER_BYTES
from ...games.core.game import Game
from ...solvers.driving.checkpoint import checkpoint_path
from ...solvers.loop.training import compile_loop
from ...solvers.settings import Settings
from ...solvers.solving import solve
from ...strategies.blueprint import Blueprint, load_blueprint
from ..folder import blueprint_path
from ..parallel.pool import WORTH_RAY_SECONDS, Pool, Shared
from .plan import RunPlan

_log = logging.getLogger("qrarena")


class _Job(NamedTuple):
    name: str
    options: Mapping[str, Any]
    out: Path

    def key(self, game: Game) -> str:
        settings = Settings(**self.options)
        settings = settings.loaded(game := settings.solved_in(game))
        return _key(game, settings.solver, settings.parameters(game), settings.seed)

    def solve(self, game: Game, progress: Progress, saving: bool = True) -> Blueprint:
        def report(task: str, done: float, total: float, status: str) -> None:
            step = task if task.partition(",")[0] == self.name else f"{self.name}: {task}"
            progress(f"solving {step}", done, total, status)

        out = self.out if saving else None
        return solve(game, **self.options, out=out, resume=saving, progress=report)


def _key(game: Game, solver: str, parameters: Mapping[str, Any], seed: int | None) -> str:
    """Join all that decides a blueprint into one string."""
    about = [game.spec, game.fingerprint, game.layout.identity, solver, parameters, seed]
    return json.dumps(about, sort_keys=True)


def _stored(job: _Job, game: Game) -> Blueprint:
    advice = "move it away to solve it again"
    try:
        found = load_blueprint(job.out)
    except QrarenaError as error:
        raise QrarenaError(f"{error}; {advice}") from None
    if _key(found.game, found.solver, found.parameters, found.seed) != job.key(game):
        raise QrarenaError(f"{job.out} was solved with other settings; {advice}")
    return found


def _at_once(game: Game, pool: Pool, jobs: int) -> int:
    """Count the solves that fit at once. Each needs this process's memory and its own vectors."""
    vectors = SOLVER_BYTES * max(seat.sequences for seat in game.form.seats)
    each = int(psutil.Process().memory_info().rss) + vectors
    return min(pool.workers, jobs, pool.memory // each)


def _solve_in_worker(shared: tuple[Game, Path], job: _Job) -> tuple[Blueprint, list[str]]:
    """Return the blueprint and the solver's warnings. Progress goes to a file in `board`.

    A worker on another machine cannot see that folder, and leaves its own disk alone.
    """
    game, board = shared

    def post(task: str, done: float, total: float, status: str) -> None:
        with contextlib.suppress(OSError):
            share = f" {done / total:.0%}" if total else ""
            (board / f"{job.name}~").write_text(f"{job.name}{share} {status}".strip())
            (board / f"{job.name}~").replace(board / job.name)

    warnings = logging.handlers.BufferingHandler(capacity=1000)
    _log.addHandler(warnings)
    try:
        blueprint = job.solve(game, post, saving=os.access(board, os.W_OK))
        return blueprint, [record.getMessage() for record in warnings.buffer]
    finally:
        _log.removeHandler(warnings)


def _solve_on_ray(
    game: Game, jobs: list[_Job], pool: Pool, at_once: int, progress: Progress
) -> dict[str, Blueprint]:
    solved: dict[str, Blueprint] = {}
    compile_loop(game.form)  # or every worker would, at once
    with tempfile.TemporaryDirectory(prefix="qrarena", ignore_cleanup_errors=True) as board:

        def report() -> None:
            posts = [Path(board, job.name) for job in jobs if job.name not in solved]
            status = "; ".join(post.read_text() for post in posts if post.exists())
            progress("solving on Ray", len(solved), len(jobs), status)

        shared: Shared[Any] = Shared(tuple, (game, Path(board)))
        sent = [job._replace(out=job.out.absolute()) for job in jobs]
        with contextlib.closing(
            pool.spread(_solve_in_worker, shared, sent, at_once, report)
        ) as ends:
            for job, (blueprint, warnings) in ends:
                if not job.out.exists():  # the worker's disk is not ours
                    blueprint.save(job.out)
                    Path(checkpoint_path(job.out)).unlink(missing_ok=True)
                solved[job.name] = blueprint
                for warning in warnings:
                    _log.warning("%s", warning)
        report()
    return solved


def _solve_all(
    game: Game, jobs: list[_Job], pool: Pool, progress: Progress
) -> dict[str, Blueprint]:
    solved: dict[str, Blueprint] = {}
    seconds = 0.0  # that the last solve took
    for index, job in enumerate(jobs):
        left = jobs[index:]
        # A solve with real cards keeps two cores busy by itself, and is too large to send back.
        real = any(each.options.get("real") for each in left)
        at_once = 1 if real else _at_once(game, pool, len(left))
        saved = seconds * (len(left) - math.ceil(len(left) / max(1, at_once)))
        if at_once > 1 and (pool.wants_ray or saved > WORTH_RAY_SECONDS):
            return solved | _solve_on_ray(game, left, pool, at_once, progress)
        start = time.monotonic()
        solved[job.name] = job.solve(game, progress)
        seconds = time.monotonic() - start if index else 0.0  # the first pays for compiling
    return solved


def solve_blueprints(
    plan: RunPlan, folder: Path, pool: Pool, progress: Progress
) -> dict[str, Blueprint]:
    """Solve or reuse each blueprint of the config in `folder`. Equal settings are solved once."""
    game, config = plan.game, plan.config
    jobs = [
        _Job(name, plan.solve_options(name), blueprint_path(folder, name))
        for name in config.blueprints
    ]
    known: dict[str, Blueprint] = {}
    for job in jobs:
        if os.path.lexists(job.out):
            progress(f"reusing {job.name}", 0, 0, "")
            known[job.key(game)] = _stored(job, game)
    wanted: dict[str, _Job] = {}
    for job in jobs:
        if job.key(game) not in known:
            wanted.setdefault(job.key(game), job)
    solved = _solve_all(game, list(wanted.values()), pool, progress)
    known |= {key: solved[job.name] for key, job in wanted.items()}
    for job in jobs:
        if not job.out.exists():
            known[job.key(game)].save(job.out)
    return {job.name: known[job.key(game)] for job in jobs}
