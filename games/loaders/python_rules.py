"""A user's own `Rules` or environment, named as `py:FILE.py:NAME` or `py:MODULE:NAME`."""

import contextlib
import copy
import functools
import importlib
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ...common.errors import QrarenaError, one_line, unknown
from ..core.game import Game
from ..core.rules import Rules
from ..outside.game import outside_game, split_options
from .stored import StoredGame


def _names_in(source: str, folder: str, code: bytes | None) -> dict[str, Any]:
    """A module's names, or those that a file's `code` defines."""
    sys.path.insert(0, folder)
    try:
        if code is None:
            return vars(importlib.import_module(source))
        module = sys.modules["qrarena_user_rules"] = ModuleType("qrarena_user_rules")
        module.__file__ = source
        exec(compile(code, source, "exec"), vars(module))
        return vars(module)
    finally:
        sys.path.remove(folder)


class _Maker:
    """Gives the named object, or what it returns. It carries a file's code to other processes."""

    def __init__(self, spec: str, beside: str) -> None:
        source, _, self._name = split_options(spec)[0].partition(":")[2].rpartition(":")
        if not source:
            raise QrarenaError(f"{spec!r} must name a file and the rules in it: py:game.py:MyRules")
        self.code = None
        if source.endswith(".py"):
            source = os.path.join(beside, os.path.expanduser(source))
            if not os.path.isfile(source):
                raise QrarenaError(f"cannot read {source}: no such file")
            beside, self.code = os.path.dirname(source), Path(source).read_bytes()
        self._source, self._folder = source, os.path.abspath(beside)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_found"}

    @functools.cached_property
    def _found(self) -> Any:
        names = _names_in(self._source, self._folder, self.code)
        if self._name not in names:
            public = (key for key in names if key[0] != "_")
            raise unknown(f"name in {self._source}", self._name, public)
        return names[self._name]

    def __call__(self) -> Any:
        if callable(self._found):
            return self._found()
        return self._found if isinstance(self._found, Rules) else copy.deepcopy(self._found)


def python_game(source: str | Rules, beside: str = "") -> Game:
    """Runs the user's code. What it prints goes to standard error."""
    spec = source if isinstance(source, str) else type(source).__name__
    try:
        with contextlib.redirect_stdout(sys.stderr):
            if isinstance(source, Rules):
                return StoredGame(spec, source)
            make = _Maker(source, beside)
            if isinstance(made := make(), Rules):
                return StoredGame(spec, made)
            return outside_game(spec, make, repr(make.code or spec))
    except QrarenaError:
        raise
    except (Exception, SystemExit) as error:
        raise QrarenaError(f"{spec} raised {one_line(error)}") from error
