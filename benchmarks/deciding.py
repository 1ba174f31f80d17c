"""How long each agent takes to decide on Leduc, in a process with neither Ray nor numba."""

import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from qrarena import bots
from qrarena.bots.acpc.player import AcpcPlayer, dealt_game
from qrarena.common import QrarenaError
from qrarena.games import make_env
from qrarena.games.core.rules import CHANCE, END
from qrarena.games.poker.stock.environments import (
    STOCK_LEDUC,
    make_rlcard_env,
    make_stock_pettingzoo_env,
)

from .measure import Row, clock, format_seconds, in_fresh_process, verdict

_TARGET, _HANDS = 20e-6, 500

# Each of these plays hands with an agent, and returns a function that makes a new agent's
# deciding method, the calls that were made to it, and how many of them were decisions. The agents
# are seeded, so a new one repeats the hands without the environment.


def _plain(path):
    agent = bots.BlueprintAgent(path, seed=0)
    rules, choose, calls = agent.blueprint.game.rules, random.Random(0).choice, []
    for _ in range(_HANDS):
        state = rules.start()
        while (turn := rules.turn(state)) != END:
            if turn == CHANCE:
                state = rules.play(state, choose(rules.moves(state)))
            else:
                calls.append((turn, rules.infoset(state)))
                state = rules.play(state, agent.act(*calls[-1]))
    return lambda: bots.BlueprintAgent(path, seed=0).act, calls, len(calls)


def rlcard_calls(path, spec=STOCK_LEDUC):
    agent, env, calls = bots.RLCardAgent(path, seed=0), make_rlcard_env(0, spec), []
    for _ in range(_HANDS):
        state, _ = env.reset()
        while not env.is_over():
            calls.append((state | {"action_record": list(state["action_record"])},))
            state, _ = env.step(agent.step(state), True)
    return lambda: bots.RLCardAgent(path, seed=0).step, calls, len(calls)


def pettingzoo_calls(path, env):
    agent, other = (bots.PettingZooAgent(path, seed=seed) for seed in (0, 1))
    calls, decisions = [], 0
    env.reset(seed=0)
    for hand in range(_HANDS):
        env.reset()
        for name in env.agent_iter():
            observation = env.last()[0]
            ours = name == env.possible_agents[hand % 2]
            action = (agent if ours else other).act(observation)
            if ours:
                calls.append((observation,))
                decisions += action is not None
            env.step(action)
    return lambda: bots.PettingZooAgent(path, seed=0).act, calls, decisions


def _acpc(path):
    player, draw, calls = AcpcPlayer(path, seed=0), random.Random(0), []
    dealt, decisions = dealt_game(player.game), 0
    for hand in range(_HANDS):
        *holes, board = draw.sample(list(dealt.cards), 3)
        seat, betting = hand % 2, dealt.rules.betting.root
        while True:
            shown = [c if s == seat or betting.seat == END else "" for s, c in enumerate(holes)]
            cards = "|".join(shown) + f"/{board}" * betting.round
            calls.append((f"MATCHSTATE:{seat}:{hand}:{betting.name}:{cards}",))
            reply = player.answer(*calls[-1])
            decisions += reply is not None
            if betting.seat == END:
                break
            action = reply[-1] if reply else draw.choice(list(betting.after))
            betting = dealt.rules.betting.after(betting, action)
    return lambda: AcpcPlayer(path, seed=0).answer, calls, decisions


def _openspiel(path):
    bot, choose, calls = bots.openspiel_bot(path, 0, seed=0), random.Random(0).choice, []
    for _ in range(_HANDS * 10):
        state = bot.game.new_initial_state()
        while not state.is_terminal():
            if state.current_player() == 0:
                calls.append((state.clone(),))
                state.apply_action(bot.step(state))
            else:
                state.apply_action(choose(state.legal_actions()))
    return lambda: bot.step, calls, len(calls)


_AGENTS = {
    "`BlueprintAgent`": lambda leduc, _: _plain(leduc),
    "`RLCardAgent`": lambda _, stock: rlcard_calls(stock),
    "`PettingZooAgent` in our environment": lambda leduc, _: pettingzoo_calls(
        leduc, make_env("leduc")
    ),
    "`PettingZooAgent` in the stock one": lambda _, stock: pettingzoo_calls(
        stock, make_stock_pettingzoo_env()
    ),
    "the ACPC client": lambda leduc, _: _acpc(leduc),
    "the OpenSpiel bot": lambda leduc, _: _openspiel(leduc),
}


def repeat_calls(make, calls, decisions: int) -> float:
    decide = make()
    return clock(lambda: [decide(*call) for call in calls], decisions)


def decision_row(environment: str, played, rounds: int) -> Row:
    """Time a hold'em bot's decisions, which `rlcard_calls` or `pettingzoo_calls` recorded."""
    seconds = min(repeat_calls(*played) for _ in range(rounds))
    work = f"A decision in stock {environment}"
    return Row(work, format_seconds(seconds), "", "", "1 ms", verdict(seconds < 1e-3))


def stock_decisions(blueprint, rounds: int) -> Iterator[Row]:
    spec = blueprint.game.spec
    yield decision_row("RLCard", rlcard_calls(blueprint, spec), rounds)
    env = make_stock_pettingzoo_env(spec)
    yield decision_row("PettingZoo", pettingzoo_calls(blueprint, env), rounds)


def time_agents(leduc: str, stock: str, rounds: int) -> dict:
    """The job of the fresh process."""
    times = {}
    for name, record in _AGENTS.items():
        try:
            played = record(leduc, stock)
        except QrarenaError as error:
            if "OpenSpiel is missing" not in str(error):
                raise
            times[name] = None
        else:
            times[name] = min(repeat_calls(*played) for _ in range(rounds))
    return {"times": times, "heavy": [name for name in ("ray", "numba") if name in sys.modules]}


def decisions(rounds: int) -> Iterator[Row]:
    from qrarena.solvers import solve

    with tempfile.TemporaryDirectory() as folder:
        paths = {spec: str(Path(folder, f"{spec}.qrb")) for spec in ("leduc", STOCK_LEDUC)}
        for spec, path in paths.items():
            solve(spec, "cfr", iterations=200).save(path)
        report = in_fresh_process("decide", *paths.values(), rounds)
    for name, seconds in report["times"].items():
        work = f"A Leduc decision by {name}"
        if seconds is None:
            yield Row(work, verdict="skipped: OpenSpiel is not installed")
        else:
            judged = format_seconds(_TARGET), verdict(seconds < _TARGET)
            yield Row(work, format_seconds(seconds), "", "", *judged)
    heavy = " and ".join(report["heavy"])
    work = "Of Ray and numba, imported by loading and deciding"
    yield Row(work, heavy or "neither", target="neither", verdict=verdict(not heavy))
