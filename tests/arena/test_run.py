"""A config's run: what it plays, what it writes, and what it refuses to overwrite."""

import csv
import json
import signal

import pytest
from matplotlib.image import imread
from qrarena import arena
from qrarena.arena.folder import REPORTS, claim
from qrarena.arena.reports import lambda_plots, plots
from qrarena.cli.output.run_summary import print_summary
from qrarena.common import QrarenaError
from qrarena.solvers import load_blueprint, solve

CONFIG = """
game = "kuhn"
lambda = 2
hands = 4000
workers = 1
opponents = ["clqr:lambda=2", "clqr:lambda=0", "best-response", "uniform"]
[blueprints.nash]
solver = "cfr"
iterations = 2000
[blueprints.greedy]
solver = "rqr"
iterations = 500
p = 0.9
"""
SMALL = 'game = "kuhn"\nhands = 10\nworkers = 1\n{}\n[blueprints.a]\nsolver = "cfr"\niterations = 9'


def run(folder, text, **options):
    (folder / "config.toml").write_text(text)
    return arena.run(folder / "config.toml", out=folder / "out", **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(tmp_path_factory.mktemp("run"), CONFIG)


@pytest.fixture
def stored(result):
    return json.loads((result.folder / "results.json").read_text())


def test_every_pairing_is_played_and_agrees_with_the_exact_evaluation(stored):
    matches = {(match["a"], match["b"]): match for match in stored["matches"]}
    assert len(matches) == 2 * 4 + 1
    assert ("nash", "greedy") in matches
    for blueprint in stored["blueprints"]:
        for opponent, key in ("clqr:lambda=2", "vs_clqr"), ("best-response", "vs_best_response"):
            expected = sum(seat[key] for seat in blueprint["seats"]) / 2
            assert matches[blueprint["name"], opponent]["exact"] == pytest.approx(expected)
    assert matches["nash", "best-response"]["exact"] == pytest.approx(0, abs=1e-3)
    for match in matches.values():
        assert match["wins"] + match["draws"] + match["losses"] == 4000
        assert abs(match["mean"] - match["exact"]) < match["ci"][1] - match["ci"][0]


def test_blueprints_are_saved_as_solve_makes_them(result):
    saved = load_blueprint(result.folder / "blueprints" / "greedy.qrb")
    assert saved.table() == solve("kuhn", "rqr", lam=2, iterations=500, p=0.9).table()


def test_the_files_say_the_same(result, stored):
    assert (stored["format"], stored["version"]) == ("qrarena-results", 1)
    assert stored == json.loads(json.dumps(result.to_dict()))
    rows = csv.DictReader((result.folder / "matches.csv").read_text().splitlines())
    assert [(r["a"], r["b"], float(r["mean_low"]), float(r["exact"])) for r in rows] == [
        (m["a"], m["b"], m["ci"][0], m["exact"]) for m in stored["matches"]
    ]
    rows = csv.DictReader((result.folder / "blueprints.csv").read_text().splitlines())
    assert [float(row["gain"]) for row in rows] == [
        seat["gain"] for blueprint in stored["blueprints"] for seat in blueprint["seats"]
    ]
    for name in ("payoff-lambda.png", "gain-exploitability.png", "convergence.png"):
        assert imread(result.folder / name).std() > 0.05


def test_plots_show_the_stored_figures(stored):
    exact = {m["b"]: m["exact"] for m in stored["matches"] if m["a"] == "nash"}
    quantal, best = lambda_plots.payoff_against_lambda(stored).axes
    assert [label.get_text() for label in quantal.get_xticklabels()] == ["0", "2"]
    assert list(quantal.lines[0].get_ydata()) == [exact["clqr:lambda=0"], exact["clqr:lambda=2"]]
    assert list(best.lines[0].get_ydata()) == [exact["best-response"]]
    low, high = quantal.get_ylim()
    assert low < exact["best-response"] < exact["clqr:lambda=0"] < high
    rates = [100 * m["win_rate"] for m in stored["matches"] if m["a"] == "nash"][:2]
    lines = lambda_plots.win_rate_against_lambda(stored).axes[0].lines
    [nash] = (line for line in lines if line.get_label() == "nash")
    assert sorted(nash.get_ydata()) == sorted(rates)
    seat = stored["blueprints"][1]["seats"][1]
    point = plots.gain_against_exploitability(stored).axes[1].lines[1]
    assert point.get_xydata().tolist() == [[seat["exploitability"], seat["gain"]]]


def test_players_whose_names_shorten_alike_each_keep_their_curve(stored):
    text = json.dumps(stored)
    for name in ("nash", "greedy"):
        text = text.replace(f'"{name}"', f'"{"x" * 20}{name}{"x" * 20}"')
    for draw in (lambda_plots.payoff_against_lambda, lambda_plots.win_rate_against_lambda):
        assert len(draw(json.loads(text)).axes[0].lines) == len(draw(stored).axes[0].lines)


def test_a_payoff_without_an_interval_is_given_no_margin(stored, capsys):
    print_summary(stored | {"matches": [m | {"ci": None} for m in stored["matches"]]})
    payoffs, rates = (x for x in capsys.readouterr().out.splitlines() if x.startswith("nash "))
    assert "±" not in payoffs and "±" in rates


def test_the_convergence_plot_shows_every_run(result, stored):
    lines = {line.get_label(): line for line in plots.convergence(stored).axes[0].lines}
    assert list(lines) == ["nash: cfr", "greedy: rqr, seat 0", "greedy: rqr, seat 1"]
    assert lines["nash: cfr"].get_xydata().tolist() == result.blueprints["nash"].history["cfr"]


def test_each_pairing_has_its_own_seed_which_replays_it(result, tmp_path):
    assert len({match.seed for match in result.matches}) == len(result.matches)
    [played] = [m for m in result.matches if (m.a, m.b) == ("nash", "uniform")]
    again = arena.match("kuhn", result.blueprints["nash"], "uniform", hands=4000, seed=played.seed)
    assert (again.mean, again.wins) == (played.mean, played.wins)
    alone = SMALL.format('opponents = ["uniform"]').replace(".a]", ".nash]")
    assert run(tmp_path, alone).matches[0].seed == played.seed


def tasks_of(folder, text, **options):
    tasks = {}
    run(folder, text, progress=lambda task, *_: tasks.setdefault(task), **options)
    return [task for task in tasks if task.startswith(("solving", "reusing", "starting"))]


def test_only_what_is_new_is_solved_and_short_solves_need_no_ray(tmp_path):
    text = SMALL.format("").replace("workers = 1", "")
    assert tasks_of(tmp_path, text) == ["solving a: cfr"]
    for name in REPORTS:
        (tmp_path / "out" / name).unlink(missing_ok=True)
    with pytest.raises(QrarenaError, match=r"a\.qrb was solved with other settings"):
        run(tmp_path, text + "\nseed = 1")
    text += '\n[blueprints.twin]\nsolver = "cfr"\niterations = 9'
    text += '\n[blueprints.b]\nsolver = "cfr"\nupdate = "dcfr"\ntarget = 0.01'
    text += '\n[blueprints.c]\nsolver = "cfr"'
    assert tasks_of(tmp_path, text) == ["reusing a", "solving b: cfr", "solving c: cfr"]
    saved = load_blueprint(tmp_path / "out/blueprints/b.qrb")
    assert saved.table() == solve("kuhn", update="dcfr", target=0.01).table()


def test_an_interrupted_run_resumes(result, tmp_path):
    def interrupt(task, done, total, status):
        if task.endswith("seat 1") and done > 100:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, CONFIG, progress=interrupt)
    assert tasks_of(tmp_path, CONFIG) == ["reusing nash", "solving greedy: rqr, seat 1"]
    for name in ("results.json", "blueprints/greedy.qrb"):
        assert (tmp_path / "out" / name).read_bytes() == (result.folder / name).read_bytes()


