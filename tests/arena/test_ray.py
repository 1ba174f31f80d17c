"""The pool on real Ray, started twice: a cluster for the first test, one Ray for the rest.

Tasks are local functions, which Ray copies to its workers; they cannot import this module.
"""

import contextlib
import ipaddress
import itertools
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from qrarena.arena.matches.match import match
from qrarena.arena.matches.schedule import play_matches
from qrarena.arena.matches.settings import MatchSettings
from qrarena.arena.parallel import ray_start
from qrarena.arena.parallel.cluster import same_address
from qrarena.arena.parallel.pool import Pool, Shared, Task
from qrarena.arena.runs.blueprints import _Job, _solve_in_worker, solve_blueprints
from qrarena.arena.runs.config import parse_config
from qrarena.arena.runs.plan import make_plan
from qrarena.common import QrarenaError
from qrarena.common.machine import cpu_count, environment
from qrarena.games import load_game
from qrarena.players.catalogue import load_player
from qrarena.solvers import solve

BOT = """
import random

class Agent:
    use_raw = True

    def step(self, state):
        return random.choice(state["raw_legal_actions"])

    def eval_step(self, state):
        actions = state["raw_legal_actions"]
        return self.step(state), {"probs": {action: 1 / len(actions) for action in actions}}
"""


def apply(pool, function, arguments, shared=None):
    shared, arguments = shared or Shared(dict), list(arguments)
    return list(pool.map(function, (Task(shared, each) for each in arguments), len(arguments)))


def descendants():
    return psutil.Process().children(recursive=True)


def settings():
    names = ("HOME", "PYTHONUSERBASE", "RAY_USAGE_STATS_ENABLED", "PYTHONBREAKPOINT")
    return [os.environ.get(name) for name in names], signal.getsignal(signal.SIGTERM)


def assert_only_loopback():
    listening, addresses = set(), set()
    for process in [psutil.Process(), *descendants()]:
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in process.net_connections("inet"):
                addresses |= {end.ip for end in (each.laddr, each.raddr) if end}
                if each.status == psutil.CONN_LISTEN:
                    listening.add(process.name())
    assert {"raylet", "gcs_server"} <= listening
    plain = {ipaddress.ip_address(address.removeprefix("::ffff:")) for address in addresses}
    assert [address for address in plain if not address.is_loopback] == []


@pytest.fixture
def cluster():
    """Two nodes of one CPU each, with the protections that `start_ray` has."""
    with contextlib.ExitStack() as stack:
        ray_start._import_ray(stack)
        from ray.cluster_utils import Cluster

        folder = ray_start._private_home(stack)
        ray_start._use_own_token(stack)
        Path(folder, "ray").mkdir()  # for the note of its address, which no other Ray should find
        cluster = Cluster()
        with ray_start._home_at(folder), environment({"RAY_TMPDIR": folder}):
            stack.callback(cluster.shutdown)
            quick = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}
            cluster.add_node(include_dashboard=False, temp_dir=folder, _system_config=quick)
            cluster.add_node()
            yield cluster


def raylet_of(node):
    return psutil.Process(node.all_processes["raylet"][0].process.pid)


