"""The `qrarena` script and `python -m qrarena.cli`. It sees to Ctrl-C before the slow imports."""

import gc
import os
import signal
import sys
from collections.abc import Sequence


def _stop_at_once(*_: object) -> None:
    """Before a command and after it, there is nothing to save."""
    try:
        os.write(2, b"qrarena: interrupted\n")
    finally:
        os._exit(128 + signal.SIGINT)


def start(args: Sequence[str] | None = None) -> int:
    """Run `main` in a process that ends with it."""
    usual = signal.getsignal(signal.SIGINT)
    outside = _stop_at_once if usual is signal.default_int_handler else usual
    signal.signal(signal.SIGINT, outside)
    from .main import INTERRUPTED, main

    try:
        signal.signal(signal.SIGINT, usual)
        return main(args)
    except KeyboardInterrupt:  # as `main` began, or while it explained an earlier one
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGINT, outside)
        gc.freeze()  # or Python would spend a good part of a second on garbage as it exits


if __name__ == "__main__":
    sys.exit(start())
