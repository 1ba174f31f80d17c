"""Checks on someone's Ray cluster, so that what Ray would retry for minutes fails at once."""

import importlib.metadata
import ipaddress
import os
import re
import socket
from typing import Any

from ...common.errors import QrarenaError, one_line

_ANSWER_SECONDS = 4.0
_NODE_SECONDS = 60.0  # for a busy node to start a worker
#: How an HTTP/2 client begins (RFC 9113, 3.4). gRPC, and so Ray, answers with a SETTINGS frame.
_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_SETTINGS_FRAME = b"\x04"


def split_address(address: object) -> tuple[str, int]:
    pattern = r"([\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})"
    found = re.fullmatch(pattern, address, re.ASCII) if isinstance(address, str) else None
    if not found or not 1024 <= int(found[2]) <= 65535:
        raise QrarenaError(
            f"a Ray address is HOST:PORT, as `ray start --head` prints it, not {address!r}"
        )
    return found[1].strip("[]"), int(found[2])


def _numbers_of(host: str) -> set[str]:
    """Resolve a host to its IP addresses. Loopback stands for all of this machine's."""
    import psutil

    try:
        numbers = {str(found[4][0]) for found in socket.getaddrinfo(host, None)}
    except (OSError, UnicodeError):
        return {host}
    if any(ipaddress.ip_address(number).is_loopback for number in numbers):
        numbers |= {each.address for card in psutil.net_if_addrs().values() for each in card}
    return numbers


def same_address(first: str, second: str) -> bool:
    """Whether two addresses are one, as `localhost:6379` and `127.0.0.1:6379` are."""
    (host, port), (other_host, other_port) = split_address(first), split_address(second)
    return port == other_port and bool(_numbers_of(host) & _numbers_of(other_host))


def check_listening(address: str) -> None:
    """Refuse an address at which nothing answers as Ray would."""
    try:
        with socket.create_connection(split_address(address), _ANSWER_SECONDS) as connection:
            if os.environ.get("RAY_USE_TLS", "").lower() in ("1", "true"):
                return
            connection.sendall(_GREETING)
            with connection.makefile("rb") as answer:
                if answer.read(4)[3:] == _SETTINGS_FRAME:
                    return
        reason = "something else is listening there"
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error)
    raise QrarenaError(f"no Ray cluster answers at {address}: {reason}")


def release() -> str:
    return importlib.metadata.version("qrarena")


def check_release(node: str, found: str | None, wanted: str) -> None:
    if found != wanted:
        has = "does not have qrarena" if found is None else f"has qrarena {found}"
        raise QrarenaError(f"the Ray node {node} {has}; install qrarena {wanted} on every node")


def check_nodes(ray: Any) -> None:
    """Refuse a cluster in which a node that could get our tasks lacks this release."""
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    def installed() -> str | None:  # Ray copies a local function, so it runs without qrarena
        import importlib.metadata

        try:
            return importlib.metadata.version("qrarena")
        except importlib.metadata.PackageNotFoundError:
            return None

    ask = ray.remote(num_cpus=0, max_retries=0)(installed)
    asked = {}
    for node in ray.nodes():
        if node["Alive"] and node["Resources"].get("CPU"):
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            asked[ask.options(scheduling_strategy=there).remote()] = node["NodeManagerAddress"]
    # A node that is lost or slow is passed over: each task checks its own node as well.
    for answer in ray.wait(list(asked), num_returns=len(asked), timeout=_NODE_SECONDS)[0]:
        try:
            check_release(asked[answer], ray.get(answer), release())
        except ray.exceptions.RayTaskError as error:
            raise QrarenaError(
                f"the Ray node {asked[answer]} cannot run tasks ({one_line(error.cause)})"
            ) from error
        except ray.exceptions.RayError:
            continue
