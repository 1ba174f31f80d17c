"""The agent that plays a blueprint. It imports neither numba nor Ray."""

from ...common.files import PathLike
from ...engines.agent import StrategyAgent, make_generator
from ...strategies.blueprint import Blueprint, load_blueprint

BlueprintSource = Blueprint | PathLike


class BlueprintAgent:
    """Draws actions from a blueprint, in either seat, with a random generator of its own."""

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        generator, self.blueprint = make_generator(seed), load_blueprint(blueprint)
        self._agent = StrategyAgent(self.blueprint, generator)

    def act(self, seat: int, infoset: str) -> str:
        """The name of an action for `seat` at an information set, such as `KQ:rc/cr`."""
        return self._agent.draw(seat, infoset)
