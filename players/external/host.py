"""The program that a bot's process runs: it answers `BotProcess` until the socket closes."""

import contextlib
import json
import os
import pickle
import socket
import sys
import traceback

from ...common.errors import QrarenaError, one_line
from .loading import Loader


def _explain(error: BaseException, loader: Loader) -> str:
    """Word an exception, with the last line of the bot's own code that it passed through."""
    text = str(error) if isinstance(error, QrarenaError) else one_line(error)
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if loader.is_local(frame.filename):
            return f"{text} ({os.path.basename(frame.filename)}, line {frame.lineno})"
    return text


def serve(channel: socket.socket) -> None:
    requests, loader = channel.makefile("rb"), Loader()
    while requests.peek(1):
        verb, *arguments = pickle.load(requests)
        try:
            if verb == "load":
                loaded, reply = loader.load(*arguments)
            elif verb == "files":
                reply = loader.files_used()
            else:
                reply = getattr(loaded, verb)(*arguments)
        except SystemExit as error:  # at once: the bot's threads could hold up an orderly exit
            os._exit(error.code & 255 if isinstance(error.code, int) else int(bool(error.code)))
        except BaseException as error:
            reply = {"error": _explain(error, loader)}
        channel.sendall(json.dumps(reply).encode() + b"\n")


if __name__ == "__main__":
    descriptor = int(sys.argv.pop())  # so that a bot which parses arguments finds none
    os.set_inheritable(descriptor, False)
    with contextlib.suppress(ConnectionError):
        serve(socket.socket(fileno=descriptor))
