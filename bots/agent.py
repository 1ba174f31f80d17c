"""The agent that plays a blueprint. It imports neither numba nor Ray."""

import bisect
import itertools
import random

from ..common.errors import check_count
from ..common.files import PathLike
from ..strategies.blueprint import Blueprint, load_blueprint

BlueprintSource = Blueprint | PathLike
_REMEMBERED = 100_000  # information sets; a large game's would otherwise fill the memory


def make_generator(seed: int | None) -> random.Random:
    """A generator of one agent's own, seeded by the system if `seed` is None."""
    return random.Random(None if seed is None else check_count("seed", seed, 0, 2**128))


class BlueprintAgent:
    """Draws actions from a blueprint, in either seat, with a random generator of its own."""

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._random = make_generator(seed)
        self.blueprint = load_blueprint(blueprint)
        self._choices: dict[tuple[int, str], tuple[list[str], list[float]]] = {}

    def act(self, seat: int, infoset: str) -> str:
        """The name of an action for `seat` at an information set, such as `KQ:rc/cr`."""
        actions, thresholds = self._choices.get((seat, infoset)) or self._look_up(seat, infoset)
        return actions[bisect.bisect(thresholds, self._random.random())]

    def _look_up(self, seat: int, infoset: str) -> tuple[list[str], list[float]]:
        """The actions that are ever played, and the draws at which one gives way to the next."""
        played = {a: p for a, p in self.blueprint.probabilities(seat, infoset).items() if p > 0}
        choices = list(played), list(itertools.accumulate(played.values()))[:-1]
        if len(self._choices) >= _REMEMBERED:
            self._choices.clear()
        self._choices[seat, infoset] = choices
        return choices
