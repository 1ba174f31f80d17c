"""Serving a room until the process is interrupted."""

import ipaddress
import logging
import socket
from collections.abc import Callable

import waitress

from ...common.errors import QrarenaError
from .app import MOST_BYTES, make_app
from .room import Room

_THREADS = 40  # so that a class can all wait for their summaries, and the rest still play


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise QrarenaError(f"cannot listen on {host}, port {port}: {cause}") from None


def serve(room: Room, listener: socket.socket, host: str, ready: Callable[[str], None]) -> None:
    """`ready` is given the address to open."""
    address, port = listener.getsockname()[:2]
    bound = ipaddress.ip_address(address)
    shown = socket.gethostname() if bound.is_unspecified else host
    app = make_app(room, {"localhost", shown.lower(), address}, bound.is_unspecified)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = waitress.create_server(
        app,
        sockets=[listener],
        threads=_THREADS,
        connection_limit=400,
        max_request_body_size=MOST_BYTES,
        max_request_header_size=16_384,
        asyncore_use_poll=True,
        ident="qrarena",
    )
    room.keep_address(port)
    ready(f"http://{f'[{shown}]' if ':' in shown else shown}:{port}/{room.secret}/")
    server.run()
