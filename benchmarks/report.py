"""Markdown tables, and their marked places in a page."""

import contextlib
import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

import psutil
from qrarena.common.machine import cpu_count, format_bytes


def table_line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def table_head(header: Sequence[str]) -> str:
    return f"{table_line(header)}\n{'|---' * len(header)}|"


def hardware() -> str:
    """Call it before measuring, so that the load is that of other programs."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = [f"Python {platform.python_version()}"]
    for name in ("numba", "scipy", "open-spiel", "LiteEFG", "pettingzoo", "rlcard", "ray"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return (
        f"Measured on {cpu_count()} CPUs ({model[1] if model else platform.machine()}) with "
        f"{format_bytes(psutil.virtual_memory().total)} of memory, {platform.system()}, at a load "
        f"average of {os.getloadavg()[0]:.1f} before the run; {', '.join(versions)}."
    )


def replace_marked(page: str, name: str, text: str) -> str:
    """Put `text` between `<!-- name -->` and `<!-- /name -->`."""
    before, opening, rest = page.partition(f"<!-- {name} -->")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise ValueError(f"the page has no place marked {name!r}")
    return f"{before}{opening}\n\n{text}\n\n{closing}{after}"
