"""Training and measuring with real cards. F is as in `holdem.py`, and mbb are a hand."""

import functools
import itertools
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
from qrarena.arena import RealExploitability, match, real_exploitability
from qrarena.common.machine import format_bytes
from qrarena.games import load_game
from qrarena.games.poker.stock.environments import STOCK_HOLDEM
from qrarena.opponents.models import load_model
from qrarena.opponents.sampled import sampled_response
from qrarena.solvers import Blueprint, solve
from qrarena.solvers.real import exploitability
from qrarena.solvers.real.sight import as_learner_sees
from qrarena.solvers.real.training import RealTraining
from scipy.special import stdtrit

from tests.short_deck import short_holdem

from .deciding import decision_row, rlcard_calls
from .holdem import nash, unit
from .measure import (
    Row,
    Timer,
    best_of,
    clock,
    cost_row,
    format_seconds,
    in_fresh_process,
    speed_row,
    verdict,
)

_LAQR, _HANDS = "laqr:lambda=2", 20_000_000


def in_mbb(found: RealExploitability) -> str:
    low, high = (1000 * end for end in found.ci)
    return f"{1000 * found.exploitability:.0f} [{low:.0f}, {high:.0f}]"


def winnings(
    blueprint: Blueprint, opponent: object, hands: int = _HANDS, engine: str = "native"
) -> tuple[float, float]:
    """Return the mbb that a blueprint wins in played hands, and the margin of that figure."""
    options = {"hands": hands, "engine": engine, "duplicate": True, "workers": 1}
    played = match(blueprint.game.spec, blueprint, opponent, **options)
    return 1000 * played.mean, 500 * (played.ci[1] - played.ci[0])


def against_buckets(bot: Blueprint) -> Row:
    won, margin = winnings(bot, nash("holdem", 5))
    work = "The mbb that it wins from Nash in 5 buckets"
    return Row(work, f"{won:+.1f} ± {margin:.1f}", "", "", "over 0", verdict(won > margin))


def board_timer(spec: str, threads: int, warm: int) -> Timer:
    """Time a board, once `warm` batches have touched the memory of every texture."""
    run = RealTraining(as_learner_sees(load_game(spec)), None, 0.0, 0, ThreadPoolExecutor(threads))
    run.advance(warm * run.batch)
    return lambda: clock(lambda: run.advance(run.done + run.batch), run.batch)


def peak_row(spec: str, boards: int, gigabytes: int) -> Row:
    peak = in_fresh_process("solve_and_save", spec, "cfr", boards, {"real": True})["peak"]
    judged = f"under {gigabytes} GB", verdict(peak < gigabytes * 1e9)
    return Row("Peak memory of a solve, saving included", format_bytes(peak), "", "", *judged)


def timed_solve(spec: str) -> tuple[Blueprint, Row]:
    solve(spec, real=True, iterations=1)  # builds the tables, and compiles
    start = time.perf_counter()
    bot = solve(spec, real=True)
    seconds = format_seconds(time.perf_counter() - start)
    return bot, Row(f"`solve {spec} --real`, two threads", seconds)


def speed(rounds: int) -> Iterator[Row]:
    one, two = (board_timer("holdem", threads, warm=4) for threads in (1, 2))
    best = best_of({"one": one, "two": two, "unit": unit}, rounds)
    yield cost_row("A board, both seats, one thread, in F", best["one"], best["unit"], 0.04)
    yield speed_row("The same on two threads, against one", best["two"], best["one"], 1.8)
    yield peak_row("holdem", 5000, 2)
    played = rlcard_calls(solve(STOCK_HOLDEM, real=True, iterations=1000), STOCK_HOLDEM)
    yield decision_row("RLCard", played, rounds)


def default_solve(rounds: int) -> Iterator[Row]:
    bot, timing = timed_solve("holdem")
    yield timing
    found = real_exploitability(bot, flops=200)
    work = "Its real exploitability on 200 flops, in mbb [95%]"
    yield Row(work, in_mbb(found), "", "", "under 110", verdict(found.ci[1] < 0.110))
    yield against_buckets(bot)


