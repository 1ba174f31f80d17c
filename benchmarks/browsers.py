"""A full study: as many simulated browsers as it holds, all playing at one real server."""

import random
import resource
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
from qrarena.arena import read_log
from qrarena.arena.web.room import MOST_PARTICIPANTS

from tests.served import Server, serving

from .measure import Skipped, format_seconds, verdict

HEADER = (
    "Server's limit on open files",
    "Hands in the logs",
    "Median wait",
    "99th percentile",
    "Longest wait",
    "Target",
    "Verdict",
)
HANDS = 10
_ARRIVAL_SECONDS = 10
_PAUSE_SECONDS = (1, 3)
#: The server's limits on open files. Here they are hard limits, which it cannot raise.
_LIMITS = (256, 4096)


def _take_part(server: Server, number: int) -> list[float]:
    """Load the page, join, and play every hand. Return how long each request waited."""
    dice, waits = random.Random(number), []

    def call(link: HTTPConnection, route: str, body: object = None, token: str = "") -> dict:
        start = time.perf_counter()
        status, reply = server.call(route, body, token, link)
        waits.append(time.perf_counter() - start)
        assert status == 200, reply
        return reply

    time.sleep(dice.uniform(0, _ARRIVAL_SECONDS))
    with closing(server.link()) as first, closing(server.link()) as second:
        call(first, "")
        call(first, "table.css")
        call(second, "table.js")
        call(first, "about")
        token = call(first, "join", {"id": f"p{number}"})["token"]
        view = call(first, "table", token=token)
        while not view["finished"]:
            time.sleep(dice.uniform(*_PAUSE_SECONDS))
            move = dice.choice(view["actions"])["move"] if view["actions"] else None
            view = call(first, "act", {"position": view["position"], "move": move}, token)
    return waits


def _row(limit: int) -> Sequence[str]:
    with tempfile.TemporaryDirectory() as folder:
        with (
            serving(f"leduc uniform --study s --hands {HANDS}", folder, (limit, limit)) as server,
            ThreadPoolExecutor(MOST_PARTICIPANTS) as browsers,
        ):
            each = browsers.map(partial(_take_part, server), range(MOST_PARTICIPANTS))
            waits = np.concatenate(list(each))
        logged = sum(len(read_log(log)) for log in Path(folder, "s").glob("*.log"))
    played = HANDS * MOST_PARTICIPANTS
    median, slow, longest = np.percentile(waits, [50, 99, 100])
    return (
        f"{limit:,}",
        f"{logged:,} of {played:,}",
        *map(format_seconds, (median, slow, longest)),
        "every hand, and 99% within 1 s",
        verdict(logged == played and slow < 1),
    )


def full_study(rounds: int) -> Iterator[Sequence[str]]:
    """One round has thousands of requests, so there is only one."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:  # the browsers' ends of the connections are open files too
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, *_LIMITS), hard))
    except ValueError:
        raise Skipped(f"it needs {max(_LIMITS):,} open files") from None
    yield from map(_row, _LIMITS)
