"""A blueprint behind RLCard's agent protocol."""

from collections.abc import Mapping
from typing import Any

from ...games.catalogue import load_game
from ...games.core.game import Game
from ...games.poker.stock.environments import to_stock_action
from ...games.poker.stock.readers import nearest_stock_game, stock_reader
from ...strategies.blueprint import Blueprint
from .agent import BlueprintAgent, BlueprintSource


def stock_game(blueprint: Blueprint) -> Game:
    """Return the stock game that a blueprint plays. A blueprint for other rules is refused."""
    game = load_game(nearest_stock_game(blueprint.game))
    blueprint.check_game(game)
    return game


class RLCardAgent:
    """Plays a `leduc-rlcard` blueprint in `rlcard.make("leduc-holdem")`, or a `holdem-rlcard` one
    in `limit-holdem`.

    It keeps nothing between decisions but its random generator, so it can take either position.
    """

    use_raw = True

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.blueprint = self._agent.blueprint
        self._read = stock_reader(stock_game(self.blueprint)).read_state

    def step(self, state: Mapping[str, Any]) -> str:
        """`call`, `raise`, `fold` or `check`."""
        action = self._agent.act(*self._read(state))
        return to_stock_action(action, state["raw_legal_actions"])

    def eval_step(self, state: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
        """As `step`, with the probability of each legal action under the key `probs`."""
        seat, infoset = self._read(state)
        legal, strategy = state["raw_legal_actions"], self.blueprint.probabilities(seat, infoset)
        probs = {to_stock_action(action, legal): p for action, p in strategy.items()}
        return to_stock_action(self._agent.act(seat, infoset), legal), {"probs": probs}
