"""numba, set up once: where compiled kernels are cached, and how many threads they use."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .machine import cpu_count, environment

F = TypeVar("F", bound=Callable[..., Any])
prange: Callable[[int], range] = numba.prange

# Start numba's threading layer, which a cached caller of a parallel kernel takes for granted.
# OpenMP's threads spin between passes by default, which on a busy machine starves the working one.
with environment({"OMP_WAIT_POLICY": os.environ.get("OMP_WAIT_POLICY", "passive")}):
    numba.get_num_threads()


@functools.cache
def _cache_folder() -> str | None:
    """A writable folder named after the source of every kernel, or None if there is none.

    numba checks only a kernel's own file for changes, so a caller would keep a stale copy of a
    kernel from another file. Naming the folder after all of them rules that out.
    """
    here = Path(__file__)
    digest = hashlib.sha256(here.read_bytes())
    for layer in ("games", "opponents", "solvers"):
        for source in sorted((here.parents[1] / layer).glob("*kernels.py")):
            digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or home, "qrarena", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


def _compile(function: F, **options: Any) -> F:
    folder, before = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or before  # read once, when the function is wrapped
    try:
        # The wrapper that lets Python call a kernel takes as long to compile as a small kernel.
        private = function.__name__.startswith("_")
        options |= {"no_cpython_wrapper": private, "no_cfunc_wrapper": True}
        jit = numba.njit(cache=folder is not None, error_model="numpy", nogil=True, **options)
        compiled = jit(function)
    finally:
        numba.config.CACHE_DIR = before
    if typed := getattr(compiled, "get_call_template", None):
        # Left to itself, numba compiles a kernel again for each constant that it is called with.
        compiled.get_call_template = lambda args, named: typed(
            tuple(map(numba.types.unliteral, args)), named
        )
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile and cache a function of arrays. It belongs in a file named `*kernels.py`.

    If its name begins with an underscore, only other kernels may call it.
    """
    return _compile(function)


def inlined(function: F) -> F:
    """The body of a kernel's loop, compiled into each call. It may not allocate.

    Called with a constant width, its loops unroll. That is why the passes single out information
    sets of two and three actions, which are nearly all of them.
    """
    return _compile(function, forceinline=True, _nrt=False)


def parallel_kernel(function: F) -> F:
    """As `kernel`, with `prange` loops shared among threads."""
    return _compile(function, parallel=True)


@contextlib.contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Let kernels use at most `count` threads; by default, as many as there are CPUs."""
    before = numba.get_num_threads()
    numba.set_num_threads(min(count or min(before, cpu_count()), numba.config.NUMBA_NUM_THREADS))
    try:
        yield
    finally:
        numba.set_num_threads(before)


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    """The `counter`-th number in [0, 1) of the stream `key` (SplitMix64, which needs no state)."""
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
