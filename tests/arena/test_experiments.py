"""Experiments: their configs, their statistics, resuming, and the command."""

import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from qrarena.arena import run, run_experiment
from qrarena.arena.config_files import find_config
from qrarena.arena.experiments.config import SIZES, read_experiment
from qrarena.arena.experiments.trials import Design
from qrarena.cli.commands.run import run as run_command
from qrarena.common.errors import QrarenaError
from qrarena.solvers import evaluate, solve
from scipy import stats

CONFIG = """
experiment = "A $small$ one"
along = "size"
measures = ["gain"]
compare = [["rqr", "=nash"]]
[solvers]
"=nash" = { solver = "nash-lp" }
rqr = { solver = "rqr" }
[series.zero]
game = "random-matrix:actions={size},seed={seed}"
sizes = { quick = [3, 4] }
[series.general]
game = "random-matrix:actions={size},sum=general,seed={seed}"
sizes = { quick = [3] }
[quick]
games = 3
iterations = 50
lambdas = [2]
"""


def written(folder, text=CONFIG):
    (folder / "mine.toml").write_text(text)
    return folder / "mine.toml"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    return run_experiment(written(folder), out=folder / "out", workers=1)


@pytest.fixture
def no_plot(monkeypatch):
    """Drawing is most of a small experiment's time."""
    monkeypatch.setattr("qrarena.arena.experiments.plot.write_plot", lambda *_: None)


def test_means_and_paired_errors_match_solving_by_hand(results):
    def gains(solver, **options):
        specs = {seed: f"random-matrix:actions=4,seed={seed}" for seed in range(3)}
        solved = [solve(spec, solver, lam=2, seed=seed, **options) for seed, spec in specs.items()]
        return np.array([evaluate(blueprint).seats[0].gain for blueprint in solved])

    rqr, document = gains("rqr", iterations=50), results.to_dict()
    for table, values in (("summary", rqr), ("differences", rqr - gains("nash-lp"))):
        (row,) = (r for r in document[table] if (r["size"], r["solver"]) == (4, "rqr"))
        assert (row["gain"], row["gain_se"]) == pytest.approx((values.mean(), stats.sem(values)))


def test_unconverged_solves_are_counted_and_not_warned_of(tmp_path, no_plot, caplog):
    config = written(tmp_path, CONFIG.replace("iterations = 50", "iterations = 2"))
    summary = run_experiment(config, out=tmp_path / "out", workers=1).to_dict()["summary"]
    assert not caplog.records
    for seed in range(3):
        solve(f"random-matrix:actions=4,seed={seed}", "rqr", lam=2, seed=seed, iterations=2)
    counts = {row["solver"]: row["unconverged"] for row in summary if row["size"] == 4}
    assert counts == {"=nash": 0, "rqr": len(caplog.records)} and caplog.records


def test_the_files_say_what_does_not_apply(results):
    assert json.loads((results.folder / "results.json").read_text()) == results.to_dict()
    assert (results.folder / "experiment.png").read_bytes().startswith(b"\x89PNG")
    with open(results.folder / "experiment-summary.csv") as file:
        nash, rqr = (row for row in csv.DictReader(file) if row["series"] == "general")
    assert (nash["solver"], nash["does_not_apply"], nash["vs_clqr"]) == ("'=nash", "3", "")
    assert (rqr["solved"], rqr["gain"]) == ("3", "") and float(rqr["vs_clqr_se"]) > 0


