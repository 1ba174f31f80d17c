"""The subclasses of OpenSpiel's `Policy` and `Bot`. Importing this needs OpenSpiel."""

from typing import Any

import pyspiel
from open_spiel.python.policy import Policy

from ...common.errors import QrarenaError
from ...games.envs.openspiel import Choice, StateReader
from ...strategies.blueprint import Blueprint
from .agent import BlueprintAgent


def _probabilities(blueprint: Blueprint, choice: Choice) -> dict[int, float]:
    seat, infoset, numbers = choice
    return {numbers[a]: p for a, p in blueprint.probabilities(seat, infoset).items()}


class BlueprintPolicy(Policy):  # type: ignore[misc]
    def __init__(self, blueprint: Blueprint, game: Any) -> None:
        self.blueprint = blueprint
        self._reader = StateReader(blueprint.game, game)
        super().__init__(self._reader.twin, [0, 1])

    def action_probabilities(self, state: Any, player_id: int | None = None) -> dict[int, float]:
        """Empty if the player has nothing to decide."""
        if player_id is None and state.is_simultaneous_node():
            raise QrarenaError("both players move in this state: give a player_id")
        player = state.current_player() if player_id is None else player_id
        choice = self._reader.choice(state, player)
        return {} if choice is None else _probabilities(self.blueprint, choice)


class BlueprintBot(pyspiel.Bot):  # type: ignore[misc]
    """It reads each decision from the state, so there is nothing to restart or to inform."""

    def __init__(self, agent: BlueprintAgent, player: int, game: Any) -> None:
        pyspiel.Bot.__init__(self)
        self._agent, self._player = agent, player
        self.blueprint = agent.blueprint
        self._reader = StateReader(agent.blueprint.game, game)
        self.game = self._reader.twin

    def __reduce__(self) -> tuple[Any, ...]:
        """OpenSpiel's half of a bot cannot be pickled, so the bot is made again."""
        return type(self), (self._agent, self._player, self.game)

    def player_id(self) -> int:
        return self._player

    def restart_at(self, state: Any) -> None:
        pass

    def provides_policy(self) -> bool:
        return True

    def _choice(self, state: Any) -> Choice:
        if (choice := self._reader.choice(state, self._player)) is None:
            raise QrarenaError(f"this bot is player {self._player}, who is not to move")
        return choice

    def step(self, state: Any) -> int:
        seat, infoset, numbers = self._choice(state)
        return numbers[self._agent.act(seat, infoset)]

    def get_policy(self, state: Any) -> list[tuple[int, float]]:
        return list(_probabilities(self.blueprint, self._choice(state)).items())

    def step_with_policy(self, state: Any) -> tuple[list[tuple[int, float]], int]:
        return self.get_policy(state), self.step(state)
