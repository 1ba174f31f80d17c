"""A run from end to end, for a config and a tournament alike: plan, solve, play, rank, write."""

from __future__ import annotations

import functools
import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...common.progress import Progress, reporting_to, silent
from ...configs import SHIPPED
from ..config_files import find_config, is_experiment
from ..folder import (
    JOURNAL,
    blueprint_path,
    claim,
    keep_output,
    log_name,
    output_name,
    recorded_run,
    versions,
)
from ..parallel.pool import Pool
from ..reports.results import write_tables
from .config import read_config
from .notes import has_real_bot, notes
from .result import RunResult

if TYPE_CHECKING:
    from ...players.core.player import Player
    from ...solvers.evaluation.figures import Evaluation
    from ..matches.scoring import MatchResult
    from .plan import RunPlan


def _everyone(plan: RunPlan, folder: Path) -> dict[str, Player]:
    """Gather every player by name. Blueprints are read back, so as to measure what was saved."""
    from ...players.catalogue import load_player
    from ...players.core.responder import Responder

    solved = {
        name: load_player(blueprint_path(folder, name), plan.game, name)
        for name in plan.config.blueprints
    }
    everyone = solved | plan.players | plan.opponents
    if not has_real_bot(everyone):
        return everyone
    return {
        name: replace(player, sampled=True) if isinstance(player, Responder) else player
        for name, player in everyone.items()
    }


def _evaluate(
    plan: RunPlan, players: dict[str, Player], progress: Progress
) -> dict[str, Evaluation]:
    from ...solvers.aiming import game_population
    from ...solvers.evaluating import evaluate
    from ...solvers.real.payoffs import measure_by_play
    from ...solvers.real.sight import as_learner_sees
    from ...strategies.strategy import Strategy, sighted

    evaluations, options = {}, plan.gain_options()
    for done, (name, player) in enumerate(players.items()):
        if player.strategy is None:
            continue
        progress("evaluating", done, len(players), name)
        if name in plan.ranked and has_real_bot(players):
            faced = (options.get(key) for key in ("lam", "weights", "opponent"))
            population = game_population(as_learner_sees(plan.game), *faced)
            found = measure_by_play(sighted(player.strategy, plan.game), population, None)
        else:
            # All face the run's opponent, and none the one that it was solved for.
            strategy = Strategy(player.strategy.game, player.strategy.behaviours)
            found = evaluate(sighted(strategy, plan.game), **options)
        evaluations[name] = replace(found, estimated=player.estimated)
    return evaluations


def _real_figures(
    plan: RunPlan, players: dict[str, Player], pool: Pool, progress: Progress
) -> dict[str, dict[str, Any]]:
    """Find the ranked strategies' real exploitability. Without flops to find it on, give only
    those that were checked when they were solved."""
    from ...strategies.blueprint import Blueprint
    from ..analysis.real_exploitability import of_player

    found = {}
    for name in plan.ranked:
        strategy = players[name].strategy

        def report(task: str, done: float, total: float, status: str, name: str = name) -> None:
            progress(f"{name}: {task}", done, total, status)

        if strategy is not None and plan.config.flops:
            real = of_player(players[name], plan.config.flops, plan.config.seed, pool, report)
            found[name] = {"real": real.to_dict()}
        elif isinstance(strategy, Blueprint) and "real" in strategy.convergence[0]:
            found[name] = {"real": strategy.convergence[0]["real"]}
    return found


def _play(
    plan: RunPlan, players: dict[str, Player], folder: Path, pool: Pool, progress: Progress
) -> tuple[list[MatchResult], list[int]]:
    """Play the matches. Return their results, and the number of each one's log."""
    from ..matches.journal import Journal
    from ..matches.schedule import match_keys, play_matches

    if not (pairings := plan.pairings()):
        return [], []
    pairs = [(players[a], players[b]) for a, b in pairings]
    slots = Journal(folder / JOURNAL, match_keys(pairs)).slots
    matches = play_matches(
        plan.game,
        pairs,
        plan.config.settings,
        seeds=[plan.match_seed(a, b) for a, b in pairings],
        pool=pool,
        progress=progress,
        journal=folder / JOURNAL,
        logs=(lambda slot: folder / log_name(slot)) if plan.config.log else None,
        printed=functools.partial(keep_output, folder),
    )
    return matches, slots


