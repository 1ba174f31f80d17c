"""The process in which an external bot runs, as the arena sees it.

Requests go in pickled, and only JSON comes back, on a socket that is none of the bot's standard
streams. This contains accidents. It is not a sandbox.
"""

import atexit
import contextlib
import json
import os
import pickle
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from dataclasses import replace
from typing import Any

from ...common.errors import QrarenaError
from ...common.files import explained
from ...common.wording import printable
from ...engines.agent import BotError
from .bot import ExternalBot

_LONGEST_REPLY = 2**22
_MOST_PRINTED = 2**16  # bytes that are kept between two calls of `printed`
_MOST_IDLE = 4
# The watchdog's input closes when we die, however that happens. It then kills its process group,
# which the bot shares: a bot stuck in compiled code could never notice for itself.
_WATCHDOG = 'read line; rm -rf -- "$0"; kill -s KILL 0'


class BotProcess:
    """Get one from `borrow`, and end with `release` or `close`."""

    def __init__(self, bot: ExternalBot) -> None:
        if os.name != "posix":
            raise QrarenaError("bots run on Linux and macOS; on Windows, use WSL")
        self.bot = bot
        self._root = ""  # put before the bot's paths, once its files have been unpacked
        with explained("start", "a process for a bot"):
            # Made only if it is needed, since Ray kills a worker's children before they can tidy.
            temporary = os.path.realpath(tempfile.gettempdir())
            self._scratch = os.path.join(temporary, f"qrarena-bot-{uuid.uuid4().hex}")
            self._watchdog = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, self._scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                process_group=0,
            )
            self._socket, theirs = socket.socketpair()
            host = f"{__package__}.host"
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-BPu", "-m", host, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE if bot.capture else 2,
                    stderr=subprocess.STDOUT,
                    pass_fds=[theirs.fileno()],
                    process_group=self._watchdog.pid,
                    env=os.environ | {"PYTHONHASHSEED": "0"},
                )
        self._printed, self._poll = b"", select.poll()
        self._poll.register(self._socket, select.POLLIN)
        if self._process.stdout:
            os.set_blocking(self._process.stdout.fileno(), False)
            self._poll.register(self._process.stdout, select.POLLIN)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def load(self, seed: int) -> dict[str, Any]:
        """Execute the bot afresh. The reply gives its protocol and the files that it read."""
        bot = self.bot
        if bot.protocol and not self._root and not bot.is_in_place():
            with explained("unpack a bot in", self._scratch):
                os.mkdir(self._scratch, 0o700)
                bot.unpack(self._scratch)
            self._root = self._scratch
        request = "load", replace(bot, files={}), self._root, seed
        try:
            return self._ask(request, bot.load_limit + bot.time_limit)
        except BotError as error:
            advice = "; --load-limit allows it longer to load" if error.kind == "timeout" else ""
            raise BotError(error.kind, error.message + advice, fatal=True) from None

    def ask(self, *request: Any) -> dict[str, Any]:
        """Call a method of the `LoadedBot`: its name, and then its arguments."""
        return self._ask(request, self.bot.time_limit)

    def _drain(self) -> None:
        """Empty the pipe of what the bot prints, so that it never waits there."""
        if pipe := self._process.stdout:
            with contextlib.suppress(BlockingIOError, KeyError):
                if not (text := os.read(pipe.fileno(), 2**20)):
                    self._poll.unregister(pipe)
                self._printed += text[: _MOST_PRINTED - len(self._printed)]

    def printed(self) -> str:
        self._drain()
        text, self._printed = self._printed, b""
        return text.decode(errors="replace")

    def _reply(self, seconds: float) -> bytes:
        line, end, channel = b"", time.monotonic() + seconds, self._socket.fileno()
        while not line.endswith(b"\n"):
            if seconds <= 0 or not (ready := self._poll.poll(1000 * seconds)):
                raise TimeoutError
            for descriptor, _ in ready:
                if descriptor != channel:
                    self._drain()
                elif not (more := os.read(channel, 2**14)) or len(line) > _LONGEST_REPLY:
                    raise ConnectionError
                else:
                    line += more
            seconds = end - time.monotonic()
        return line

    def _ask(self, request: tuple[Any, ...], seconds: float) -> dict[str, Any]:
        try:
            self._socket.sendall(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
            reply = dict(json.loads(self._reply(seconds).decode()))
        except TimeoutError:
            raise BotError("timeout", f"no answer within {seconds:g} s", fatal=True) from None
        except (OSError, ValueError, TypeError):
            raise BotError("exit", self._ending(), fatal=True) from None
        if "error" in reply:
            raise BotError("error", self.tidy(str(reply["error"])))
        return reply

    def tidy(self, message: str) -> str:
        """Make a bot's words printable, and drop what differs from one process to the next."""
        message = re.sub(r" at 0x[0-9a-f]+", "", message.replace(self._scratch, ""))
        return printable(message[:400])

    def _ending(self) -> str:
        try:
            code = self._process.wait(2)
        except subprocess.TimeoutExpired:
            return "its process closed the connection"
        if code < 0:
            return f"its process was ended by signal {-code}"
        return f"its process exited with status {code}"

    def release(self) -> None:
        """Keep the process for the next block of this bot's hands."""
        _idle.append(self)
        while len(_idle) > _MOST_IDLE:
            _idle.pop(0).close()

    def close(self) -> None:
        """End the bot, and whatever it has started."""
        with contextlib.suppress(OSError):
            os.killpg(self._watchdog.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        self._watchdog.communicate()
        self._drain()
        if self._process.stdout:
            self._process.stdout.close()
            self._process.stdout = None
        self._socket.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


_idle: list[BotProcess] = []


def borrow(bot: ExternalBot) -> BotProcess:
    """Take an idle process of this bot's, or else start a new one."""
    for process in list(_idle):
        if process.bot == bot:
            try:
                _idle.remove(process)
            except ValueError:  # another thread was first
                continue
            if process.alive:
                return process
            process.close()
    return BotProcess(bot)


@atexit.register
def close_idle() -> None:
    while _idle:
        _idle.pop().close()


if os.name == "posix":
    os.register_at_fork(after_in_child=_idle.clear)
