"""Inside a user's program: its forks, spawned workers, threads, numba and limits."""

import os
import re
import subprocess
import sys

import pytest

WORK = """
import hashlib, multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

def work(_=None):
    from qrarena.solvers import evaluate, solve

    large = solve("goofspiel:cards=6", "qse", lam=1, iterations=4)
    by_highs = evaluate(solve("kuhn", "nash-lp")).seats[0].exploitability
    return hashlib.sha256(large.behaviours[0]).hexdigest(), by_highs

def in_worker(method=None):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        return pool.submit(work).result()

def in_threads():
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, range(2)))
"""
USERS_KERNEL = """
import numba

@numba.njit(parallel=True)
def total(count):
    result = 0
    for number in numba.prange(count):
        result += number
    return result
"""


def run(folder, definitions, program, **variables):
    script = folder / "program.py"
    body = "".join(f"    {line}\n" for line in program.strip().splitlines())
    script.write_text(f"{definitions}\nif __name__ == '__main__':\n{body}")
    done = subprocess.run(
        [sys.executable, script],
        cwd=folder,
        env=os.environ | {"NUMBA_NUM_THREADS": "2"} | variables,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_threads_forks_and_spawned_workers_agree_with_the_parent(tmp_path):
    program = """
results = [*in_threads(), work()]
multiprocessing.set_start_method("spawn")
results += [in_worker(), in_worker("fork")]
from qrarena.common.compiled.threads import may_share
print(len(results), len(set(results)), may_share())
"""
    assert run(tmp_path, WORK, program) == ["5", "1", "True"]


def test_threads_solve_at_once_on_the_layer_that_forbids_it(tmp_path):
    program = "print(len({*in_threads(), work()}))"
    assert run(tmp_path, WORK, program, NUMBA_THREADING_LAYER="workqueue") == ["1"]


@pytest.mark.skipif(sys.platform != "linux", reason="only GNU OpenMP minds a fork")
def test_our_import_and_the_users_numba_leave_each_others_forks_alive(tmp_path):
    program = """
def forked(function):
    worker = multiprocessing.get_context("fork").Process(target=function)
    worker.start()
    worker.join()
    return worker.exitcode

def theirs_after_our_import():
    import qrarena.solvers.loop.kernels
    from qrarena.solvers import solve
    assert forked(lambda: total(10)) == 0

print(forked(theirs_after_our_import))
print(total(10), forked(work))  # this process has never imported qrarena
"""
    assert run(tmp_path, WORK + USERS_KERNEL, program) == ["0", "45", "0"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_size_checks_honour_ulimit(limit, used, tmp_path):
    program = f"""
room = psutil.Process().memory_info().{used} + 100_000_000
resource.setrlimit(resource.{limit}, (room, room))
Pool(2)  # each worker has a limit of its own
try:
    load_game("leduc:ranks=25")
except QrarenaError as error:
    print(error)
"""
    imports = """
import psutil, resource
from qrarena.arena.parallel.pool import Pool
from qrarena.common import QrarenaError
from qrarena.games import load_game
"""
    said = " ".join(run(tmp_path, imports, program))
    assert re.fullmatch(r".* about 266 MB of memory, and (9\d.*|100) MB is available", said)
