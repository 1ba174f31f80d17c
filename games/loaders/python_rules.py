"""A user's own `Rules`, given as an object or named as `py:FILE.py:NAME` or `py:MODULE:NAME`."""

import contextlib
import importlib
import importlib.util
import os
import sys
from typing import Any

from ...common.errors import QrarenaError, one_line, unknown
from ..rules import Rules
from .stored import StoredGame


def _names_in(source: str) -> dict[str, Any]:
    if not source.endswith(".py"):
        return vars(importlib.import_module(source))
    if not os.path.isfile(source):
        raise QrarenaError(f"cannot read {source}: no such file")
    found = importlib.util.spec_from_file_location("qrarena_user_rules", source)
    assert found is not None and found.loader is not None
    module = sys.modules[found.name] = importlib.util.module_from_spec(found)
    found.loader.exec_module(module)
    return vars(module)


def _named_rules(spec: str, beside: str) -> Any:
    source, _, name = spec.partition(":")[2].rpartition(":")
    if not source:
        raise QrarenaError(f"{spec!r} must name a file and the rules in it: py:game.py:MyRules")
    if source.endswith(".py"):
        source = os.path.join(beside, os.path.expanduser(source))
        beside = os.path.dirname(source)
    sys.path.insert(0, folder := os.path.abspath(beside))
    try:
        names = _names_in(source)
    finally:
        sys.path.remove(folder)
    if name not in names:
        raise unknown(f"name in {source}", name, (key for key in names if key[0] != "_"))
    return names[name]() if callable(names[name]) else names[name]


def python_game(source: str | Rules, beside: str = "") -> StoredGame:
    """Runs the user's code, once. What it prints goes to standard error."""
    spec = source if isinstance(source, str) else type(source).__name__
    try:
        with contextlib.redirect_stdout(sys.stderr):
            rules = _named_rules(source, beside) if isinstance(source, str) else source
            if not isinstance(rules, Rules):
                raise QrarenaError(f"{spec} is not a qrarena.games.Rules")
            return StoredGame(spec, rules)
    except QrarenaError:
        raise
    except (Exception, SystemExit) as error:
        raise QrarenaError(f"{spec} raised {one_line(error)}") from error
