"""Jobs that need a process of their own: `python -m benchmarks.fresh JOB ARGUMENTS_AS_JSON`."""

import json
import re
import resource
import sys
import tempfile
from pathlib import Path

from qrarena.common import QrarenaError
from qrarena.games import load_game

from .measure import clock

Report = dict[str, float]


def peak_bytes() -> int:
    """Linux's `ru_maxrss` starts from the parent's memory, and `VmHWM` does not."""
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return 1024 * int(found[1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def grow(spec: str, smaller: str) -> Report:
    """Build a game and iterate on one thread, once `smaller` has loaded the kernels."""
    from .baselines import cfr_plus, iteration_timer

    cfr_plus(load_game(smaller)).advance(1)
    build = clock(lambda: [load_game(spec).form.operator(seat, seat) for seat in (0, 1)])
    game = load_game(spec)
    iterations = min(2_000, max(10, 20_000_000 // game.form.size))
    run = iteration_timer(cfr_plus(game), iterations)
    size = {"leaves": game.form.size, "sequences": game.form.seats[0].sequences}
    return size | {"build": build, "iteration": min(run() for _ in range(3))}


def solve_and_save(spec: str, solver: str, iterations: int, options: dict | None = None) -> Report:
    from qrarena.solvers import solve

    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "solved.qrb")
        solve(spec, solver, iterations=iterations, out=out, **(options or {"lam": 1}))
    return {}


def play(engine: str, hands: int) -> Report:
    from qrarena.arena import match

    match("leduc", "uniform", "clqr:lambda=2", hands=hands, engine=engine, workers=1)
    return {}


def count_compilations() -> Report:
    from numba.core.event import install_recorder
    from qrarena.cli.main import main

    with tempfile.TemporaryDirectory() as folder, install_recorder("numba:compile") as recorder:
        status = main(
            ["solve", "kuhn", "--solver", "cfr", "--json", "-q", "--out", f"{folder}/kuhn.qrb"]
        )
    if status:
        sys.exit(status)
    return {"compiled": sum(event.is_start for _, event in recorder.buffer)}


def decide(leduc: str, stock: str, rounds: int) -> Report:
    from .deciding import time_agents

    return time_agents(leduc, stock, rounds)


JOBS = {job.__name__: job for job in (decide, grow, solve_and_save, play, count_compilations)}

if __name__ == "__main__":
    try:
        report = JOBS[sys.argv[1]](*json.loads(sys.argv[2])) | {"peak": peak_bytes()}
    except QrarenaError as error:
        if "of memory" not in str(error):
            raise
        report = {"refused": str(error)}
    print(json.dumps(report))
