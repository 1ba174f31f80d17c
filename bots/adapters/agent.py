"""The agents that play a blueprint: by a set's name, in RLCard and in PettingZoo.

They import neither numba nor Ray.
"""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.errors import QrarenaError
from ...common.files import PathLike
from ...engines.agent import StrategyAgent, make_generator
from ...games.catalogue import load_game
from ...games.core.game import Game
from ...games.envs.positions import observation_size
from ...games.poker.stock.environments import to_stock_action
from ...games.poker.stock.history import StockHistory
from ...games.poker.stock.readers import (
    is_stock_observation,
    nearest_stock_game,
    stock_reader,
)
from ...strategies.blueprint import Blueprint, load_blueprint
from ...strategies.shipped import is_shipped

BlueprintSource = Blueprint | PathLike


class BlueprintAgent:
    """Draws actions from a blueprint, in either seat, with a random generator of its own."""

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        generator, self.blueprint = make_generator(seed), load_blueprint(blueprint)
        self._agent = StrategyAgent(self.blueprint, generator)

    def act(self, seat: int, infoset: str) -> str:
        """The name of an action for `seat` at an information set, such as `KQ:rc/cr`."""
        return self._agent.draw(seat, infoset)


def stock_game(blueprint: Blueprint) -> Game:
    """Return the stock game that a blueprint plays. A blueprint for other rules is refused."""
    game = load_game(nearest_stock_game(blueprint.game))
    if is_shipped(blueprint) and blueprint.game.fingerprint != game.fingerprint:
        raise QrarenaError(f'this environment has other rules; use pretrained("{game.spec}")')
    blueprint.check_game(game)
    return game


class RLCardAgent:
    """Plays a `leduc-rlcard` blueprint in `rlcard.make("leduc-holdem")`, a `holdem-rlcard` one in
    `limit-holdem`, or a `nolimit-rlcard` one in `no-limit-holdem`.

    It keeps nothing between decisions but its random generator, so it can take either position.
    """

    use_raw = True

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.blueprint = self._agent.blueprint
        self._read = stock_reader(stock_game(self.blueprint)).read_state

    def step(self, state: Mapping[str, Any]) -> Any:
        """One of the state's `raw_legal_actions`: in limit, `call`, `raise`, `fold` or `check`."""
        action = self._agent.act(*self._read(state))
        return to_stock_action(action, state["raw_legal_actions"])

    def eval_step(self, state: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
        """As `step`, with the probability of each legal action under the key `probs`."""
        seat, infoset = self._read(state)
        legal, strategy = state["raw_legal_actions"], self.blueprint.probabilities(seat, infoset)
        probs = {to_stock_action(action, legal): p for action, p in strategy.items()}
        return to_stock_action(self._agent.act(seat, infoset), legal), {"probs": probs}


class PettingZooAgent:
    """Plays from its own observations alone.

    In PettingZoo's own poker games it has to remember the hand, so each player needs an agent of
    its own, which must be told when a hand is over: by `reset()`, or by passing `act` the final
    observation.
    """

    def __init__(self, blueprint: BlueprintSource, *, seed: int | None = None) -> None:
        self._agent = BlueprintAgent(blueprint, seed=seed)
        self.blueprint = self._agent.blueprint
        self._history: StockHistory | None = None

    def reset(self) -> None:
        """Forget the hand in progress. The random generator runs on."""
        if self._history is not None:
            self._history.reset()

    def act(self, observation: Mapping[str, Any], over: bool = False) -> int | None:
        """What to pass to `env.step`: an action's number, or None once the hand is over.

        Pass `over` as the environment gives it: a hand that an illegal move has ended does not
        look over in the observation.
        """
        try:
            vector, mask = observation["observation"], np.asarray(observation["action_mask"])
        except (LookupError, TypeError):
            raise QrarenaError(
                "an observation must be a dict with the keys 'observation' and 'action_mask'"
            ) from None
        allowed = mask.ravel().tolist()
        if over or not any(allowed):
            self.reset()
            return None
        game = self.blueprint.game
        if "infoset" in observation and game.is_listed:
            return self._act_in_ours(int(observation["infoset"]), len(vector), allowed)
        if len(allowed) == len(game.actions) and np.shape(vector) == (game.rules.observation_size,):
            return self._act_by_features(np.asarray(vector))
        if self._history is not None or is_stock_observation(vector, len(allowed)):
            return self._act_in_stock(vector, allowed)
        raise self._misfit()

    def _act_by_features(self, vector: Any) -> int:
        game = self.blueprint.game
        with contextlib.suppress(LookupError):
            if decision := game.rules.read_features(vector.nonzero()[0].tolist()):
                return game.actions.index(self._agent.act(*decision))
        raise self._misfit()

    def _misfit(self) -> QrarenaError:
        return QrarenaError(
            f"the blueprint is for {self.blueprint.game.spec}, and this observation is not"
        )

    def _act_in_ours(self, number: int, size: int, mask: list[int]) -> int:
        game = self.blueprint.game
        seat = int(number >= game.layout.seats[0].sets)
        index = number - seat * game.layout.seats[0].sets
        if size == observation_size(game) and 0 <= index < game.layout.seats[seat].sets:
            legal = game.layout.set_actions(seat, index)
            if mask == [action in legal for action in game.actions]:
                return game.actions.index(self._agent.act(seat, game.layout.set_name(seat, index)))
        raise self._misfit()

    def _act_in_stock(self, vector: Any, mask: list[int]) -> int:
        if self._history is None:
            self._history = StockHistory(stock_reader(stock_game(self.blueprint)))
        legal = self._history.legal(mask)
        action = self._agent.act(*self._history.locate(vector, list(legal)))
        name = to_stock_action(action, legal)
        self._history.record(action)
        return legal[name]
