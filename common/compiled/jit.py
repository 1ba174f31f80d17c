"""numba, set up once: where compiled kernels are cached, and how many threads they use."""

import contextlib
import functools
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numba.core.event
import numpy as np

from ..machine import cache_home, cpu_count
from ..progress import ambient
from .kernel_sources import cache_name
from .threads import start_threads

F = TypeVar("F", bound=Callable[..., Any])
prange: Callable[[int], range] = numba.prange
_wrapping = threading.Lock()  # two threads may be importing kernels at once


@functools.cache
def _cache_folder() -> str | None:
    """Make a writable folder named after the source of every kernel; None if that fails.

    numba checks only a kernel's own file for changes, so it would keep a stale copy of a kernel,
    a constant or a tuple's layout from another file. Naming the folder after all rules that out.
    """
    folder = cache_home() / cache_name()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    """Says why the first use takes so long."""

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith("qrarena."):
            later = "later runs use the cache" if _cache_folder() else "the cache cannot be written"
            ambient()(f"compiling ({later})", 0, 0, "")

    def on_end(self, event: Any) -> None:
        pass


numba.core.event.register("numba:compile", _Announcer())


def _compile(function: F, **options: Any) -> F:
    # The wrapper that lets Python call a kernel takes as long to compile as a small kernel.
    private = function.__name__.startswith("_")
    options |= {"no_cpython_wrapper": private, "no_cfunc_wrapper": True}
    with _wrapping:
        folder, before = _cache_folder(), numba.config.CACHE_DIR
        numba.config.CACHE_DIR = folder or before  # read once, when the function is wrapped
        try:
            jit = numba.njit(cache=folder is not None, error_model="numpy", nogil=True, **options)
            compiled = jit(function)
        finally:
            numba.config.CACHE_DIR = before
    if compiled is function:
        # NUMBA_DISABLE_JIT is set. Kernels overflow and divide by zero on purpose, and numpy
        # would warn of that where compiled code does not.
        return np.errstate(all="ignore")(function)
    typed, load = compiled.get_call_template, compiled.compile

    def start_and_load(signature: Any) -> Any:
        start_threads()  # only now, so that importing qrarena settles nothing for the user's numba
        return load(signature)

    compiled.compile = start_and_load
    # Left to itself, numba compiles a kernel again for each constant that it is called with.
    compiled.get_call_template = lambda args, named: typed(
        tuple(map(numba.types.unliteral, args)), named
    )
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile and cache a function of arrays. It belongs in a file named `*kernels.py`.

    If its name begins with an underscore, only other kernels may call it.
    """
    return _compile(function, _nrt=True)  # unless told, it would do as its first caller does


def lean_kernel(function: F) -> F:
    """Compile a `kernel` that counts no references to arrays, which is faster to call and build.

    So it may not allocate, nor return an array, nor call a kernel that returns one.
    """
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """Compile the body of a kernel's loop into each call. It may not allocate.

    Called with a constant width, its loops unroll. That is why a pass singles out information
    sets of two and three actions, which are nearly all of them.
    """
    return _compile(function, forceinline=True, _nrt=False)


def pasted(function: F) -> F:
    """Compile a part of one kernel that has a name of its own only to be read more easily.

    It is pasted into its caller, which spares optimising all that it calls a second time.
    """
    return _compile(function, inline="always")


def parallel_kernel(function: F) -> F:
    """Compile a `kernel` whose `prange` loops use threads. It must first ask `may_share`."""
    return _compile(function, parallel=True, _nrt=True)


@contextlib.contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Let kernels use at most `count` threads; by default, as many as there are CPUs."""
    start_threads()
    before = numba.get_num_threads()
    numba.set_num_threads(min(count or min(before, cpu_count()), numba.config.NUMBA_NUM_THREADS))
    try:
        yield
    finally:
        numba.set_num_threads(before)


@kernel
def uniform(key: np.uint64, counter: int) -> float:
    """Draw number `counter` in [0, 1) of the stream `key`, by SplitMix64, which has no state."""
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
