"""Calling a user's bot, in whichever process it lives.

A *protocol* says what a bot is shown: `view` is a `View`, `rlcard` is RLCard's state, and
`pettingzoo` is an observation with its mask of legal actions.
"""

import contextlib
import copy
import functools
import inspect
import operator
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ....games.core.view import action_number
from .generators import randomness


class OldArray(np.ndarray[Any, Any]):
    """An array with a method that RLCard's `CFRAgent` calls, and numpy has dropped."""

    tostring = np.ndarray.tobytes


def parameters_of(function: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):  # it is no function, or a compiled one that does not say
        return {}


class LoadedBot:
    """Each public method answers one request with plain data."""

    def __init__(
        self, agent: Any, protocol: str, actions: tuple[str, ...], ask: Callable[..., Any] | None
    ) -> None:
        """`ask` is the agent's function that gives a move. An RLCard agent needs none."""
        self._agent, self.protocol, self.actions = agent, protocol, actions
        self._ask: Any = ask
        # Where actions are named by numerals, as in Goofspiel, `decide(view)` means a name by 3.
        # Any other function may be a PettingZoo-style policy that only happens to get a view.
        is_decide = getattr(ask, "__name__", "") == "decide" and "view" in parameters_of(ask)
        self._by_name_only = is_decide and any(map(str.isdigit, actions))

    @functools.cached_property
    def learns(self) -> bool:
        """Whether it has an `observe` method that takes a hand's result."""
        try:
            inspect.signature(self._agent.observe).bind({})
        except (AttributeError, TypeError, ValueError):
            return False
        return True

    def traits(self) -> dict[str, Any]:
        """Describe the bot. `wraps` marks RLCard's PettingZoo wrappers, which play any game."""
        wraps = any("pettingzoo" in kind.__name__.lower() for kind in type(self._agent).__mro__)
        return {"protocol": self.protocol, "learns": self.learns, "wraps": wraps}

    def _number(self, action: Any, shown: Any) -> int | None:
        """Read an action's number from its name or from any library's integer."""
        if self._by_name_only:
            return action_number(shown, str(action))
        by_name = self.protocol == "view" and isinstance(action, str)
        if by_name and (number := action_number(shown, action)) is not None:
            return number
        if isinstance(action, str) and action in self.actions:
            return self.actions.index(action)
        with contextlib.suppress(Exception):
            value = action.item() if hasattr(action, "item") else action
            if not isinstance(value, bool) and 0 <= operator.index(value) < len(self.actions):
                return operator.index(value)
        with contextlib.suppress(Exception):  # a raw action of RLCard's, such as a card in Uno
            raw = dict.fromkeys(shown["raw_legal_actions"])
            if not isinstance(action, int):
                return int(dict(zip(raw, shown["legal_actions"], strict=True))[action])
        return None

    def _row(self, stated: Any, shown: Any) -> list[float]:
        """List the stated probabilities by action number; nothing if they cannot be read."""
        count = len(self.actions)
        try:
            if not isinstance(stated, Mapping):
                return [float(value) for value in stated][: count + 1]
            given = {self._number(action, shown): float(value) for action, value in stated.items()}
        except Exception:
            return []
        return [] if None in given else [given.get(number, 0.0) for number in range(count)]

    def decide(self, shown: Any, new_hand: bool, stated: bool) -> dict[str, Any]:
        """Ask for a move. The reply has the number of its `action` if that can be read, what the
        bot `said`, and the `seconds` that it took. With `stated`, it also has any `probs` that the
        bot gives."""
        agent, probs, start = self._agent, None, time.perf_counter()
        if self.protocol != "rlcard":
            if new_hand and hasattr(agent, "reset"):
                agent.reset()
            if stated and hasattr(agent, "probabilities"):
                try:
                    probs = agent.probabilities(copy.deepcopy(shown))
                except Exception:  # matches never ask, so this is no fault in play
                    probs = ()
            action = self._ask(shown)
        else:
            if isinstance(shown["obs"], np.ndarray):
                shown = {**shown, "obs": shown["obs"].view(OldArray)}
            action, info = (
                agent.eval_step(shown) if hasattr(agent, "eval_step") else (agent.step(shown), None)
            )
            probs = info.get("probs") if stated and isinstance(info, Mapping) else None
        return {
            "seconds": time.perf_counter() - start,
            "action": self._number(action, shown),
            "said": repr(action)[:60],
            "probs": None if probs is None else self._row(probs, shown),
        }

    def observe(self, result: Mapping[str, Any]) -> dict[str, Any]:
        self._agent.observe(result)
        return {}

    def randomness(self) -> dict[str, Any]:
        return {"randomness": randomness()}
