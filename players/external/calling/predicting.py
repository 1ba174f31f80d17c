"""A model with Stable-Baselines3's `predict`, as a PettingZoo-style policy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .protocols import parameters_of


class Predicting:
    def __init__(self, model: Any) -> None:
        self._model, self._takes = model, parameters_of(model.predict)
        self.reset()

    def reset(self) -> None:
        """Forget the state that a recurrent model has kept through a hand."""
        self._state: Any = None

    def _as_trained(self, observation: Mapping[str, Any]) -> Any:
        """Keep the parts of an observation that the model was trained on."""
        space = getattr(self._model, "observation_space", None)
        if space is None:
            return observation
        if isinstance(space, Mapping):
            return {key: observation[key] for key in space}
        return observation["observation"]

    def act(self, observation: Mapping[str, Any]) -> Any:
        offered = {
            "action_masks": np.asarray(observation["action_mask"], bool),
            "state": self._state,
        }
        takes_any = any(taken.kind == taken.VAR_KEYWORD for taken in self._takes.values())
        given = {name: value for name, value in offered.items() if takes_any or name in self._takes}
        action, self._state = self._model.predict(self._as_trained(observation), **given)
        return action
