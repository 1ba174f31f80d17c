"""Being asked to stop. SIGTERM can act as Ctrl-C does, and either can be made to wait."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


def _can_handle_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


class Termination:
    """A handler of SIGTERM that raises `KeyboardInterrupt`.

    It does so only once: `timeout` sends the signal twice, and a second would cut short the saving.
    """

    received = False

    def __call__(self, *_: object) -> None:
        if not self.received:
            self.received = True
            raise KeyboardInterrupt


@contextlib.contextmanager
def sigterm_as_ctrl_c() -> Iterator[Termination]:
    """Handle SIGTERM for a while, unless the program already handles or ignores it."""
    termination = Termination()
    if not _can_handle_signals() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield termination
        return
    signal.signal(signal.SIGTERM, termination)
    try:
        yield termination
    finally:
        if signal.getsignal(signal.SIGTERM) is termination:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextlib.contextmanager
def tidying_before_sigterm() -> Iterator[None]:
    """Let this block tidy up, as after Ctrl-C, before a SIGTERM ends the program."""
    termination = Termination()
    try:
        with sigterm_as_ctrl_c() as termination:
            yield
    finally:
        if termination.received:
            signal.raise_signal(signal.SIGTERM)


@contextlib.contextmanager
def holding(notice: Callable[[], None]) -> Iterator[None]:
    """Call `notice` where a signal would raise `KeyboardInterrupt`. A second Ctrl-C acts at once.

    A handler of the program's own is left alone.
    """
    handlers: dict[int, Any] = {
        number: handler
        for number in (signal.SIGINT, signal.SIGTERM)
        if (handler := signal.getsignal(number)) is signal.default_int_handler
        or isinstance(handler, Termination)
        if _can_handle_signals()
    }

    def hold(number: int, frame: object) -> None:
        signal.signal(number, handlers[number])
        with contextlib.suppress(KeyboardInterrupt):
            handlers[number](number, frame)  # so that a `Termination` knows of it
        notice()

    try:
        for number in handlers:
            signal.signal(number, hold)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
