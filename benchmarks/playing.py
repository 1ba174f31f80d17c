"""The arena's speed. Every time is that of one hand."""

import random
from collections.abc import Iterator
from functools import partial

from qrarena.arena import MatchResult, match
from qrarena.arena.matches.schedule import play_matches
from qrarena.arena.matches.settings import MatchSettings
from qrarena.arena.parallel.pool import Pool
from qrarena.common.jit import use_threads
from qrarena.common.machine import cpu_count
from qrarena.games import load_game, make_env
from qrarena.games.envs.stock import STOCK_GAME, make_stock_pettingzoo_env
from qrarena.players.catalogue import load_player

from .measure import Row, Skipped, best_of, speed_row, timer
from .peers import openspiel_hands


def native(rounds: int) -> Iterator[Row]:
    spec, hands = "leduc:suits=distinct", 2**21
    theirs = openspiel_hands(spec, 20_000)
    ours = timer(partial(match, spec, "uniform", "uniform", hands=hands, workers=1), hands)
    with use_threads(1):
        ours()
        best = best_of({"ours": ours, "theirs": theirs}, rounds)
    work = "A Leduc hand, `native` engine, against OpenSpiel's `evaluate_bots`"
    yield speed_row(work, best["ours"], best["theirs"], 50)


def play_randomly(env, hands: int) -> None:
    """PettingZoo's usual loop. It seeds once, as a seeded reset rebuilds the stock environment."""
    choose = random.Random(0).choice
    env.reset(seed=0)
    for _ in range(hands):
        env.reset()
        for _ in env.agent_iter():
            observation, _, terminated, truncated, _ = env.last()
            over = terminated or truncated
            env.step(None if over else choose(observation["action_mask"].nonzero()[0].tolist()))


def pettingzoo(rounds: int) -> Iterator[Row]:
    stock = make_stock_pettingzoo_env()
    envs = {"ours": (make_env(STOCK_GAME), 4000), "stock": (stock, 500)}
    envs["bare"] = (make_stock_pettingzoo_env().unwrapped, 500)
    timers = {name: timer(partial(play_randomly, *job), job[1]) for name, job in envs.items()}
    best = best_of(timers, rounds)
    work = f"A hand in our PettingZoo `{STOCK_GAME}`, against the stock one"
    yield speed_row(work, best["ours"], best["stock"], 5)
    yield speed_row(f"{work} without its wrappers", best["ours"], best["bare"])


def play_on(pool: Pool, spec: str, engine: str, hands: int) -> MatchResult:
    game = load_game(spec)
    pair = (load_player("uniform", game), load_player("clqr:lambda=2", game))
    return play_matches(game, [pair], MatchSettings(hands, engine), seeds=[0], pool=pool)[0]


def ray_workers(rounds: int) -> Iterator[Row]:
    if cpu_count() < 2:
        raise Skipped("it needs two CPUs")
    with Pool(1) as one, Pool(2) as two:
        for spec, engine, hands in ((STOCK_GAME, "rlcard", 2**15), ("leduc", "pettingzoo", 2**17)):
            timers = {}
            for name, pool in (("one", one), ("two", two)):
                play_on(pool, spec, engine, hands // 4)  # starts Ray, and imports the environment
                timers[name] = timer(partial(play_on, pool, spec, engine, hands), hands)
            best = best_of(timers, min(rounds, 2))
            work = f"A hand of `{spec}`, `{engine}` engine: two Ray workers against one worker"
            yield speed_row(work, best["two"], best["one"], 1.7)