def _repeat(plan: RunPlan, command: str) -> dict[str, Any]:
    return {
        "command": command,
        "config": plan.config.model_dump(by_alias=True, exclude={"workers"}, exclude_none=True),
        "versions": versions(),
    }


def _write(result: RunResult, progress: Progress) -> None:
    document = result.to_dict()
    write_tables(document, result.folder)
    progress("plotting", 0, 1, "")
    from ..reports.page import write_report
    from ..reports.plots import write_plots

    write_plots(document, result.folder)
    write_report(document, result.folder)


def carry_out(
    plan: RunPlan, folder: Path, command: str, pool: Pool, progress: Progress
) -> RunResult:
    """Do whatever of `plan` is not yet done in `folder`. `command` is how to repeat it."""
    from .blueprints import solve_blueprints
    from .standings import disqualified, standings

    before = (recorded_run(folder) or {}).get("digests", {})

    with claim(folder, plan.identity(), plays=bool(plan.pairings())):
        for name in plan.entered:
            if before.get(name) != (plan.players | plan.opponents)[name].digest:
                (folder / output_name(name)).unlink(missing_ok=True)
        with pool:
            blueprints = solve_blueprints(plan, folder, pool, progress)
            players = _everyone(plan, folder)
            evaluations = _evaluate(plan, players, progress)
            real = _real_figures(plan, players, pool, progress)
            matches, slots = _play(plan, players, folder, pool, progress)
        apart = disqualified(players, matches, plan.config.max_forfeits)
        counted = [match for match in matches if not {match.a, match.b} & apart.keys()]
        rows = standings(plan.ranked, counted, plan.config.seed, plan.game.zero_sum)
        said = notes(plan, players, rows, matches)
        result = RunResult(
            folder=folder,
            game=plan.game.spec,
            units=plan.game.units,
            _game=plan.game,
            lam=next((evaluation.lam for evaluation in evaluations.values()), None),
            blueprints=blueprints,
            evaluations=evaluations,
            opponents={
                name: player.lam for name, player in players.items() if name not in plan.ranked
            },
            matches=tuple(matches),
            standings=rows,
            disqualified=apart,
            left_out=plan.left_out,
            _logs=tuple(map(log_name, slots)),
            notes=tuple(note.text for note in said),
            _note_places=tuple(note.place for note in said),
            repeat=_repeat(plan, command),
            _players=tuple(
                {
                    "name": name,
                    "spec": plan.specs.get(name, blueprint_path(Path(), name).as_posix()),
                    "digest": player.digest,
                    "estimated": player.estimated,
                    "output": output_name(name) if (folder / output_name(name)).exists() else None,
                    "lambda": player.lam,
                    **real.get(name, {}),
                }
                for name, player in players.items()
            ),
        )
        _write(result, progress)
    return result


def run(
    config: PathLike,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Solve a config's blueprints, play its matches, and write tables, plots and a report.

    `config` is a TOML file or the name of a shipped config. `out` defaults to `results/NAME`, and
    is refused if it holds the work of a different config or bot. `workers` overrides the config's.
    Blueprints and matches that `out` already holds are reused, and unfinished ones are resumed.
    """
    path = find_config(config)
    if is_experiment(path):
        raise QrarenaError(f"{config} is an experiment; use run_experiment")
    settings = read_config(path)
    workers = settings.workers if workers is None else workers
    pool = Pool(workers, progress, ray_address)  # starts nothing yet
    folder = Path("results", path.stem) if out is None else Path(out).expanduser()

    # Imported only now, so that a fault in the config is reported without waiting for numba.
    from .plan import make_plan

    command = shlex.join(["qrarena", "run", path.stem if path.parent == SHIPPED else path.name])
    with reporting_to(progress):
        plan = make_plan(settings, path)
    return carry_out(plan, folder, command, pool, progress)
