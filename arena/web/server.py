"""Serving a room until the process is interrupted."""

import ipaddress
import logging
import socket
import sys
from collections.abc import Callable

import waitress
from waitress.channel import HTTPChannel
from waitress.task import WSGITask

from ...common.errors import QrarenaError
from .app import MOST_BYTES, make_app
from .room import MOST_PARTICIPANTS, Room

_THREADS = 40  # so that a class can all wait for their summaries, and the rest still play
_MOST_CONNECTIONS = 6 * MOST_PARTICIPANTS  # a browser opens up to six
_OTHER_FILES = 2 * _THREADS + 40  # that may be open beside the connections, such as logs
_IDLE_SECONDS = 5  # until a connection is closed that a browser opened ahead and has not used


class _LastTask(WSGITask):  # type: ignore[misc]
    """A request whose reply tells the browser that the connection is closing."""

    def start(self) -> None:
        super().start()
        self.set_close_on_finish()


class _OneRequest(HTTPChannel):  # type: ignore[misc]
    """A connection that closes after its first reply. Otherwise a browser would hold it open while
    its participant thinks, and a few hundred browsers would leave none for the others."""

    task_class = _LastTask


def _connection_limit() -> int:
    """Say how many connections may be open at once, leaving room for the files that save moves.

    This first raises the process's limit on open files, as far as is needed and allowed.
    """
    if sys.platform == "win32":
        return 400  # its `select` takes at most 512 sockets
    import resource

    wanted = _MOST_CONNECTIONS + _OTHER_FILES
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    now, allowed = (wanted if n == resource.RLIM_INFINITY else min(n, wanted) for n in limits)
    if now < allowed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, limits[1]))
    # Under a very low limit fewer threads are at work, and so fewer other files are open.
    return max(allowed - _OTHER_FILES, allowed // 4)


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise QrarenaError(f"cannot listen on {host}, port {port}: {cause}") from None


def serve(room: Room, listener: socket.socket, host: str, ready: Callable[[str], None]) -> None:
    """Serve until interrupted. `ready` is first given the address to open."""
    address, port = listener.getsockname()[:2]
    bound = ipaddress.ip_address(address)
    shown = socket.gethostname() if bound.is_unspecified else host
    app = make_app(room, {"localhost", shown.lower(), address}, bound.is_unspecified)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # it warns whenever a request must wait
    server = waitress.create_server(
        app,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=_connection_limit(),
        channel_timeout=_IDLE_SECONDS,
        cleanup_interval=1,
        max_request_body_size=MOST_BYTES,
        max_request_header_size=16_384,
        asyncore_use_poll=True,
        ident="qrarena",
    )
    server.channel_class = _OneRequest
    room.keep_address(port)
    ready(f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/{room.secret}/")
    server.run()
