"""Peak memory, and growth with the game. Each figure comes from a process of its own."""

from collections.abc import Iterator

from qrarena.common.machine import format_bytes
from qrarena.solvers import solve

from .measure import Row, Skipped, format_seconds, in_fresh_process, skipped_row, verdict

GROWTH_HEADER = ("Game", "Leaves", "Sequences a seat", "Build", "CFR+ iteration", "Peak memory")
_FLAT = 1.1


def _peak_row(spec: str, solver: str, iterations: int, limit: float) -> Row:
    work = f"Peak memory, `{spec}`, `{solver}`"
    solve("goofspiel:cards=4", solver, lam=1, iterations=1)  # the compiler's memory is not counted
    try:
        peak = in_fresh_process("solve_and_save", spec, solver, iterations)["peak"]
    except Skipped as reason:
        return skipped_row(work, reason)
    share, target = f"{peak / limit:.0%} of the limit", f"under {format_bytes(limit)}"
    return Row(work, format_bytes(peak), "", share, target, verdict(peak < limit))


def solver_memory(rounds: int) -> Iterator[Row]:
    for solver in ("cfr", "cfr-qr", "rqr", "comb", "qse"):
        yield _peak_row("goofspiel:cards=7", solver, 25, 1.5e9)  # two reviews


def open_bids_memory(rounds: int) -> Iterator[Row]:
    for solver in ("cfr", "comb"):  # COMB keeps two runs' results at once
        yield _peak_row("goofspiel:cards=7,bids=open", solver, 3, 8e9)


def match_memory(rounds: int) -> Iterator[Row]:
    for engine, hands in (("native", 5_000_000), ("pettingzoo", 10_000)):
        in_fresh_process("play", engine, 2)  # compiles, if need be
        short, long = (in_fresh_process("play", engine, n)["peak"] for n in (hands, 10 * hands))
        yield Row(
            f"Peak memory, `{engine}` match of {10 * hands:,} hands, against {hands:,}",
            format_bytes(long),
            format_bytes(short),
            f"{long / short:.2f}×",
            f"under {_FLAT}×",
            verdict(long < _FLAT * short),
        )


def growth(rounds: int) -> Iterator[tuple[str, ...]]:
    games = [(f"leduc:ranks={ranks}", "kuhn") for ranks in (3, 5, 10, 20, 30)]
    games += [(f"goofspiel:cards={cards}", "goofspiel:cards=3") for cards in (4, 5, 6, 7)]
    for spec, smaller in games:
        solve(smaller, iterations=1)  # compiles, if need be
        found = in_fresh_process("grow", spec, smaller)
        counts = (f"{found[key]:,}" for key in ("leaves", "sequences"))
        times = (format_seconds(found[key]) for key in ("build", "iteration"))
        yield f"`{spec}`", *counts, *times, format_bytes(found["peak"])
