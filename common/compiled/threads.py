"""numba's threads: started late, and left alone wherever using them would kill the process.

The user's own numba code shares its threading layer with ours, so numba chooses the layer as it
always does. GNU OpenMP, the usual one, ends a forked process that uses it, and `workqueue`, the
last resort, ends one in which two threads use it at once. So a kernel asks `may_share` before
each `prange` loop, and otherwise does all of the work itself, with the same result.
"""

import ctypes
import multiprocessing
import os
import threading
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ..machine import environment

_NOBODY, _EVERYBODY = 0, 1
_FORKED_WITHOUT_EXEC = 0x40  # among a Linux process's flags
_SYMBOL = "qrarena_sharer"
#: Who may use numba's threads: nobody, everybody, or the one Python thread with this identifier.
_sharer = ctypes.c_ulong(_NOBODY)
binding.add_symbol(_SYMBOL, ctypes.addressof(_sharer))
_starting = threading.Lock()
_started = False


def _forked() -> bool:
    """Whether this process is a copy of its parent, which may have started OpenMP."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except OSError:
        return False
    return bool(int(flags) & _FORKED_WITHOUT_EXEC)


def _after_fork() -> None:
    global _starting
    _sharer.value, _starting = _NOBODY, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def start_threads() -> None:
    """Start numba's threading layer, which a cached kernel takes for granted."""
    global _started
    with _starting:
        if _started:
            return
        undecided = multiprocessing.get_start_method(allow_none=True) is None
        # By default OpenMP's threads spin between passes, and on a busy machine starve the worker.
        with environment({"OMP_WAIT_POLICY": os.environ.get("OMP_WAIT_POLICY", "passive")}):
            numba.get_num_threads()
        if undecided:  # numba has just fixed the start method, which is the user's to choose
            multiprocessing.set_start_method(None, force=True)
        if not _forked():
            alone = numba.threading_layer() == "workqueue"
            _sharer.value = (threading.main_thread().ident or _NOBODY) if alone else _EVERYBODY
        _started = True


def may_share() -> bool:
    """Whether the calling thread may run a `prange` loop. Kernels can call this too."""
    return _sharer.value in (_EVERYBODY, threading.get_ident())


def _may_share_compiled(context: Any, builder: Any, *_: object) -> Any:
    """Emit `may_share`. It finds `_sharer` by name, as an address would be wrong once cached."""
    module, word = builder.module, ir.IntType(8 * ctypes.sizeof(_sharer))
    sharer = builder.load(module.globals.get(_SYMBOL) or ir.GlobalVariable(module, word, _SYMBOL))
    get_ident = cgutils.get_or_insert_function(
        module, ir.FunctionType(word, []), "PyThread_get_thread_ident"
    )
    return builder.or_(
        builder.icmp_unsigned("==", sharer, word(_EVERYBODY)),
        builder.icmp_unsigned("==", sharer, builder.call(get_ident, [])),
    )


type_callable(may_share)(lambda context: lambda: numba.boolean)
lower_builtin(may_share)(_may_share_compiled)
