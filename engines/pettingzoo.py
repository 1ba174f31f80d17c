"""Play in a PettingZoo AEC environment: ours, PettingZoo's own or a user's."""

from collections.abc import Sequence
from typing import Any

from ..games.core.game import Game
from ..games.core.rules import Hand
from ..games.envs.aec import AGENTS, make_env
from ..games.envs.stock import STOCK_GAMES, make_stock_pettingzoo_env
from ..games.outside.game import OutsideGame
from .dealer import Dealer, Decision, RulesDealer
from .engine import Engine
from .outside import OutsideDealer
from .rlcard import StockDealer


class _OurDealer(RulesDealer):
    """The environment deals, and moves are made through it."""

    def __init__(self, game: Game, seed: int) -> None:
        super().__init__(game)
        self._env = make_env(game)
        self._env.reset(seed=seed)

    def _catch_up(self) -> Decision | Hand:
        self.moves = self._env.moves
        return self._advance(self._env.position)

    def reset(self, deal: int | None) -> Decision | Hand:
        self._env.reset(seed=deal)
        return self._catch_up()

    def step(self, move: str) -> Decision | Hand:
        self._env.step(self.position.legal[move])
        return self._catch_up()


class _StockDealer(StockDealer):
    """PettingZoo's poker, which wraps RLCard's."""

    def __init__(self, game: Game, seed: int) -> None:
        self._env: Any = make_stock_pettingzoo_env(game.spec)
        self._env.reset(seed=seed)
        super().__init__(game, self._env.unwrapped.env)

    def _deal(self) -> None:
        self._env.reset()

    def _apply(self, action: int) -> None:
        self._env.step(action)

    def _payoffs(self) -> Sequence[float]:
        return [self._env.rewards[name] for name in AGENTS]


class PettingZoo(Engine):
    @classmethod
    def refusal(cls, game: Game, programs: Sequence[str]) -> str | None:
        if isinstance(game, OutsideGame) and game.engine != "pettingzoo":
            return f"{game.spec} is no PettingZoo environment; leave the engine unset"
        return None

    @classmethod
    def deal(cls, game: Game, seed: int) -> Dealer:
        if isinstance(game, OutsideGame):
            return OutsideDealer(game, seed)
        return (_StockDealer if game.spec in STOCK_GAMES else _OurDealer)(game, seed)
