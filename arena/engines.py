"""Engines: each plays a block of hands between two strategies, and says how every hand ended.

Importing this module loads no environment, and neither numba nor Ray.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..bots.rlcard_agent import RLCardAgent
from ..bots.stock import STOCK_GAME, from_stock_action, make_rlcard_env, make_stock_pettingzoo_env
from ..common.arrays import Floats, Ints
from ..common.errors import QrarenaError, check_choice
from ..games.game import Game
from ..games.rules import CHANCE, END
from ..solvers.blueprint import Blueprint
from .blocks import Block

#: One hand: its leaf, as `Game.leaf` numbers them, and the payoffs of seats 0 and 1.
Hand = tuple[int, Sequence[float]]


class Hands(NamedTuple):
    """Hands with the players in the same seats."""

    leaves: Ints
    payoffs: Floats  # (hands, 2), by seat


class Engine(ABC):
    """Made once for a match in each process. It keeps nothing from one block to the next."""

    #: Hands in a block, at most: enough to hide a task's cost, and few enough to end promptly.
    largest_block: ClassVar[int]

    def __init__(self, game: Game, a: Blueprint, b: Blueprint) -> None:
        self.game, self.strategies = game, (a, b)

    @abstractmethod
    def play(self, block: Block) -> tuple[Hands, Hands]:
        """The block's even hands, in which A has seat 0, and its odd ones, in which B has."""


class Native(Engine):
    """Compiled play, straight from the strategy tables."""

    largest_block = 2**18

    def __init__(self, game: Game, a: Blueprint, b: Blueprint) -> None:
        super().__init__(game, a, b)
        self._samplers = [
            game.sampler((first.behaviours[0], second.behaviours[1]))
            for first, second in ((a, b), (b, a))
        ]

    def play(self, block: Block) -> tuple[Hands, Hands]:
        keys = block.generator().bit_generator.random_raw
        first, second = (
            Hands(*sample(keys(count), keys(count)))
            for sample, count in zip(
                self._samplers, ((block.hands + 1) // 2, block.hands // 2), strict=True
            )
        )
        return first, second


class _Environment(Engine):
    """The agents of `bots`, one for each player, in an environment."""

    largest_block = 2048

    @abstractmethod
    def _agent(self, strategy: Blueprint, seed: int) -> Any: ...

    @abstractmethod
    def _open(self, seed: int) -> Any:
        """A new, seeded environment."""

    @abstractmethod
    def _hand(self, env: Any, seated: Sequence[Any]) -> Hand:
        """Deal and play a hand between the agents of seats 0 and 1."""

    def play(self, block: Block) -> tuple[Hands, Hands]:
        deals, *seeds = block.generator().integers(2**63, size=3).tolist()
        env = self._open(deals)
        a, b = map(self._agent, self.strategies, seeds)
        leaves, payoffs = np.empty(block.hands, np.int64), np.empty((block.hands, 2))
        for hand in range(block.hands):
            leaves[hand], payoffs[hand] = self._hand(env, (b, a) if hand % 2 else (a, b))
        return Hands(leaves[::2], payoffs[::2]), Hands(leaves[1::2], payoffs[1::2])


def _stock_leaf(game: Game, rlcard_env: Any, small_blind: int) -> int:
    """The leaf at which a stock hand has ended, from what the dealer sees."""
    table, rules = rlcard_env.game, game.rules
    cards = iter(
        (table.players[small_blind].hand, table.players[1 - small_blind].hand, table.public_card)
    )
    actions = (from_stock_action(action) for _, action in rlcard_env.action_recorder)
    state, moves = rules.start(), []
    while (turn := rules.turn(state)) != END:
        moves.append(next(cards).rank if turn == CHANCE else next(actions))
        state = rules.play(state, moves[-1])
    return game.leaf(moves)


class RLCard(_Environment):
    """RLCard's own Leduc. It draws the small blind at random, so agents sit after the deal."""

    def _agent(self, strategy: Blueprint, seed: int) -> Any:
        return RLCardAgent(strategy, seed=seed)

    def _open(self, seed: int) -> Any:
        return make_rlcard_env(seed)

    def _hand(self, env: Any, seated: Sequence[Any]) -> Hand:
        state, player = env.reset()
        small_blind = player
        while not env.is_over():
            agent = seated[int(player != small_blind)]
            state, player = env.step(agent.eval_step(state)[0], agent.use_raw)
        payoffs = env.get_payoffs()
        leaf = _stock_leaf(self.game, env, small_blind)
        return leaf, (payoffs[small_blind], payoffs[1 - small_blind])


class PettingZoo(_Environment):
    """The game's AEC environment: PettingZoo's own for its Leduc, and otherwise ours."""

    def _agent(self, strategy: Blueprint, seed: int) -> Any:
        from ..bots.pettingzoo_agent import PettingZooAgent

        return PettingZooAgent(strategy, seed=seed)

    def _open(self, seed: int) -> Any:
        from ..games.env import make_env

        env = make_stock_pettingzoo_env() if self.game.spec == STOCK_GAME else make_env(self.game)
        env.reset(seed=seed)
        return env

    def _hand(self, env: Any, seated: Sequence[Any]) -> Hand:
        env.reset()
        names, stock = env.possible_agents, self.game.spec == STOCK_GAME
        first = names.index(env.agent_selection) if stock else 0  # the small blind opens
        payoffs = [0.0, 0.0]
        for name in env.agent_iter():
            seat = int(name != names[first])
            observation, reward, terminated, truncated, _ = env.last()
            payoffs[seat] += reward
            if terminated or truncated:
                seated[seat].reset()
                env.step(None)
            else:
                env.step(seated[seat].act(observation))
        if stock:
            return _stock_leaf(self.game, env.unwrapped.env, first), payoffs
        return self.game.leaf(env.moves), payoffs


ENGINE_CLASSES: dict[str, type[Engine]] = {
    "native": Native,
    "pettingzoo": PettingZoo,
    "rlcard": RLCard,
}
ENGINES = tuple(ENGINE_CLASSES)


def check_engine(game: Game, engine: str | None) -> str:
    """The name of the engine, `native` for None, if it can play this game."""
    name = check_choice("engine", "native" if engine is None else engine, ENGINES)
    if name == "rlcard" and game.spec != STOCK_GAME:
        raise QrarenaError(
            f"the rlcard engine plays only {STOCK_GAME}, and {game.spec} is a different game; "
            "use native or pettingzoo"
        )
    return name
