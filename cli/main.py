"""The `qrarena` command: its list of subcommands, and how every failure becomes one line."""

import _thread
import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

import click

from ..common.errors import QrarenaError
from ..common.interrupts import Termination, sigterm_as_ctrl_c
from ..common.wording import printable
from .commands import (
    acpc,
    blueprints,
    evaluate,
    fit,
    frontier,
    match,
    play,
    replay,
    run,
    show,
    solve,
    tournament,
)

REFUSED, MISUSED, INTERRUPTED, PIPE_CLOSED, TERMINATED = 1, 2, 130, 141, 143


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """List them in the order of use, not of the alphabet."""
        return list(self.commands)


@click.group(
    cls=_Commands,
    commands=[
        run.run,
        solve.solve,
        evaluate.evaluate,
        show.show,
        blueprints.export,
        blueprints.import_,
        match.match,
        tournament.tournament,
        play.play,
        replay.replay,
        fit.fit,
        frontier.frontier,
        run.report,
        acpc.acpc,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Try `qrarena run leduc`. Every command has its own --help.",
)
@click.version_option(package_name="qrarena", message="qrarena %(version)s")
def qrarena() -> None:
    """Solve poker-like games against opponents who make mistakes, and measure the result."""


@contextlib.contextmanager
def _no_lost_interrupt(termination: Termination) -> Iterator[None]:
    """Python drops a Ctrl-C that lands in a destructor or a C callback, and numba's compiler is
    full of both. Deliver it again."""
    before = sys.unraisablehook

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            number = signal.SIGTERM if termination.received else signal.SIGINT
            termination.received = False
            threading.Timer(0.01, _thread.interrupt_main, [number]).start()
        else:
            before(unraisable)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = before


def _interruption(error: BaseException | None) -> BaseException | None:
    """Find the Ctrl-C behind `error`, if any. Extension modules may wrap one in their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt | click.Abort):
        error = error.__context__
    return error


def _explain(error: BaseException) -> tuple[int, str] | None:
    """Give a failure's exit status and message, or None for a bug, which keeps its traceback."""
    if (interruption := _interruption(error)) is not None:
        return INTERRUPTED, "; ".join(["interrupted", *getattr(interruption, "__notes__", ())])
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "qrarena"
        return MISUSED, f"{' '.join(error.format_message().split())} See `{command} --help`."
    if isinstance(error, QrarenaError):
        return REFUSED, str(error)
    if isinstance(error, MemoryError):
        return REFUSED, "out of memory"
    if isinstance(error, BrokenPipeError):
        return PIPE_CLOSED, "the output was closed before it was complete"
    if isinstance(error, OSError):
        return REFUSED, str(error)
    return None


def _dispatch(args: list[str]) -> int:
    try:
        with qrarena.make_context("qrarena", args or ["--help"]) as context:
            qrarena.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    return 0


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written, or Python would report the failure again on exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(args: list[str], termination: Termination) -> int:
    try:
        with _no_lost_interrupt(termination):
            return _dispatch(args)
    except (Exception, KeyboardInterrupt) as error:
        if (explained := _explain(error)) is None:
            raise
        status, message = explained
        with contextlib.suppress(OSError):
            click.echo(f"qrarena: {printable(message)}", err=True)
        _drop_unwritable_output()
        return status


def main(args: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with sigterm_as_ctrl_c() as termination:
        status = _run(list(sys.argv[1:] if args is None else args), termination)
    return TERMINATED if termination.received else status