def test_a_label_is_not_read_as_mathematics(stored, tmp_path):
    stored["game"] = stored["units"] = r"$\nonsense{$"
    plots.write_plots(stored, tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 3


def test_only_the_same_config_may_write_to_a_folder_again(tmp_path):
    text = SMALL.format('opponents = ["uniform"]')
    run(tmp_path, text)
    before = contents(tmp_path / "out")
    run(tmp_path, "# the same\n" + text.replace("workers = 1", "seed = 0"))
    assert contents(tmp_path / "out") == before
    with pytest.raises(QrarenaError, match=r"different config \(changed: hands\)"):
        run(tmp_path, text.replace("hands = 10", "hands = 12"))
    assert contents(tmp_path / "out") == before


def test_a_folder_from_before_an_option_existed_is_still_the_same_run(tmp_path):
    run(tmp_path, SMALL.format(""))
    record = json.loads((tmp_path / "out/run.json").read_text())
    for table in record["blueprints"].values():
        del table["restarts"]
    (tmp_path / "out/run.json").write_text(json.dumps(record))
    assert run(tmp_path, SMALL.format("")).blueprints


def test_an_opponent_file_is_relative_to_the_config_and_a_change_is_noticed(tmp_path):
    text = SMALL.format('opponents = ["old.qrb"]')
    solve("kuhn", iterations=5).save(tmp_path / "old.qrb")
    assert [match.b for match in run(tmp_path, text).matches] == ["old.qrb"]
    solve("kuhn", iterations=6).save(tmp_path / "old.qrb")
    with pytest.raises(QrarenaError, match=r"changed: the player .*old.qrb"):
        run(tmp_path, text)


@pytest.mark.parametrize("name", ["results.json", "run.json", "blueprints/a.qrb"])
def test_someone_elses_file_is_kept(tmp_path, name):
    theirs = tmp_path / "out" / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    with pytest.raises(QrarenaError, match="choose another folder"):
        run(tmp_path, SMALL.format(""))
    assert theirs.read_text() == "mine"


def test_two_runs_cannot_share_a_folder_and_an_empty_claim_lapses(tmp_path):
    with claim(tmp_path / "out", {}), pytest.raises(QrarenaError, match="another run"):
        run(tmp_path, SMALL.format(""))
    assert run(tmp_path, SMALL.format("")).matches == ()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('engine = "rlcard"', "engine: .*rlcard"),
        ('engine = "nativ"', "engine: .*did you mean 'native'"),
        ('opponents = ["best-respons"]', "opponents: .*did you mean 'best-response'"),
        ('opponents = ["clqr:lambda=-1"]', "opponents: lambda must be"),
        ('opponents = ["clqr:lambda=2", "clqr:lambda=2.0"]', "listed twice"),
        ('opponents = ["gone.qrb"]', "opponents: .*gone.qrb"),
        ('opponents = ["uniform"]\n[blueprints.uniform]\nsolver = "cfr"', "also the name"),
    ],
)
def test_a_fault_is_refused_before_any_work(tmp_path, line, message):
    with pytest.raises(QrarenaError, match=message):
        run(tmp_path, SMALL.format(line))
    assert not (tmp_path / "out").exists()
