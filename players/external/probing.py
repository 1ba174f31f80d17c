"""Probing a bot: calling it outside any match, to learn its strategy and whether it has a memory.

That takes thousands of calls, and a bot may be slow or paid by the call. So a probe says how many
it will make, shows its progress, and gives up on a slow bot unless the strategy is needed.
"""

import logging
from typing import NamedTuple

from ...common.progress import ambient
from ...common.wording import duration
from ...strategies.strategy import Strategy
from ..core.player import Loading, Probing
from .agent import ProgramAgent, Witness
from .extraction import Seating, expected_calls, extract_strategy, restarts_alike
from .timing import DecisionTimes

#: A bot is slow if its probe would take longer than this many seconds.
_SLOW_SECONDS = 60.0
#: That is judged within its first so many decisions, once they have taken so many seconds.
_FIRST_DECISIONS, _ENOUGH_SECONDS = 200, 0.2
_CALLS_A_REPORT = 50
#: A probe has failed if a greater share of its calls got no answer.
_MOST_FAILURES = 0.5


class Probed(NamedTuple):
    """What a probe found."""

    strategy: Strategy | None = None
    estimated: bool = False
    #: The bot has a state that no seed reaches, so every new start would play alike.
    repeats: bool = False
    #: As from `extract_strategy`.
    warning: str = ""
    #: How long the probe takes, in words, if the bot is slow; or else nothing.
    slow: str = ""
    #: The probe was not finished, because the bot is slow and its strategy was not needed.
    skipped: bool = False
    #: The bot often crashed or ran out of time, so another probe might find more.
    failed: bool = False


class _GaveUp(Exception):
    pass


class _Probe:
    """Seats a bot, and follows the calls that are made to it."""

    def __init__(self, name: str, seat: Seating, calls: int, needed: bool) -> None:
        self._name, self._seat, self._calls, self._needed = name, seat, calls, needed
        self._times, self.slow, self.failures = DecisionTimes(), "", 0
        self._report()

    def agent(self, seed: int, witness: Witness | None) -> ProgramAgent:
        agent = self._seat(seed, witness)
        agent.on_call = self._called
        return agent

    @property
    def often_failed(self) -> bool:
        return self.failures > _MOST_FAILURES * self._times.count

    def _report(self) -> None:
        done, status = min(self._times.count, self._calls), f"up to about {self._calls:,} calls"
        ambient()(f"probing {self._name}", done, self._calls, status)

    def _called(self, seconds: float, failed: bool) -> None:
        times = self._times
        times.add(seconds)
        self.failures += failed
        judged = times.count <= _FIRST_DECISIONS and times.total >= _ENOUGH_SECONDS
        seconds_in_all = times.usual * self._calls
        if judged and not self.slow and seconds_in_all > _SLOW_SECONDS:
            self.slow = f"up to about {self._calls:,} calls and {duration(seconds_in_all)}"
            if not self._needed:
                raise _GaveUp
            message = "the strategy of %s is needed, and reading it will take %s"
            logging.getLogger("qrarena").warning(message, self._name, self.slow)
        if self.slow or times.count % _CALLS_A_REPORT == 0:
            self._report()


def probe(name: str, seat: Seating, loading: Loading, restarts: bool) -> Probed:
    """Probe the bot that `seat` makes agents of. With `restarts`, also find if it `repeats`."""
    game, sample, needed = loading.game, loading.sample, loading.probing is Probing.ALWAYS
    if not (game.has_tree or restarts):
        return Probed()
    followed = _Probe(name, seat, expected_calls(game, sample), needed)
    try:
        strategy, estimated, warning = extract_strategy(game, followed.agent, sample)
        unread = game.has_tree and strategy is None
        repeats = restarts and not unread and restarts_alike(game, followed.agent)
    except _GaveUp:
        return Probed(slow=followed.slow, skipped=True)
    failed = followed.often_failed or (unread and followed.failures > 0)
    return Probed(strategy, estimated, repeats, warning, followed.slow, failed=failed)
