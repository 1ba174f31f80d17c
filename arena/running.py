"""A config's run from end to end: plan, solve, play, write."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..common.files import PathLike
from ..common.progress import Progress, silent
from .config import find_config, read_config
from .folder import blueprint_path, claim
from .pool import Pool
from .results import RunResult, write_tables

if TYPE_CHECKING:
    from .match import MatchResult
    from .plan import Plan


def _play(plan: Plan, folder: Path, pool: Pool, progress: Progress) -> list[MatchResult]:
    """Play the blueprints as loaded from their files, so that what was saved is measured."""
    from .match import play_matches
    from .players import load_player

    players = dict(plan.opponents)
    for name in plan.config.blueprints:
        players[name] = load_player(str(blueprint_path(folder, name)), plan.game, name=name)
    pairs = [(players[a], players[b]) for a, b in plan.pairings()]
    return (
        play_matches(
            plan.game,
            pairs,
            hands=plan.config.hands,
            engine=plan.engine,
            seed=[plan.match_seed(a, b) for a, b in plan.pairings()],
            pool=pool,
            progress=progress,
        )
        if pairs
        else []
    )


def run(
    config: PathLike,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Solve a config's blueprints, play its matches, and write tables and plots.

    `config` is a TOML file or the name of a shipped config. `out` defaults to `results/NAME`, and
    is refused if it holds the results of a different config. `workers` overrides the config's.
    Blueprints that `out` already holds are reused, and unfinished ones are resumed.
    """
    path = find_config(config)
    settings = read_config(path)
    pool = Pool(settings.workers if workers is None else workers, progress)  # starts nothing yet
    folder = Path("results", path.stem) if out is None else Path(out)

    # Imported only now, so that a fault in the config is reported without waiting for numba.
    from ..solvers.evaluation import evaluate
    from .blueprints import solve_blueprints
    from .plan import make_plan

    plan = make_plan(settings, path)
    with claim(folder, plan.identity()), pool:
        blueprints = solve_blueprints(plan, folder, pool, progress)
        evaluations = {}
        for done, (name, blueprint) in enumerate(blueprints.items()):
            progress("evaluating", done, len(blueprints), name)
            evaluations[name] = evaluate(blueprint, **settings.gain_options)
        result = RunResult(
            folder=folder,
            game=plan.game.spec,
            units=plan.game.units,
            lam=next(iter(evaluations.values())).lam,
            blueprints=blueprints,
            evaluations=evaluations,
            opponents={
                name: p.model.lam if p.model else None for name, p in plan.opponents.items()
            },
            matches=tuple(_play(plan, folder, pool, progress)),
        )
        _write(result, progress)
    return result


def _write(result: RunResult, progress: Progress) -> None:
    document = result.to_dict()
    write_tables(document, result.folder)
    progress("plotting", 0, 1, "")
    from .plots import write_plots

    write_plots(document, result.folder)
