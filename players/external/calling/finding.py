"""Finding the bot in a user's file or object, and the protocol in which it is to be called."""

import inspect
import itertools
from collections.abc import Callable, Iterable
from typing import Any

from ....common.errors import QrarenaError
from .predicting import Predicting
from .protocols import LoadedBot, parameters_of

_OFFERED = ("num_actions", "env")
_USUAL_NAMES = ("Agent", "Bot", "agent", "bot", "make", "policy", "act")


def protocol_of(agent: Any) -> str | None:
    """Name the protocol of an RLCard agent or a PettingZoo-style policy, or of its class."""
    if hasattr(agent, "eval_step") or (hasattr(agent, "step") and hasattr(agent, "use_raw")):
        return "rlcard"
    if hasattr(agent, "act"):
        return "pettingzoo"
    return "rlcard" if hasattr(agent, "step") else None


def _is_used(name: str, beside: Iterable[Any]) -> bool:
    """Tell whether one of these functions, or a method of one of these classes, mentions a name.
    What has that name is then a helper, and not the bot."""
    members = (vars(one).values() if inspect.isclass(one) else [one] for one in beside)
    functions = filter(inspect.isfunction, itertools.chain(*members))
    return any(name in f.__code__.co_names for f in functions if f.__name__ != name)


def _leads(decide: Any, beside: Iterable[Any]) -> bool:
    """Tell whether a `decide` is the bot, even if something beside it has a bot's usual name."""
    return "view" in parameters_of(decide) and not _is_used("decide", beside)


def _decider(agent: Any) -> Callable[..., Any] | None:
    """Return the function or method of an agent that is to be shown a `View`, if it has one."""
    method: Callable[..., Any] | None = getattr(agent, "decide", None)
    kind = agent if inspect.isclass(agent) else type(agent)
    has_other_way = callable(agent) or protocol_of(agent)
    if callable(method) and (not has_other_way or _leads(method, kind.__mro__)):
        return method
    if protocol_of(agent):
        return None
    wants_view = getattr(agent, "__name__", "") == "decide" or "view" in parameters_of(agent)
    return agent if callable(agent) and wants_view else None


def _predicts(agent: Any) -> bool:
    """Tell whether it is a model of Stable-Baselines3's, or like one. Its networks can also be
    called, but do not answer with an action."""
    is_called = callable(agent) and not hasattr(agent, "observation_space")
    return hasattr(agent, "predict") and not is_called


def is_agent(source: object) -> bool:
    return bool(callable(source) or protocol_of(source) or _decider(source) or _predicts(source))


def _made(found: Any, name: str, actions: int, spare_env: Callable[[Any], Any]) -> Any:
    """Call a class or a factory. An instance or a policy is itself the agent."""
    if not (inspect.isclass(found) or (callable(found) and not protocol_of(found))):
        return found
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
    if others or (passes_on and not inspect.isclass(found)):
        return found
    given: dict[str, Any] = {}
    if "num_actions" in parameters:
        given["num_actions"] = actions
    if "env" in needed:
        given["env"] = spare_env(found)
    return found(**given)


def make_bot(
    found: Any, name: str, actions: tuple[str, ...], spare_env: Callable[[Any], Any]
) -> LoadedBot:
    """Make a bot of whatever a spec names, or of an object that was given as a player."""
    agent = _made(found, name, len(actions), spare_env)
    if decider := _decider(agent):
        return LoadedBot(agent, "view", actions, decider)
    if protocol := protocol_of(agent):
        return LoadedBot(agent, protocol, actions, getattr(agent, "act", None))
    if _predicts(agent):
        policy = Predicting(agent)
        return LoadedBot(policy, "pettingzoo", actions, policy.act)
    if callable(agent):
        return LoadedBot(agent, "pettingzoo", actions, agent)
    raise QrarenaError(
        f"{name} is not a bot: it has no decide, eval_step, step, act or predict, and cannot be "
        "called"
    )


def find_bot(module: Any) -> str:
    """Find the name of the bot in a file that was entered without one."""
    names = {name: value for name, value in vars(module).items() if not name.startswith("_")}
    own = {n: v for n, v in names.items() if getattr(v, "__module__", "") == module.__name__}
    made = [
        n for n in ("agent", "bot") if protocol_of(names.get(n)) and not inspect.ismodule(names[n])
    ]
    classes = [name for name, value in own.items() if inspect.isclass(value) and protocol_of(value)]
    usual = [name for name in _USUAL_NAMES if callable(names.get(name))]
    usual_and_own = [name for name in usual[:1] if name in own]
    leading = ["decide"] if _leads(own.get("decide"), own.values()) else []
    deciding = [n for n in ("decide", "agent", "bot") if _decider(names.get(n))]
    own_deciding = [name for name in deciding if name in own or name != "decide"]
    deciding_classes = [n for n, value in own.items() if inspect.isclass(value) and _decider(value)]
    functions = [name for name, value in own.items() if inspect.isfunction(value)]
    models = [name for name in ("agent", "bot", "model") if _predicts(names.get(name))]
    unused_models = [name for name in models if not _is_used(name, own.values())]
    for found in (  # the likeliest first
        *(leading, made[:1], usual_and_own, classes, usual[:1], own_deciding[:1]),
        *(deciding_classes, unused_models[:1], functions, deciding[:1], models[:1]),
    ):
        if len(found) == 1:
            return found[0]
    raise QrarenaError("it is not clear which object is the bot; name it decide, Agent or agent")
