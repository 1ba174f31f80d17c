"""Calling a user's bot, in whichever process it lives: as an RLCard agent, or as a policy."""

import contextlib
import copy
import functools
import inspect
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...common.errors import QrarenaError
from .generators import randomness

_OFFERED = ("num_actions", "env")
_USUAL_NAMES = ("Agent", "Bot", "agent", "bot", "make", "policy", "act")


class OldArray(np.ndarray[Any, Any]):
    """An array with a method that RLCard's `CFRAgent` calls, and numpy has dropped."""

    tostring = np.ndarray.tobytes


def protocol_of(agent: Any) -> str | None:
    if hasattr(agent, "eval_step") or (hasattr(agent, "step") and hasattr(agent, "use_raw")):
        return "rlcard"
    if hasattr(agent, "act"):
        return "pettingzoo"
    return "rlcard" if hasattr(agent, "step") else None


class LoadedBot:
    """Each public method answers one request with plain data."""

    def __init__(self, agent: Any, protocol: str, actions: tuple[str, ...]) -> None:
        self._agent, self.protocol, self.actions = agent, protocol, actions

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
        """Ask for a move. The reply has the number of its `action` if that can be read, and what
        the bot `said`. With `stated`, it also has any `probs` that the bot gives."""
        agent, probs = self._agent, None
        if self.protocol == "pettingzoo":
            if new_hand and hasattr(agent, "reset"):
                agent.reset()
            if stated and hasattr(agent, "probabilities"):
                try:
                    probs = agent.probabilities(copy.deepcopy(shown))
                except Exception:  # matches never ask, so this is no fault in play
                    probs = ()
            action = getattr(agent, "act", agent)(shown)
        else:
            if isinstance(shown["obs"], np.ndarray):
                shown = {**shown, "obs": shown["obs"].view(OldArray)}
            action, info = (
                agent.eval_step(shown) if hasattr(agent, "eval_step") else (agent.step(shown), None)
            )
            probs = info.get("probs") if stated and isinstance(info, Mapping) else None
        return {
            "action": self._number(action, shown),
            "said": repr(action)[:60],
            "probs": None if probs is None else self._row(probs, shown),
        }

    def observe(self, result: Mapping[str, Any]) -> dict[str, Any]:
        self._agent.observe(result)
        return {}

    def randomness(self) -> dict[str, Any]:
        return {"randomness": randomness()}


def make_bot(
    found: Any, name: str, actions: tuple[str, ...], spare_env: Callable[[Any], Any]
) -> LoadedBot:
    """Make the agent from a class or a factory. An instance or a policy is itself the agent."""
    agent = found
    if inspect.isclass(found) or (callable(found) and not protocol_of(found)):
        parameters = inspect.signature(found).parameters
        needed = [
            key
            for key, p in parameters.items()
            if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ]
        others = [key for key in needed if key not in _OFFERED]
        if others and (inspect.isclass(found) or len(needed) > 1):
            raise QrarenaError(
                f"{name} needs the argument {others[-1]!r}; name an instance, or a "
                "function that takes nothing and returns one"
            )
        # A network's `__call__`, or a decorated policy, takes *args and is no factory.
        passes_on = any(p.kind == p.VAR_POSITIONAL for p in parameters.values())
        if not others and (inspect.isclass(found) or not passes_on):
            given: dict[str, Any] = {}
            if "num_actions" in parameters:
                given["num_actions"] = len(actions)
            if "env" in needed:
                given["env"] = spare_env(found)
            agent = found(**given)
    protocol = protocol_of(agent) or ("pettingzoo" if callable(agent) else None)
    if protocol is None:
        raise QrarenaError(
            f"{name} is not a bot: it has no eval_step, step or act, and cannot be called"
        )
    return LoadedBot(agent, protocol, actions)


def find_bot(module: Any) -> str:
    """Find the name of the bot in a file that was entered without one."""
    names = {name: value for name, value in vars(module).items() if not name.startswith("_")}
    own = {n: v for n, v in names.items() if getattr(v, "__module__", "") == module.__name__}
    made = [
        n for n in ("agent", "bot") if protocol_of(names.get(n)) and not inspect.ismodule(names[n])
    ]
    classes = [name for name, value in own.items() if inspect.isclass(value) and protocol_of(value)]
    usual = [name for name in _USUAL_NAMES if callable(names.get(name))]
    functions = [name for name, value in own.items() if inspect.isfunction(value)]
    usual_and_own = [name for name in usual[:1] if name in own]
    for found in (made[:1], usual_and_own, classes, usual[:1], functions):  # the likeliest first
        if len(found) == 1:
            return found[0]
    raise QrarenaError("it is not clear which object is the bot; name it Agent or agent")