def has_a_task(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return "<lambda>" in " ".join(process.cmdline())


def test_a_cluster_that_loses_a_node_gives_one_workers_results(cluster, tmp_path, monkeypatch):
    from ray._raylet import AuthenticationTokenLoader

    game, files = load_game("leduc-rlcard"), tmp_path / "files"
    solve(game, iterations=20, out=files / "nash.qrb")
    (files / "bot.py").write_text(BOT)
    nash = load_player(str(files / "nash.qrb"), game)
    bot = load_player(f"py:{files / 'bot.py'}:Agent", game)
    shutil.rmtree(files)
    work = game, [(nash, bot), (bot, nash)], MatchSettings(hands=1200)
    alone = play_matches(*work, seeds=[1, 2], pool=Pool(1))
    assert [result.faults for result in alone] == [(), ()]

    forget_token = AuthenticationTokenLoader.instance().reset_cache
    with environment({"RAY_AUTH_TOKEN": "wrong"}):
        forget_token()
        with pytest.raises(QrarenaError, match=r"authentication failed.*RAY_AUTH_TOKEN"):
            Pool(address=cluster.address).__enter__()
    forget_token()

    [doomed] = map(raylet_of, cluster.worker_nodes)
    lost_at = []

    def lose_a_busy_node(task, done, total, status):
        if done and not lost_at and any(map(has_a_task, processes := doomed.children(True))):
            lost_at.append(done / total)
            for process in (doomed, *processes):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()

    with Pool(address=cluster.address) as pool:
        assert pool.workers == 2
        assert_only_loopback()
        assert play_matches(*work, seeds=[1, 2], pool=pool, progress=lose_a_busy_node) == alone
        assert 0 < lost_at[0] < 1
        assert apply(pool, lambda *_: os.nice(0), [0]) == [os.nice(0)]
    assert not sys.modules["ray"].is_initialized()

    # The cluster is still running, and is now asked for a release that it does not have.
    newer = tmp_path / "site/qrarena-99.0.dist-info"
    newer.mkdir(parents=True)
    (newer / "METADATA").write_text("Name: qrarena\nVersion: 99.0\n")
    monkeypatch.syspath_prepend(newer.parent)
    with pytest.raises(QrarenaError, match=r"node 127.0.0.1 has qrarena .*install qrarena 99.0"):
        Pool(address=cluster.address).__enter__()
    assert not sys.modules["ray"].is_initialized()

    cluster.head_node.kill_raylet()
    with pytest.raises(QrarenaError, match="this machine is not one of its nodes"):
        Pool(address=cluster.address).__enter__()


@pytest.mark.parametrize("address", ["", "auto", "ray://127.0.0.1:10001", "127.0.0.1:99999", 6379])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(QrarenaError, match="HOST:PORT"):
        Pool(address=address)


def test_an_address_without_a_ray_is_refused():
    def answer():
        with server.accept()[0] as connection:
            connection.recv(100)
            connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        pool = Pool(address=f"127.0.0.1:{server.getsockname()[1]}")
        with pytest.raises(QrarenaError, match=r"no Ray cluster answers at 127.0.0.1:\d+: "):
            pool.__enter__()
        server.listen()
        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(QrarenaError, match="something else is listening"):
            pool.__enter__()


def test_a_solver_on_another_machine_writes_nothing_there(tmp_path):
    game, job = load_game("kuhn"), _Job("nash", {"iterations": 20}, tmp_path / "out/nash.qrb")
    blueprint, _ = _solve_in_worker((game, tmp_path / "no board"), job)
    assert list(tmp_path.iterdir()) == []
    assert blueprint.history == solve(game, iterations=20).history


@pytest.fixture(scope="module")
def home():
    return os.path.expanduser("~")


@pytest.fixture(scope="module")
def pool(home):
    """Also checks that nothing is left of Ray afterwards."""
    before, others = settings(), set(descendants())
    with environment({"RAY_AUTH_MODE": "disabled"}), Pool(2) as pool:
        assert not pool.on_ray
        apply(pool, lambda _, number: number, range(4))
        yield pool
        started = set(descendants()) - others
        [raylet] = [process for process in started if process.name() == "raylet"]
        folder = Path(raylet.environ()["HOME"])
        assert (folder / "ray_bootstrap_config.yaml").read_text().strip() == "{}"
    _, alive = psutil.wait_procs(started, timeout=20)
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
    assert not folder.exists()
    assert settings() == before


def test_blueprints_solved_on_ray_are_the_same_bytes(pool, tmp_path, caplog):
    text = 'game = "kuhn"\nlambda = 2\n'
    for solver in ("cfr", "rqr", "comb"):
        text += f'[blueprints.{solver}]\nsolver = "{solver}"\niterations = 50\ntarget = 1e-30\n'
    plan, tasks = make_plan(parse_config(text), "c.toml"), set()
    solve_blueprints(plan, tmp_path / "ray", pool, lambda task, *_: tasks.add(task))
    assert tasks == {"solving on Ray"}
    warnings = sorted(caplog.messages)
    caplog.clear()
    solve_blueprints(plan, tmp_path / "here", Pool(1), lambda *_: None)
    assert warnings == sorted(caplog.messages) != []
    there, here = (
        {p.name: p.read_bytes() for p in tmp_path.glob(f"{d}/*/*")} for d in ("ray", "here")
    )
    assert len(here) == 3
    assert there == here


def test_ray_listens_and_connects_only_on_loopback(pool):
    assert_only_loopback()


def test_ray_has_a_token_whatever_mode_was_inherited(pool):
    def mode(*_):
        from ray._private.authentication.authentication_utils import is_token_auth_enabled

        return is_token_auth_enabled()

    assert [mode(), *apply(pool, mode, [0])] == [True, True]


def test_the_connected_ray_is_known_by_any_of_its_names(pool):
    port = int(sys.modules["ray"].get_runtime_context().gcs_address.rpartition(":")[2])
    with Pool(address=f"localhost:{port}") as same:
        assert apply(same, lambda _, number: -number, [1]) == [-1]
    assert not same_address(f"localhost:{port}", f"127.0.0.1:{port - 1}")
    assert not same_address(f"localhost:{port}", f"192.0.2.1:{port}")


def test_workers_have_the_real_home_and_one_numba_thread(pool, home):
    def look(_, number):
        import numba

        return os.environ["HOME"], numba.get_num_threads()

    assert set(apply(pool, look, range(8))) == {(home, 1)}
    assert os.path.expanduser("~") == home


def test_workers_have_this_programs_priority(pool):
    """Bots' time limits go by the clock, so a worker that gave way to others would forfeit."""
    assert set(apply(pool, lambda *_: os.nice(0), range(8))) == {os.nice(0)}
    with Pool(2) as guest:  # in a Ray that was running already
        assert apply(guest, lambda *_: os.nice(0), [0]) == [os.nice(0)]


def test_results_keep_their_order_and_each_worker_prepares_once(pool):
    def slow_first(prepared, number):
        time.sleep(0.3 if number == 0 else 0.01)
        return number, os.getpid(), prepared

    results = apply(pool, slow_first, range(60), Shared(lambda: os.urandom(8)))
    numbers, workers, prepared = zip(*results, strict=True)
    assert numbers == tuple(range(60))
    assert os.getpid() not in workers
    assert len(set(prepared)) == len(set(workers)) <= 2


def test_tasks_are_drawn_only_a_little_ahead(pool):
    shared, drawn = Shared(dict), itertools.count()
    endless = (Task(shared, number) for number in drawn)
    results = pool.map(lambda _, number: time.sleep(0.5 * (number == 0)), endless, 1e9)
    with contextlib.closing(results):
        next(results)
    assert next(drawn) <= 16


@pytest.mark.parametrize(
    ("spec", "engine", "hands"),
    [
        ("leduc", "native", 300_001),
        ("goofspiel", "native", 5001),
        ("leduc", "pettingzoo", 701),
        ("leduc-rlcard", "pettingzoo", 401),
        ("leduc-rlcard", "rlcard", 701),
    ],
)
def test_the_result_does_not_depend_on_the_workers(pool, spec, engine, hands):
    game, options = load_game(spec), {"hands": hands, "engine": engine, "seed": 3}
    names = [("uniform", "clqr:lambda=2"), ("best-response", "uniform"), ("uniform", "uniform")]
    pairs = [(load_player(a, game), load_player(b, game)) for a, b in names]
    alone = [match(game, a, b, workers=1, **options) for a, b in names]
    assert (
        play_matches(game, pairs, MatchSettings(hands, engine), seeds=[3] * 3, pool=pool) == alone
    )


def test_a_tasks_error_is_raised_as_it_is(pool):
    def refuse(_, number):
        raise QrarenaError("not this one")

    with pytest.raises(QrarenaError) as caught:
        apply(pool, refuse, range(3))
    assert str(caught.value) == "not this one"


def test_a_ray_that_was_running_is_used_and_left_running(pool):
    options = {"hands": 1000, "seed": 1}
    on_ray = match("kuhn", "uniform", "always-call", workers=3, **options)
    assert on_ray == match("kuhn", "uniform", "always-call", workers=1, **options)
    assert sys.modules["ray"].is_initialized()
    assert apply(pool, lambda _, number: -number, [1]) == [-1]


@pytest.mark.skipif(cpu_count() == 1, reason="one CPU is never worth Ray")
def test_left_to_choose_a_pool_moves_to_ray_only_if_much_work_is_left(pool):
    def where(_, number):
        time.sleep(0.3)
        return number, os.getpid()

    shared = Shared(dict)
    for work, moves in ((5, False), (10**6, True)):
        with Pool() as choosing:
            results = list(choosing.map(where, (Task(shared, n) for n in range(5)), work))
        assert [number for number, _ in results] == list(range(5))
        assert (results[0][1] == os.getpid(), results[-1][1] != os.getpid()) == (True, moves)


def test_a_task_whose_worker_dies_is_run_again(pool, tmp_path):
    def die_once(mark, number):
        if number == 5 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number

    assert apply(pool, die_once, range(12), Shared(Path, tmp_path, "died")) == list(range(12))
    assert (tmp_path / "died").exists()


def test_a_task_that_always_kills_its_worker_ends_in_an_error(pool):
    with pytest.raises(QrarenaError, match="a worker died 4 times"):
        apply(pool, lambda _, number: os.kill(os.getpid(), signal.SIGKILL), [0])


def test_a_ray_imported_earlier_is_set_to_loopback_and_a_failed_start_restores_home():
    script = """
import os, ray
from qrarena.arena.parallel.ray_start import start_ray
from qrarena.common import QrarenaError

def fail(**options):  # in place of a start, which would be exposed if this test were to fail
    raise OSError(f"cluster={ray._private.ray_constants.ENABLE_RAY_CLUSTER}")

ray.init, before = fail, dict(os.environ)
try:
    start_ray(2).__enter__()
except QrarenaError as error:
    print(error)
assert os.environ == before
"""
    done = subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.PIPE)
    assert done.stdout.decode().startswith("Ray did not start (OSError: cluster=False)")


