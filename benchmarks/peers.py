"""OpenSpiel and LiteEFG, each checked to be playing our game. Both are optional."""

import contextlib
import importlib
import io
import math
import tempfile
from types import ModuleType

from qrarena.common.machine import environment
from qrarena.games import Game, load_game
from qrarena.games.core.kernels import to_plan
from qrarena.games.core.layout import uniform_behaviour
from qrarena.solvers.exact.measures import worst_case

from .measure import Skipped, Timer, timer

_GOOFSPIEL = (
    "turn_based_simultaneous_game(game=goofspiel(num_cards=5,imp_info=True,"
    "points_order=descending,returns_type=point_difference))"
)
#: Each game's name in OpenSpiel, and our payoff for each unit of theirs.
TWINS = {
    "kuhn": ("kuhn_poker", 1),
    "leduc:suits=distinct": ("leduc_poker", 1),
    "goofspiel:cards=5": (_GOOFSPIEL, 2),
}


def need(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise Skipped(f"{name} is not installed") from None


def check_same(game: Game, sets: int, uniform_gap: float) -> None:
    """The peer has as many information sets, and finds uniform play exactly as exploitable."""
    our_sets = sum(seat.sets for seat in game.form.seats)
    plans = [to_plan(seat, uniform_behaviour(seat)) for seat in game.form.seats]
    our_gap = -sum(worst_case(game.form, seat, plan) for seat, plan in enumerate(plans))
    if sets != our_sets or not math.isclose(uniform_gap, our_gap, rel_tol=1e-9):
        raise ValueError(
            f"the peer's game is not {game.spec}: {sets} sets and a gap of {uniform_gap}, "
            f"against {our_sets} and {our_gap}"
        )


def _twin(spec: str):
    pyspiel, (name, scale) = need("pyspiel"), TWINS[spec]
    game = pyspiel.load_game(name)
    uniform = pyspiel.UniformRandomPolicy(game)
    gap = scale * pyspiel.nash_conv(game, uniform)
    check_same(load_game(spec), len(uniform.policy_table()), gap)
    return game


def openspiel_cfr(spec: str, iterations: int) -> list[Timer]:
    solver = need("pyspiel").CFRPlusSolver(_twin(spec))

    def run() -> None:
        for _ in range(iterations):
            solver.evaluate_and_update_policy()

    return [timer(run, iterations)]


def liteefg_cfr(spec: str, iterations: int) -> list[Timer]:
    """Its own CFR+ baseline and training loop: a timer for one thread, and one for two."""
    lite, (name, scale) = need("LiteEFG"), TWINS[spec]
    # It prints as it goes, and writes each game to a file in the home folder.
    with (
        tempfile.TemporaryDirectory() as home,
        environment({"HOME": home}),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        env = lite.OpenSpielEnv(need("pyspiel").load_game(name), traverse_type="Enumerate")
        graph = need("LiteEFG.baselines.CFRplus").graph()
        env.set_graph(graph)
    strategy = graph.current_strategy()
    sets = sum(len(env.get_value(player, strategy)) for player in (1, 2))
    check_same(load_game(spec), sets, scale * sum(env.exploitability(strategy)))

    def run(threads: int) -> None:
        lite.set_threads(threads)
        for _ in range(iterations):
            graph.update_graph(env)
            env.update_strategy(strategy)

    return [timer(lambda: run(1), iterations), timer(lambda: run(2), iterations)]


def openspiel_hands(spec: str, hands: int) -> Timer:
    """`evaluate_bots` with OpenSpiel's C++ random bots, so that no move passes through Python."""
    pyspiel, game = need("pyspiel"), _twin(spec)
    bots = [pyspiel.make_uniform_random_bot(seat, seat) for seat in (0, 1)]

    def run() -> None:
        for hand in range(hands):
            pyspiel.evaluate_bots(game.new_initial_state(), bots, hand)

    return timer(run, hands)