def test_an_interrupted_run_keeps_its_solves_and_ends_the_same(tmp_path, results, no_plot):
    def interrupt(task, done, total, status):
        if done == 7:
            raise KeyboardInterrupt

    path, out = written(tmp_path), tmp_path / "out"
    with pytest.raises(KeyboardInterrupt):
        run_experiment(path, out=out, workers=1, progress=interrupt)
    kept = json.loads((out / "journal.json").read_text())["outcomes"]
    trials = run_experiment(path, out=out, workers=1).to_dict()["trials"]
    assert len(kept) == 7
    assert [t.get("seconds") for t in trials[:7]] == [t.get("seconds") for t in kept]
    untimed = {"seconds": None}
    assert [t | untimed for t in trials] == [t | untimed for t in results.to_dict()["trials"]]

    (out / "journal.json").write_text(
        json.dumps(
            {
                "format": "qrarena-experiment-journal",
                "version": 1,
                "outcomes": [{"status": "solved"}],
            }
        )
    )
    with pytest.raises(QrarenaError, match=r"journal\.json is damaged"):
        run_experiment(path, out=out, workers=1)
    with pytest.raises(QrarenaError, match="changed: games"):
        run_experiment(written(tmp_path, CONFIG.replace("games = 3", "games = 2")), out=out)


def test_a_solver_that_ran_out_of_time_is_skipped_at_larger_sizes(tmp_path, no_plot):
    path = written(tmp_path, CONFIG + "max-seconds = 1e-12")
    done = CliRunner().invoke(run_command, [str(path), "--out", str(tmp_path), "--workers", "1"])
    assert done.exit_code == 0
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "zero 3 2 =nash out of time: 3 -" in lines
    assert "zero 4 2 =nash skipped: 3 -" in lines
    assert any(line.startswith("zero 4 2 rqr solved: 3") and "±" in line for line in lines)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("games =", "gmes =", "quick: unknown key 'gmes'"),
        ("games = 3", 'games = "3"', "quick.games must be a whole number"),
        ("along", "version = 2\nalong", "upgrade qrarena"),
        ('["gain"]', '["gian"]', "did you mean 'gain'"),
        ('["rqr", ', '["cfr", ', "name of a solver 'cfr'"),
        ('"rqr" }', '"rqr", sweep-p = true }', "sweep-p needs"),
        ('"rqr" }', '"rqr", max-exploitability = 0 }', "rqr takes no max-exploitability"),
        ("[3, 4]", "[4, 3]", "must increase"),
        ("[3, 4]", "[1, 4]", "series.zero: actions"),
        ("[2]", "[1, 2]", "several lambdas need"),
        (",seed={seed}", "", "need a {seed}"),
    ],
)
def test_a_bad_config_is_refused_before_any_work(tmp_path, old, new, cause):
    with pytest.raises(QrarenaError) as refusal:
        run_experiment(written(tmp_path, CONFIG.replace(old, new)), out=tmp_path / "out")
    assert cause in str(refusal.value)
    assert not (tmp_path / "out").exists()


def test_experiments_and_other_configs_are_told_apart(tmp_path):
    with pytest.raises(QrarenaError, match="use run_experiment"):
        run("paper-p")
    with pytest.raises(QrarenaError, match=r"no \[paper\] table"):
        run_experiment(written(tmp_path), size="paper")
    refusal = CliRunner().invoke(run_command, ["leduc", "--size", "quick"]).exception
    assert "--size is for an experiment" in str(refusal)


@pytest.mark.parametrize("name", ["time", "gain", "general-sum", "lambda", "p"])
def test_each_shipped_experiment_has_qse_at_every_size(name):
    path = find_config(f"paper-{name}")
    config = read_experiment(path)
    quick, medium, paper = (config.scale(size) for size in SIZES)
    assert quick.games <= medium.games <= paper.games
    assert quick.iterations < medium.iterations <= paper.iterations
    trials = next(Design(config, "quick", path.parent).waves())
    assert {trial.series for trial in trials if trial.solver == "qse"} == set(config.series)


def test_the_trees_that_are_discarded_are_those_in_which_ga_ends_at_a_nash_strategy():
    path = find_config("paper-gain")
    design = Design(read_experiment(path), "quick", path.parent)
    kept = design.seeds("tree-sets", 2)
    assert len(kept) == 8 <= kept[-1]
    for seed in range(kept[-1] + 1):
        ga = evaluate(solve(f"random-tree:set=2,seed={seed}", "ga", lam=1)).seats[0]
        assert (ga.exploitability > 1e-4) == (seed in kept)
    assert len(Design(design.config, "quick", path.parent).seeds("matrices", 5)) == 8
