"""An experiment from end to end: solve many games with many solvers, then tabulate and plot."""

import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...common.errors import check_choice, located
from ...common.files import PathLike, stamp, write_json
from ...common.progress import Progress, silent
from ...common.text import write_csv
from ..config_files import find_config
from ..folder import EXPERIMENT_PLOT, EXPERIMENT_TABLES, JOURNAL, RESULTS, claim, release, versions
from ..parallel.pool import Pool
from .config import SIZES, read_experiment

VERSION = 1


@dataclass(frozen=True)
class ExperimentResult:
    """`to_dict()` is what `folder` holds as results.json."""

    folder: Path
    _document: dict[str, Any] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return copy.deepcopy(self._document)


def run_experiment(
    config: PathLike,
    *,
    size: str = "quick",
    out: PathLike | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    progress: Progress = silent,
) -> ExperimentResult:
    """Run an experiment's config, such as `paper-gain`, at its `quick`, `medium` or `paper` size.

    `out` defaults to `results/NAME-SIZE`, and is refused if it holds the work of a different
    config. The solves that it already holds are reused.
    """
    path, size = find_config(config), check_choice("size", size, SIZES)
    experiment = read_experiment(path)
    with located(path):
        scale = experiment.scale(size)
    pool = Pool(workers, progress, ray_address)
    folder = Path("results", f"{path.stem}-{size}") if out is None else Path(out).expanduser()

    # Imported only now, so that a fault in the config is reported without waiting for numba.
    from ...games.catalogue import load_game
    from .summary import differences, summarise
    from .trials import Design, run_trials

    design, fingerprints = Design(experiment, size, path.parent.absolute()), []
    for name, series in experiment.series.items():
        with located(path, f"series.{name}"):
            progress("checking games", 0, 0, name)
            for spec in (series.spec(each, 0) for each in design.sizes(name)):
                fingerprints.append(load_game(spec, beside=design.beside).fingerprint)
    written = experiment.model_dump(by_alias=True, exclude_none=True)
    identity = {key: written[key] for key in ("solvers", "series")}
    identity |= {"size": size, **scale.model_dump(by_alias=True), "rules": fingerprints}
    with claim(folder, identity | release(), plays=True):
        with pool:
            trials = run_trials(design, folder / JOURNAL, pool, progress)
        document: dict[str, Any] = stamp("experiment", VERSION) | {
            "config": written,
            "size": size,
            "versions": versions(),
            "summary": summarise(trials),
            "differences": differences(trials, experiment.compare),
            "trials": trials,
        }
        write_json(folder / RESULTS, document)
        for key, name in EXPERIMENT_TABLES.items():
            write_csv(folder / name, document[key])
        progress("plotting", 0, 1, "")
        from .plot import write_plot

        write_plot(document, folder / EXPERIMENT_PLOT)
    return ExperimentResult(folder, document)
