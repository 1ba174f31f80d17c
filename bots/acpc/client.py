"""The ACPC client: one connection to a dealer, from the version line until the dealer hangs up."""

import socket
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

from ...common.errors import QrarenaError, check_count, check_number, check_positive
from ..adapters.agent import BlueprintSource
from .player import AcpcPlayer, excerpt

_VERSION = b"VERSION:2.0.0\r\n"
_COMMENTS = (b"#", b";")
_LONGEST_LINE = 4096  # as in the competition's dealer
_CONNECT_SECONDS = 10.0


@dataclass(frozen=True)
class AcpcResult:
    """The finished hands of a match, and the chips that the blueprint won in them."""

    game: str
    hands: int
    total: float

    @property
    def mean(self) -> float:
        return self.total / self.hands

    def to_dict(self) -> dict[str, Any]:
        return {"game": self.game, "hands": self.hands, "total": self.total, "mean": self.mean}


def _messages(stream: BinaryIO) -> Iterator[str]:
    """Whole lines, however they were cut into packets, without comments and blank lines."""
    while line := stream.readline(_LONGEST_LINE):
        if line.startswith(_COMMENTS):
            while line and not line.endswith(b"\n"):
                line = stream.readline(_LONGEST_LINE)
            continue
        message = line.strip().decode("latin-1")
        if line.endswith(b"\n"):
            if message:
                yield message
        elif len(line) == _LONGEST_LINE:
            raise QrarenaError(
                f"the dealer sent a line of over {_LONGEST_LINE:,} bytes: {excerpt(message)}"
            )
        elif message:
            raise QrarenaError("the connection to the dealer was dropped in the middle of a line")


def _connect(host: str, port: int, timeout: float | None) -> socket.socket:
    try:
        connection = socket.create_connection((host, port), timeout or _CONNECT_SECONDS)
    except (OSError, ValueError) as error:  # ValueError: text that cannot be a host's name
        cause = getattr(error, "strerror", None) or error
        raise QrarenaError(f"cannot reach a dealer at {host!r}, port {port}: {cause}") from None
    connection.settimeout(timeout)
    return connection


def _converse(connection: socket.socket, player: AcpcPlayer) -> None:
    try:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        connection.sendall(_VERSION)
        with connection.makefile("rb") as stream:
            for message in _messages(stream):
                if (reply := player.answer(message)) is not None:
                    connection.sendall(f"{reply}\r\n".encode())
    except OSError as error:
        if isinstance(error, TimeoutError) and error.errno is None:  # our limit, not the system's
            raise QrarenaError(f"the dealer was silent for {connection.gettimeout():g} s") from None
        raise QrarenaError(f"the connection to the dealer was dropped: {error.strerror}") from None


def _check_ending(player: AcpcPlayer, hands: int | None) -> None:
    """No message ends a match: the dealer just hangs up after the last hand."""
    if player.hand is not None:
        raise QrarenaError("the connection to the dealer was dropped in the middle of a hand")
    if not player.hands:
        raise QrarenaError("the dealer closed the connection before the first hand")
    if hands is not None and player.hands < hands:
        raise QrarenaError(f"the connection to the dealer was dropped before hand {hands:,}")


def _so_far(player: AcpcPlayer) -> str:
    return f"hands finished: {player.hands:,}, chips won: {player.total:+,.0f}"


def play_acpc(
    blueprint: BlueprintSource,
    host: str,
    port: int,
    *,
    seed: int | None = None,
    hands: int | None = None,
    timeout: float | None = None,
) -> AcpcResult:
    """Play at an ACPC 2.0 dealer until it ends the match.

    It is an error if the match has fewer than `hands` hands, or if the dealer is silent for
    `timeout` seconds. An error after the first hand gives the score so far.
    """
    port = check_count("port", port, 1, 65535)
    if hands is not None:
        hands = check_count("hands", hands)
    if timeout is not None:
        timeout = check_number("timeout", check_positive("timeout", timeout), high=1e6)
    player = AcpcPlayer(blueprint, seed=seed)
    with _connect(host, port, timeout) as connection:
        try:
            _converse(connection, player)
            _check_ending(player, hands)
        except QrarenaError as error:
            if not player.hands:
                raise
            raise QrarenaError(f"{error} ({_so_far(player)})") from None
        except KeyboardInterrupt as interruption:
            interruption.add_note(_so_far(player))
            raise
    return AcpcResult(player.game.spec, player.hands, player.total)
