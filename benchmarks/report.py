"""Markdown tables, and their marked places in a page."""

import contextlib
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
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = [f"Python {platform.python_version()}"]
    for name in ("numba", "scipy", "open-spiel", "LiteEFG", "pettingzoo", "rlcard", "ray"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return (
        f"Measured on {cpu_count()} CPUs ({model[1] if model else platform.machine()}) with "
        f"{format_bytes(psutil.virtual_memory().total)} of memory, {platform.system()}; "
        f"{', '.join(versions)}."
    )


def figures_only(table: str) -> str:
    """The table without its targets and verdicts, and without rows that have nothing else."""
    header, _, *rows = ([c.strip() for c in line[1:-1].split("|")] for line in table.splitlines())
    kept = [k for k, title in enumerate(header) if not title.startswith(("Target", "Verdict"))]
    shown = [[row[k] for k in kept] for row in rows]
    return "\n".join(
        [table_head([header[k] for k in kept]), *(table_line(r) for r in shown if any(r[1:]))]
    )


def replace_marked(page: str, name: str, text: str) -> str:
    """Put `text` between `<!-- name -->` and `<!-- /name -->`."""
    before, opening, rest = page.partition(f"<!-- {name} -->")
    _, closing, after = rest.partition(f"<!-- /{name} -->")
    if not closing:
        raise ValueError(f"the page has no place marked {name!r}")
    return f"{before}{opening}\n\n{text}\n\n{closing}{after}"
