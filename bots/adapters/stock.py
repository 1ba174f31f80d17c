"""Which stock game a blueprint plays in RLCard and PettingZoo."""

from types import ModuleType

from ...games.catalogue import load_game
from ...games.envs import stock_holdem, stock_leduc
from ...games.envs.stock import STOCK_GAME, STOCK_HOLDEM
from ...games.poker.holdem import Holdem
from ...strategies.blueprint import Blueprint


def stock_reader(blueprint: Blueprint) -> ModuleType:
    """The module that reads that game's states. A blueprint for other rules is refused."""
    holdem = isinstance(blueprint.game.rules, Holdem)
    blueprint.check_game(load_game(STOCK_HOLDEM if holdem else STOCK_GAME))
    return stock_holdem if holdem else stock_leduc
