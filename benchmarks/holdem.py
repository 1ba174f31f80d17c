"""Hold'em's speed, memory and strength. F is the time that one thread needs for two float32
products of 9,639 × 625 by 625 × 625."""

import functools
import random
from collections.abc import Iterator

import numpy as np
import rlcard
from qrarena.arena import match, real_exploitability
from qrarena.bots import RLCardAgent, load_rlcard_model
from qrarena.common.compiled.jit import use_threads
from qrarena.common.confidence import NORMAL_MARGIN
from qrarena.common.machine import cpu_count, format_bytes
from qrarena.games import load_game
from qrarena.games.poker.ranges.real import RealResponse
from qrarena.games.poker.stock.environments import STOCK_HOLDEM
from qrarena.opponents.population import load_population
from qrarena.solvers import Blueprint, solve
from qrarena.solvers.algorithms.ascent import Ascent
from qrarena.solvers.loop.training import Training
from qrarena.solvers.loop.updates import UPDATES
from threadpoolctl import threadpool_limits

from .baselines import iteration_timer
from .deciding import stock_decisions
from .measure import (
    Row,
    best_of,
    clock,
    cost_row,
    in_fresh_process,
    speed_row,
    timer,
    verdict,
)

_WARM = 20  # iterations, after which a plan is as sparse as it stays
_RULE_BOT = "limit-holdem-rule-v1"
#: In mbb a hand, from Johanson, Waugh, Bowling and Zinkevich (2011).
PUBLISHED = {"always-call": 1163.48, "always-raise": 3697.69}


def unit() -> float:
    rows, matrix = np.ones((9639, 625), np.float32), np.ones((625, 625), np.float32)
    with threadpool_limits(1):
        return clock(lambda: (rows @ matrix, rows @ matrix))


@functools.cache
def nash(spec: str, buckets: int) -> Blueprint:
    return solve(load_game(spec, buckets=buckets))


def iterations(rounds: int) -> Iterator[Row]:
    form, update = load_game("holdem", buckets=5).form, UPDATES["dcfr+"]
    laqr = load_population(2, opponent="laqr")
    solvers = {"cfr": Training(form, 0, update), "qse": Ascent(form, 0, update, laqr, p=1.0)}
    for solver in solvers.values():
        solver.advance(_WARM)
    timers = {name: iteration_timer(s, 3, min(2, cpu_count())) for name, s in solvers.items()}
    best = best_of(timers | {"unit": unit}, rounds)
    yield cost_row("A CFR iteration, 5 buckets, two threads, in F", best["cfr"], best["unit"], 0.75)
    yield cost_row(
        "A `qse` iteration aimed at LAQR, beside a CFR iteration", best["qse"], best["cfr"], 2.5
    )
    peak = in_fresh_process("solve_and_save", "holdem", "cfr", 25, {"buckets": 5})["peak"]
    work = "Peak memory of that CFR solve"
    yield Row(work, format_bytes(peak), "", "", "under 1.5 GB", verdict(peak < 1.5e9))


def best_response(rounds: int) -> Iterator[Row]:
    """Each round takes another flop, since those with alike suits are quicker."""
    blueprint = nash("holdem", 5)
    response = RealResponse(blueprint.game, blueprint.behaviours)
    flops = random.Random(0).sample(response.flops.tolist(), rounds)
    units, times = [unit()], []
    for flop in flops:
        times.append(clock(functools.partial(response.flop, flop), 2))
        units.append(unit())
    work = "Measuring a 5-bucket bot with real cards, per flop and seat, on one thread, in F"
    yield cost_row(work, sum(times) / rounds, min(units), 50)


def from_rule_bot(blueprint, hands: int = 60_000) -> np.ndarray:
    """Return what a blueprint wins from RLCard's rule bot in each of some hands of stock RLCard."""
    env = rlcard.make("limit-holdem", config={"seed": 0})
    env.set_agents([RLCardAgent(blueprint, seed=0), load_rlcard_model(_RULE_BOT)])
    return np.array([env.run()[1][0] for _ in range(hands)])


def with_margin(won: np.ndarray) -> str:
    return f"{won.mean():.3f} ± {NORMAL_MARGIN * won.std() / len(won) ** 0.5:.3f}"


def playing(rounds: int) -> Iterator[Row]:
    blueprint, hands = nash(STOCK_HOLDEM, 5), 2**20
    won = from_rule_bot(blueprint)
    work = f"Big blinds a hand that 5 buckets win from `{_RULE_BOT}` in stock RLCard"
    yield Row(work, "", "", with_margin(won), "0.45", verdict(won.mean() >= 0.45))

    env = rlcard.make("limit-holdem", config={"seed": 0})
    env.set_agents([load_rlcard_model(_RULE_BOT)] * 2)
    play = functools.partial(match, blueprint.game, blueprint, blueprint, hands=hands, workers=1)
    stock = timer(lambda: [env.run() for _ in range(3000)], 3000)
    with use_threads(1):
        best = best_of({"ours": timer(play, hands), "stock": stock}, max(2, rounds))
    work = "A hand of 5-bucket bots in our engine, beside one of rule bots in RLCard"
    yield speed_row(work, best["ours"], best["stock"], 100)

    yield from stock_decisions(blueprint, rounds)


def published(rounds: int) -> Iterator[Row]:
    for player, theirs in PUBLISHED.items():
        ours = 1000 * real_exploitability(player, game="holdem").exploitability
        work = f"Real exploitability of `{player}` over all flops, in mbb, against the published"
        met = verdict(abs(ours - theirs) <= 0.01)
        yield Row(work, f"{ours:,.3f}", f"{theirs:,.2f}", "", "within 0.01", met)
