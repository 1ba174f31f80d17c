"""The arena's speed. Every time is that of one hand."""

import random
from collections.abc import Iterator
from functools import partial

import rlcard
from qrarena.arena import MatchResult, match
from qrarena.arena.matches.schedule import play_matches
from qrarena.arena.matches.settings import MatchSettings
from qrarena.arena.parallel.pool import Pool
from qrarena.bots import load_rlcard_model
from qrarena.common.compiled.jit import use_threads
from qrarena.common.machine import cpu_count
from qrarena.games import load_game, make_env
from qrarena.games.poker.stock.environments import STOCK_LEDUC, make_stock_pettingzoo_env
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
    envs = {"ours": (make_env(STOCK_LEDUC), 4000), "stock": (stock, 500)}
    envs["bare"] = (make_stock_pettingzoo_env().unwrapped, 500)
    timers = {name: timer(partial(play_randomly, *job), job[1]) for name, job in envs.items()}
    best = best_of(timers, rounds)
    work = f"A hand in our PettingZoo `{STOCK_LEDUC}`, against the stock one"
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
        for spec, engine, hands in ((STOCK_LEDUC, "rlcard", 2**15), ("leduc", "pettingzoo", 2**17)):
            timers = {}
            for name, pool in (("one", one), ("two", two)):
                play_on(pool, spec, engine, hands // 4)  # starts Ray, and imports the environment
                timers[name] = timer(partial(play_on, pool, spec, engine, hands), hands)
            best = best_of(timers, min(rounds, 2))
            work = f"A hand of `{spec}`, `{engine}` engine: two Ray workers against one worker"
            yield speed_row(work, best["two"], best["one"], 1.7)


_RULE_BOT = "limit-holdem-rule-v1"


def outside_bots(rounds: int) -> Iterator[Row]:
    """RLCard's rule bot against itself: in its own loop, and in two processes of the harness."""
    game, hands = load_game("rlcard:limit-holdem"), 2**15
    env = rlcard.make("limit-holdem", config={"seed": 0})
    env.set_agents([load_rlcard_model(_RULE_BOT)] * 2)
    pair = (load_player(f"rlcard:{_RULE_BOT}", game),) * 2

    objects = (load_player(load_rlcard_model(_RULE_BOT), game),) * 2

    def play(pool: Pool, hands: int, pair: tuple = pair) -> None:
        play_matches(game, [pair], MatchSettings(hands), seeds=[0], pool=pool)

    with Pool(1) as one, Pool(2) as two:
        timers = {"bare": timer(lambda: [env.run() for _ in range(hands // 4)], hands // 4)}
        for name, pool in (("one", one), ("two", two))[: cpu_count()]:
            play(pool, 1024)
            timers[name] = timer(partial(play, pool, hands), hands)
        timers["live"] = timer(partial(play, one, hands // 4, objects), hands // 4)
        best = best_of(timers, min(rounds, 2))
    work = "A hand of `rlcard:limit-holdem` between two bots in their own processes"
    yield speed_row(f"{work}, against RLCard's bare loop", best["one"], best["bare"], 0.7)
    yield speed_row("The same with the bots as live objects", best["live"], best["bare"], 0.7)
    if "two" in best:
        yield speed_row(f"{work}: two Ray workers against one", best["two"], best["one"], 1.7)