def test_the_users_later_ray_has_its_own_settings():
    """Nothing is started: the settings are compared with those of a Ray that never met ours."""
    ours = """
import contextlib
from qrarena.arena.parallel import ray_start

with contextlib.ExitStack() as stack:
    ray_start._import_ray(stack)
    ray_start._use_own_token(stack)
"""
    look = """
import os, ray
from ray._private import ray_constants, utils

print({name: value for name, value in vars(ray_constants).items() if isinstance(value, bool)})
print(ray._raylet.get_authentication_mode(), utils.set_sigterm_handler.__name__, sorted(os.environ))
"""
    with environment({"RAY_AUTH_MODE": "disabled"}):
        after, untouched = (
            subprocess.check_output([sys.executable, "-c", code]) for code in (ours + look, look)
        )
    assert after == untouched


def test_sigterm_under_ray_is_one_line_and_leaves_nothing_running(tmp_path):
    line = "match kuhn uniform uniform --hands 100000000 --engine pettingzoo --workers 2 --out m"
    command = [sys.executable, "-m", "qrarena.cli", *line.split(), "--quiet"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, process_group=0
    ) as process:
        program = psutil.Process(process.pid)
        while process.poll() is None and not any(map(has_a_task, program.children(True))):
            time.sleep(0.1)
        started = program.children(recursive=True)
        [folder] = [each.environ()["HOME"] for each in started if each.name() == "raylet"]
        process.terminate()
        os.killpg(process.pid, signal.SIGTERM)  # both, as `timeout` does
        said = process.communicate()[1].splitlines()
    assert process.returncode == 143
    assert said == ["qrarena: interrupted; the same command carries on from here"]
    _, alive = psutil.wait_procs(started, timeout=20)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert not os.path.exists(folder)
