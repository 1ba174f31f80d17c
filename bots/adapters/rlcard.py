"""A blueprint behind RLCard's agent protocol."""

from collections.abc import Mapping
from typing import Any

from ...games.envs.stock import to_stock_action
from .agent import BlueprintAgent, BlueprintSource
from .stock import stock_reader


class RLCardAgent:
    """Plays a `leduc-rlcard` blueprint in `rlcard.make("leduc-holdem")`, or a `holdem-rlcard` one
    in `limit-holdem`.

    It keeps nothing between decisions but its random generator, so it can take either position.
    """

    use_raw = True

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.blueprint = self._agent.blueprint
        self._read = stock_reader(self.blueprint).read_rlcard_state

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
