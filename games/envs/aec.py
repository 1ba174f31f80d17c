"""Any game as a PettingZoo AEC environment. Importing this module registers the built-in ones."""

import operator
import random
from typing import Any, ClassVar

import numpy as np
import pettingzoo
from gymnasium import spaces

from ...common.errors import QrarenaError, check_choice
from ..catalogue import GameSource, load_game
from ..core.game import Game
from ..core.rules import CHANCE, END
from ..table import GAMES
from .positions import Observation, Position, observation_size, start

AGENTS = ("player_0", "player_1")


class GameEnv(pettingzoo.AECEnv):  # type: ignore[misc]
    """`player_0` has seat 0. An illegal action raises an error and changes nothing."""

    metadata: ClassVar[dict[str, Any]] = {
        "name": "qrarena_v0",
        "render_modes": ["ansi", "human"],
        "is_parallelizable": False,
    }

    def __init__(self, game: Game, render_mode: str | None = None) -> None:
        super().__init__()
        if render_mode is not None:
            render_mode = check_choice("render mode", render_mode, self.metadata["render_modes"])
        self.game, self.render_mode = game, render_mode
        self.possible_agents = list(AGENTS)
        self.action_spaces = {agent: spaces.Discrete(len(game.actions)) for agent in AGENTS}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=spaces.Box(0, 1, (observation_size(game),), np.int8),
                action_mask=spaces.Box(0, 1, (len(game.actions),), np.int8),
            )
            for agent in AGENTS
        }
        for space in self.observation_spaces.values() if game.is_listed else ():
            space["infoset"] = spaces.Discrete(sum(seat.sets for seat in game.form.seats) + 1)
        self._random = random.Random()
        self.position = start(game)
        #: The moves of this hand, chance's included: for the dealer, not for the players.
        self.moves: list[str] = []

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        if seed is not None:
            self._random.seed(int(seed))
        self.agents = list(AGENTS)
        self.rewards = dict.fromkeys(AGENTS, 0.0)
        self._cumulative_rewards = dict.fromkeys(AGENTS, 0.0)
        self.terminations = dict.fromkeys(AGENTS, False)
        self.truncations = dict.fromkeys(AGENTS, False)
        self.infos: dict[str, dict[str, Any]] = {agent: {} for agent in AGENTS}
        self.agent_selection = AGENTS[0]
        self.moves = []
        self._advance(start(self.game))

    def _advance(self, position: Position) -> None:
        while (turn := position.turn) == CHANCE:
            move = position.draw(self._random.random())
            self.moves.append(move)
            position = position.after(move)
        self.position = position
        if turn == END:
            self.rewards = dict(zip(AGENTS, position.payoffs, strict=True))
            self._cumulative_rewards = dict(self.rewards)
            self.terminations = dict.fromkeys(AGENTS, True)
        else:
            self.agent_selection = AGENTS[turn]
        if self.render_mode == "human":
            self.render()

    def observe(self, agent: str) -> Observation:
        return self.position.observe(AGENTS.index(agent))

    def step(self, action: Any) -> None:
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        names, legal = self.game.actions, self.position.moves
        try:
            number = operator.index(action)  # numpy's integers too, and its arrays of no dimension
        except TypeError:
            number = -1
        if not 0 <= number < len(names) or names[number] not in legal:
            numbers = [names.index(move) for move in legal]
            raise QrarenaError(f"illegal action {action!r}; the legal ones are {numbers}")
        self.moves.append(names[number])
        self._advance(self.position.after(names[number]))

    def render(self) -> str | None:
        """What a spectator sees: no hidden card or bid."""
        text = self.game.rules.describe(self.position.state, None)
        if self.render_mode != "human":
            return text
        print(text, end="\n\n")
        return None

    def close(self) -> None:
        """There is nothing to release."""


def make_env(game: GameSource, render_mode: str | None = None) -> GameEnv:
    """A PettingZoo AEC environment for a game or its spec."""
    return GameEnv(load_game(game), render_mode)


def _make_registered(name: str, render_mode: str | None = None, **options: object) -> GameEnv:
    given = ",".join(f"{key}={value}" for key, value in options.items())
    return make_env(f"{name}:{given}", render_mode)


def register_envs() -> None:
    """Offer each built-in game to `pettingzoo.make` as `qrarena/<name>-v0`."""
    for name in GAMES:
        env_id = f"qrarena/{name.replace('-', '_')}-v0"
        if env_id not in pettingzoo.aec_registry:
            pettingzoo.register("aec", env_id, _make_registered, kwargs={"name": name})


register_envs()
