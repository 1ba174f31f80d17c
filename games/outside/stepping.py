"""Someone else's two-player environment, RLCard's or PettingZoo's, behind one small interface."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...common.errors import QrarenaError


def _action_names(table: Any, count: int) -> tuple[str, ...]:
    """RLCard's poker games name their actions. Any other's are named by their numbers."""
    named = [
        str(getattr(action, "name", action)).lower() for action in getattr(table, "actions", ())
    ]
    return tuple(named if len(named) == count else map(str, range(count)))


def as_pettingzoo(state: Any, actions: int) -> dict[str, Any]:
    """RLCard's state as PettingZoo would show it."""
    mask = np.zeros(actions, np.int8)
    mask[list(state["legal_actions"])] = 1
    return {"observation": state["obs"].astype(np.float32), "action_mask": mask}


def as_rlcard(observation: Any) -> dict[str, Any]:
    """An observation with the keys of RLCard's state added, as its PettingZoo wrappers add them."""
    legal = np.flatnonzero(observation["action_mask"]).tolist()
    state = {"obs": observation["observation"], "legal_actions": dict.fromkeys(legal)}
    return {**observation, **state, "raw_legal_actions": legal}


def redraw_button(env: Any) -> None:
    """Make RLCard's next hand draw who has which blind. Its no-limit would draw that only once."""
    if hasattr(env.game, "dealer_id"):
        env.game.dealer_id = None


class Environment(ABC):
    #: The name of the engine that plays it.
    engine: str
    #: The environment itself.
    env: Any
    actions: tuple[str, ...]
    #: The seat to move and its legal actions; none once the hand is over.
    seat: int
    legal: list[int]

    @abstractmethod
    def reset(self, deal: int) -> None: ...

    @abstractmethod
    def step(self, action: int) -> None: ...

    @abstractmethod
    def payoffs(self) -> tuple[float, float]: ...

    @abstractmethod
    def show(self, seat: int, protocol: str) -> Any:
        """What `seat` observes now, as an `rlcard` or a `pettingzoo` bot expects it."""


def _require_two(players: int) -> None:
    if players != 2:
        raise QrarenaError(f"it must have two players, not {players}")


class RLCardEnvironment(Environment):
    engine = "rlcard"

    def __init__(self, env: Any) -> None:
        _require_two(env.num_players)
        self.env, self.actions = env, _action_names(env, env.num_actions)

    def _arrive(self, state: Any, seat: int) -> None:
        self._state, self.seat = state, seat
        self.legal = [] if self.env.is_over() else list(state["legal_actions"])

    def reset(self, deal: int) -> None:
        self.env.np_random.seed(deal)  # seeding the environment itself takes far longer
        redraw_button(self.env)
        # The state that limit hold'em's `reset` returns still has the last hand's raises.
        _, seat = self.env.reset()
        self._arrive(self.env.get_state(seat), seat)

    def step(self, action: int) -> None:
        self._arrive(*self.env.step(action))

    def payoffs(self) -> tuple[float, float]:
        first, second = self.env.get_payoffs()
        return float(first) + 0.0, float(second) + 0.0

    def show(self, seat: int, protocol: str) -> Any:
        state = self._state if seat == self.seat else self.env.get_state(seat)
        return state if protocol == "rlcard" else as_pettingzoo(state, len(self.actions))


class AECEnvironment(Environment):
    """A seat is a place in `possible_agents`."""

    engine = "pettingzoo"

    def __init__(self, env: Any) -> None:
        self.env, self._names = env, list(env.possible_agents)
        _require_two(len(self._names))
        spaces = [env.action_space(name) for name in self._names]
        if any(type(space).__name__ != "Discrete" or space.start for space in spaces):
            raise QrarenaError(f"its actions must be Discrete and count from 0, not {spaces[0]}")
        self._counts = [int(space.n) for space in spaces]
        self.actions = _action_names(self._table(), max(self._counts))

    def _table(self) -> Any:
        """The RLCard environment within, if there is one."""
        inner = getattr(self.env.unwrapped, "env", None)
        return inner if hasattr(inner, "get_state") else None

    def _arrive(self) -> None:
        env, self.legal = self.env, []
        while env.agents:
            self.seat = seat = self._names.index(env.agent_selection)
            seen, reward, terminated, truncated, info = env.last()
            self._won[seat] += float(reward)
            if not (isinstance(seen, dict) and {"observation", "action_mask"} <= seen.keys()):
                own = seen.get("action_mask") if isinstance(seen, dict) else None
                mask = info.get("action_mask", np.ones(self._counts[seat], np.int8))
                extra = seen if isinstance(seen, dict) else {}
                seen = {"observation": seen, **extra, "action_mask": mask if own is None else own}
            self._seen[seat] = seen
            if not (terminated or truncated):
                self.legal = np.flatnonzero(seen["action_mask"]).tolist()
                if not self.legal:
                    raise QrarenaError(f"{env.agent_selection} is to move, and has no legal action")
                return
            env.step(None)

    def reset(self, deal: int) -> None:
        self._won: list[float] = [0.0, 0.0]
        self._seen: list[Any] = [None, None]
        self.env.reset(seed=deal)
        self._arrive()

    def step(self, action: int) -> None:
        self.env.step(action)
        self._arrive()

    def payoffs(self) -> tuple[float, float]:
        return self._won[0], self._won[1]

    def show(self, seat: int, protocol: str) -> Any:
        if protocol != "rlcard":
            return self._seen[seat]
        table = self._table()
        return as_rlcard(self._seen[seat]) if table is None else table.get_state(seat)


def adapted(env: Any) -> Environment | None:
    """None if this is neither an RLCard nor a PettingZoo AEC environment."""
    if hasattr(env, "agent_iter"):
        return AECEnvironment(env)
    return RLCardEnvironment(env) if hasattr(env, "get_payoffs") else None
