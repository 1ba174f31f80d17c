"""Tables of solvers, games, engines and players. Each gives both the dispatch and the help.

A table names its code by a string, so that `--help` imports none of it.
"""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_ROOT = __name__.partition(".")[0]


@dataclass(frozen=True)
class Entry:
    #: A function or a class, as `package.module:name`.
    target: str
    help: str

    def load(self) -> Any:
        module, _, name = self.target.partition(":")
        return getattr(importlib.import_module(f"{_ROOT}.{module}"), name)


def listing(title: str, rows: Mapping[str, str]) -> str:
    """Set names beside their help, as a paragraph that click does not rewrap."""
    lines, width = ["\b", title], min(max(map(len, rows)), 18) + 2
    for name, text in rows.items():
        first, *rest = text.split("\n")
        if len(name) + 2 > width:
            first, rest = "", [first, *rest]
        lines += [f"  {name:{width}}{first}".rstrip(), *(f"  {'':{width}}{more}" for more in rest)]
    return "\n".join(lines)
