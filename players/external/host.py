"""The program that a guest's process runs: it answers `BotProcess` until the socket closes."""

import contextlib
import json
import operator
import os
import pickle
import socket
import sys
import traceback
from collections.abc import Mapping
from typing import Any

from ...common.errors import QrarenaError, one_line
from .loading import LoadedBot, Loader


def _number(action: Any, names: tuple[str, ...]) -> int | None:
    """An action's number, from its name or from any library's integer."""
    if isinstance(action, str):
        return names.index(action) if action in names else None
    with contextlib.suppress(Exception):
        value = action.item() if hasattr(action, "item") else action
        if not isinstance(value, bool) and 0 <= operator.index(value) < len(names):
            return operator.index(value)
    return None


def _row(stated: Any, names: tuple[str, ...]) -> list[float]:
    """A probability for each action's number, or an empty list if they cannot be read."""
    try:
        if not isinstance(stated, Mapping):
            return [float(value) for value in stated][: len(names) + 1]
        given = {_number(action, names): float(value) for action, value in stated.items()}
    except Exception:
        return []
    return [] if None in given else [given.get(number, 0.0) for number in range(len(names))]


def _decide(loaded: LoadedBot, shown: Any, new_hand: bool, stated: bool) -> dict[str, Any]:
    agent, probs = loaded.agent, None
    if loaded.protocol == "pettingzoo":
        if new_hand and hasattr(agent, "reset"):
            agent.reset()
        if stated and hasattr(agent, "probabilities"):
            try:
                probs = agent.probabilities(pickle.loads(pickle.dumps(shown)))
            except Exception:  # matches never ask, so this is no fault in play
                probs = ()
        action = getattr(agent, "act", agent)(shown)
    elif hasattr(agent, "eval_step"):
        action, info = agent.eval_step(shown)
        probs = info.get("probs") if stated and isinstance(info, Mapping) else None
    else:
        action = agent.step(shown)
    return {
        "action": _number(action, loaded.actions),
        "said": repr(action)[:60],
        "probs": None if probs is None else _row(probs, loaded.actions),
    }


def _explain(error: BaseException, loader: Loader) -> str:
    """The exception, and the last line of the bot's own code that it passed through."""
    text = str(error) if isinstance(error, QrarenaError) else one_line(error)
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if loader.is_local(frame.filename):
            return f"{text} ({os.path.basename(frame.filename)}, line {frame.lineno})"
    return text


def serve(channel: socket.socket) -> None:
    requests, loader = channel.makefile("rb"), Loader()
    while requests.peek(1):
        verb, *arguments = pickle.load(requests)
        try:
            if verb == "load":
                loaded, reply = loader.load(*arguments)
            else:
                reply = _decide(loaded, *arguments)
        except SystemExit as error:  # at once: the bot's threads could hold up an orderly exit
            os._exit(error.code & 255 if isinstance(error.code, int) else int(bool(error.code)))
        except BaseException as error:
            reply = {"error": _explain(error, loader)}
        channel.sendall(json.dumps(reply).encode() + b"\n")


if __name__ == "__main__":
    descriptor = int(sys.argv.pop())  # so that a bot which parses arguments finds none
    os.set_inheritable(descriptor, False)
    with contextlib.suppress(ConnectionError):
        serve(socket.socket(fileno=descriptor))
