"""The source files that can be compiled into a kernel. Their digest names numba's cache."""

import ast
import hashlib
from collections.abc import Iterator
from pathlib import Path

#: The folder that holds qrarena's packages.
ROOT = Path(__file__).parents[__name__.count(".") - 1]


def _imported_by(source: Path) -> Iterator[Path]:
    """Yield the files that `source` imports from, at its top level, by a relative import."""
    for node in ast.parse(source.read_bytes()).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = source.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for module in (base, *(base / alias.name for alias in node.names)):
                yield from filter(Path.is_file, (Path(f"{module}.py"), module / "__init__.py"))


def kernel_sources(root: Path = ROOT) -> list[Path]:
    """List each `*kernels.py` at any depth of a package, and each file that it imports from."""
    packages = [marker.parent for marker in root.glob("*/__init__.py")]
    kernels = [source for package in packages for source in package.rglob("*kernels.py")]
    kernels = [source for source in kernels if source.stem.isidentifier()]  # not an editor's copy
    return sorted({*kernels, *(file for source in kernels for file in _imported_by(source))})


def cache_name(root: Path = ROOT) -> str:
    digest = hashlib.sha256()
    for source in kernel_sources(root):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
