"""Any game as a PettingZoo AEC environment. Importing this module registers the built-in ones."""

import random
from typing import Any, ClassVar

import numpy as np
import pettingzoo
from gymnasium import spaces

from ..common.errors import QrarenaError, check_choice
from .catalogue import CATALOGUE, load_game
from .game import Game
from .rules import CHANCE, END, CardRules

AGENTS = ("player_0", "player_1")
Observation = dict[str, Any]


def observation_size(game: Game) -> int:
    if isinstance(game.rules, CardRules):
        return game.rules.observation_size
    return max(1, game.seats[0].sets + game.seats[1].sets)


def observe(game: Game, state: Any, seat: int) -> Observation:
    """All that `seat` is shown.

    `infoset` numbers seat 0's information sets and then seat 1's, and is one past them all when
    it is not this seat's turn. A game without features of its own gets that number one-hot.
    """
    rules = game.rules
    vector = np.zeros(observation_size(game), np.int8)
    mask = np.zeros(len(game.actions), np.int8)
    infoset = game.seats[0].sets + game.seats[1].sets
    if isinstance(rules, CardRules):
        for position in rules.features(state, seat):
            vector[position] = 1
    if rules.turn(state) == seat:
        infoset = game.set_index(seat, rules.infoset(state)) + seat * game.seats[0].sets
        for move in rules.moves(state):
            mask[game.actions.index(move)] = 1
        if not isinstance(rules, CardRules):
            vector[infoset] = 1
    return {"observation": vector, "action_mask": mask, "infoset": np.int64(infoset)}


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
            check_choice("render mode", render_mode, self.metadata["render_modes"])
        self.game, self.render_mode = game, render_mode
        self.possible_agents = list(AGENTS)
        self.action_spaces = {agent: spaces.Discrete(len(game.actions)) for agent in AGENTS}
        self.observation_spaces = {
            agent: spaces.Dict(
                observation=spaces.Box(0, 1, (observation_size(game),), np.int8),
                action_mask=spaces.Box(0, 1, (len(game.actions),), np.int8),
                infoset=spaces.Discrete(game.seats[0].sets + game.seats[1].sets + 1),
            )
            for agent in AGENTS
        }
        self._random = random.Random()
        self._state = game.rules.start()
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
        self._advance(self.game.rules.start())

    def _advance(self, state: Any) -> None:
        rules = self.game.rules
        while (turn := rules.turn(state)) == CHANCE:
            [move] = self._random.choices(rules.moves(state), rules.chances(state))
            self.moves.append(move)
            state = rules.play(state, move)
        self._state = state
        if turn == END:
            self.rewards = dict(zip(AGENTS, rules.payoffs(state), strict=True))
            self._cumulative_rewards = dict(self.rewards)
            self.terminations = dict.fromkeys(AGENTS, True)
        else:
            self.agent_selection = AGENTS[turn]
        if self.render_mode == "human":
            self.render()

    def observe(self, agent: str) -> Observation:
        return observe(self.game, self._state, AGENTS.index(agent))

    def step(self, action: int | None) -> None:
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        names, rules = self.game.actions, self.game.rules
        legal = rules.moves(self._state)
        known = isinstance(action, int | np.integer) and 0 <= action < len(names)
        if action is None or not known or names[action] not in legal:
            numbers = [names.index(move) for move in legal]
            raise QrarenaError(f"illegal action {action!r}; the legal ones are {numbers}")
        self.moves.append(names[action])
        self._advance(rules.play(self._state, names[action]))

    def render(self) -> str | None:
        """What a spectator sees: no hidden card or bid."""
        text = self.game.rules.describe(self._state, None)
        if self.render_mode != "human":
            return text
        print(text, end="\n\n")
        return None

    def close(self) -> None:
        """There is nothing to release."""


def make_env(game: str | Game, render_mode: str | None = None) -> GameEnv:
    """A PettingZoo AEC environment for a game or its spec."""
    return GameEnv(load_game(game), render_mode)


def _make_registered(name: str, render_mode: str | None = None, **options: object) -> GameEnv:
    given = ",".join(f"{key}={value}" for key, value in options.items())
    return make_env(f"{name}:{given}", render_mode)


def register_envs() -> None:
    """Offer each built-in game to `pettingzoo.make` as `qrarena/<name>-v0`."""
    for name in CATALOGUE:
        env_id = f"qrarena/{name.replace('-', '_')}-v0"
        if env_id not in pettingzoo.aec_registry:
            pettingzoo.register("aec", env_id, _make_registered, kwargs={"name": name})


register_envs()
