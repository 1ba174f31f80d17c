"""Play in a PettingZoo AEC environment: ours, PettingZoo's own or a user's."""

from collections.abc import Sequence

from ..games.core.game import Game
from ..games.core.rules import Hand
from ..games.envs.aec import make_env
from ..games.poker.stock.environments import STOCK_GAMES, make_stock_pettingzoo_env
from .dealer import Dealer, Decision, RulesDealer
from .engine import Engine
from .rlcard import StockDealer


class _OurDealer(RulesDealer):
    """Plays through qrarena's own AEC environment, which also deals the cards."""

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


class PettingZoo(Engine):
    @classmethod
    def refusal(cls, game: Game, programs: Sequence[str]) -> str | None:
        if game.engine not in (None, "pettingzoo"):
            return f"{game.spec} is no PettingZoo environment; leave the engine unset"
        return None

    @classmethod
    def dealer(cls, game: Game, seed: int) -> Dealer:
        if game.spec not in STOCK_GAMES:
            return _OurDealer(game, seed)
        env = make_stock_pettingzoo_env(game.spec)
        env.reset(seed=seed)
        return StockDealer(game, env, env.unwrapped.env)