def aimed(rounds: int) -> Iterator[Row]:
    """A model sees fewer cards against a bot in nested buckets, so Nash meets it both ways."""
    options = {"opponent": _LAQR, "max_exploitability": 0.2, "iterations": 80_000, "flops": 40}
    bot = solve("holdem", "rqr", real=True, **options)
    report, blind = bot.convergence[0], nash("holdem", 5)
    found = RealExploitability(**report["real"])
    work = f"Real exploitability of `rqr` (p = {report['p']:.2f}) on 40 flops, in mbb [95%]"
    yield Row(work, in_mbb(found), "", "", "at most 200", verdict(found.ci[1] <= 0.2))
    ours = winnings(bot, _LAQR)
    for whom, opponent in (
        ("the same LAQR", sampled_response(blind, load_model(_LAQR))),
        ("an LAQR that sees only those buckets", _LAQR),
    ):
        theirs = winnings(blind, opponent)
        shown = (f"{won:.0f} ± {margin:.0f}" for won, margin in (ours, theirs))
        work = f"The mbb that it wins from LAQR, beside Nash facing {whom}"
        ratio = ours[0] / theirs[0]
        yield Row(work, *shown, f"{ratio:.2f}×", "1.5×", verdict(ratio >= 1.5))


def _plain_width(blueprint: Blueprint, flops: int) -> float:
    """Give the width of release 89f81d4's interval, which took the flops as a plain random sample.

    That width depends on the flops' spread, which an evenly spread sample shows as well.
    """

    def margin(values):
        deviation = values.std(ddof=1)
        unseen = max(5 * deviation, 3 * abs(values.mean())) / flops
        return stdtrit(flops - 1, 0.975) * deviation / flops**0.5 + unseen

    plain = {"without_luck": lambda response, sample, results: results, "_margin": margin}
    with mock.patch.multiple(exploitability, **plain):
        low, high = real_exploitability(blueprint, flops=flops).ci
    return high - low


def width(rounds: int) -> Iterator[Row]:
    """The correction costs less than one flop, so the plain sample is given one flop more."""
    blueprint = nash("holdem", 5)
    found = real_exploitability(blueprint, flops=60)
    yield Row("Real exploitability of Nash in 5 buckets on 60 flops, in mbb [95%]", in_mbb(found))
    ours, theirs = 1000 * (found.ci[1] - found.ci[0]), 1000 * _plain_width(blueprint, 61)
    work = "That interval's width, beside that from a random draw of 61 flops"
    met = verdict(ours <= theirs / 2)
    yield Row(work, f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}", "at most 0.5", met)


def _short_games(count: int) -> Iterator[Blueprint]:
    """Nash in 3 buckets, in games with random bets and caps, and decks of 14 to 20 cards."""
    draw = random.Random(2)
    for deck in itertools.islice(itertools.cycle([(7, 2), (5, 3), (4, 4), (6, 3), (5, 4)]), count):
        bets, caps = draw.choices([10, 20, 40], k=4), draw.choices([0, 1, 1, 2], k=3)
        rules = {"bets": " ".join(map(str, bets)), "raises": " ".join(map(str, [*caps, 1]))}
        yield solve(short_holdem(3, ranks=deck[0], suits=deck[1], **rules), iterations=150)


def coverage(rounds: int) -> Iterator[Row]:
    held: dict[int, list[float]] = {flops: [] for flops in (3, 10, 20, 40)}
    for blueprint in _short_games(2 * rounds):
        measure = functools.partial(real_exploitability, blueprint, workers=1)
        exact = measure().exploitability
        for flops, shares in held.items():
            ends = np.array([measure(flops=flops, seed=seed).ci for seed in range(40)])
            shares.append(np.mean((ends[:, 0] <= exact) & (exact <= ends[:, 1])))
    for flops, shares in held.items():
        work = (
            f"Intervals from {flops} flops that held the exact figure, in {len(shares)} short games"
        )
        shown = f"{np.mean(shares):.1%} (least {min(shares):.1%})"
        yield Row(work, shown, "", "", "95%", verdict(np.mean(shares) >= 0.95))
