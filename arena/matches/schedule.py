"""Playing matches: blocks of hands go to a pool, and their reports are merged in order."""

import contextlib
import functools
import itertools
import shutil
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...common.errors import QrarenaError, check_count
from ...common.progress import Progress, silent
from ...engines.blocks import Block, cut, forfeit_block, merge_faults
from ...games.core.game import Game
from ...games.handlog import HandLog
from ...players.core.player import Player, Rivals
from ..folder import MOVES
from ..parallel.pool import Pool, Task
from .adapting import AdaptivePairing
from .journal import Journal, MatchState
from .pairing import BlockPlayer, BlockReport, Pairing, summarise
from .scoring import MatchResult, Scorer
from .settings import MatchSettings

#: Gives the path of a match's log, from its slot in the journal.
Logs = Callable[[int], Path]
#: Takes a player's name and some text that it has printed.
Printed = Callable[[str, str], None]


def _pairing(game: Game, pair: Rivals, settings: MatchSettings, seed: int) -> Pairing:
    kind = AdaptivePairing if any(player.adapts for player in pair) else Pairing
    return kind(game, pair, settings, seed)


def match_keys(pairs: Sequence[Rivals]) -> list[list[str]]:
    """Return what a journal knows each match by: its players' names, and their digests."""
    digest = functools.cache(lambda player: player.digest)
    return [[a.name, b.name, digest(a), digest(b)] for a, b in pairs]


def read_if_needed(pair: Rivals, settings: MatchSettings) -> Rivals:
    """Read the strategy of a slow program, if its opponent or AIVAT cannot do without it."""

    def read(player: Player, other: Player, letter: str) -> Player:
        if other.responds:
            return player.read_out(other.name)
        return player.read_out("AIVAT") if settings.aivat == letter else player

    a, b = pair
    return read(a, b, "a"), read(b, a, "b")


def check_settings(game: Game, settings: MatchSettings, pairs: Sequence[Rivals]) -> None:
    """Refuse now what `play_matches` would refuse."""
    for pair in pairs:
        _pairing(game, pair, settings, 0)


class _Schedule:
    """Plays matches in order. The pool runs ahead, and what it played past a match's end is
    dropped, so that the results are those of playing one block at a time."""

    def __init__(
        self, pairings: list[Pairing], journal: Journal, logs: Logs | None, printed: Printed | None
    ) -> None:
        self.pairings, self.journal, self.logs, self.printed = pairings, journal, logs, printed
        for index, pairing in enumerate(pairings):
            if pairing.remembers and journal.states[index].stopped is None:
                journal.restart(index)
        self.scorers = [Scorer(pairing, len(pairings)) for pairing in pairings]
        self._sent: deque[int] = deque()  # the match of each block whose report is awaited

    def _blocks_left(self, index: int) -> Iterator[Block]:
        pairing = self.pairings[index]
        largest, settings = pairing.largest_block, pairing.settings
        blocks = cut(settings.most_hands, largest, pairing.seed, settings.duplicate)
        return itertools.islice(blocks, self.journal.states[index].blocks, None)

    def _playing(self, index: int) -> bool:
        state = self.journal.states[index]
        return state.stopped is None and state.retired is None

    def tasks(self) -> Iterator[Task[BlockPlayer, Block]]:
        for index, pairing in enumerate(self.pairings):
            if self._playing(index) and not pairing.local:
                shared = pairing.shared(self.logs is not None)
                for block in self._blocks_left(index):
                    if not self._playing(index):
                        break
                    self._sent.append(index)
                    yield Task(shared, block, block.hands)

    def _next_report(self, index: int, block: Block, reports: Iterator[BlockReport]) -> BlockReport:
        pairing, before = self.pairings[index], self.journal.states[index]
        if before.retired is not None:
            played = forfeit_block(pairing.game, block, before.retired)
            report = summarise(block, played, None, self.logs is not None)
            return report._replace(adapted=before.adapted)
        if pairing.local:
            return pairing.play(block, before, self.logs is not None)
        # Reports of an earlier match, which has stopped, are passed over.
        return next(report for report in reports if self._sent.popleft() == index)

    def play(self, index: int, reports: Iterator[BlockReport]) -> Iterator[MatchState]:
        """Play one match to its end, giving its state before each block."""
        pairing, states = self.pairings[index], self.journal.states
        if states[index].stopped is not None:
            return
        with contextlib.ExitStack() as stack:
            stack.push(lambda error, *_: pairing.dismiss(clean=error is None))
            log = None
            if self.logs is not None:
                path, size = self.logs(self.journal.slots[index]), states[index].log_size
                log = stack.enter_context(HandLog(path, pairing.game, pairing.names, size))
                if not states[index].blocks:
                    log.rewind()
                states[index] = replace(states[index], log_size=log.checked_size())
                self.journal.save()
            for block in self._blocks_left(index):
                before = states[index]
                yield before
                report = self._next_report(index, block, reports)
                if log is not None:
                    log.append(report.lines)
                for name, text in zip(pairing.names, report.printed, strict=True):
                    if text and self.printed:
                        self.printed(name, text)
                after = MatchState(
                    before.blocks + 1,
                    before.tally + report.tally,
                    before.aivat + report.aivat,
                    merge_faults(before.faults, report.faults),
                    report.retired if before.retired is None else before.retired,
                    log_size=0 if log is None else log.checked_size(),
                    adapted=report.adapted,
                )
                states[index] = replace(after, stopped=self.scorers[index].stopped(after))
                if self.journal.due:
                    self.journal.save()
                if states[index].stopped is not None:
                    return


def play_matches(
    game: Game,
    pairs: Sequence[Rivals],
    settings: MatchSettings,
    *,
    seeds: Sequence[int],
    pool: Pool,
    progress: Progress = silent,
    journal: Path | None = None,
    logs: Logs | None = None,
    printed: Printed | None = None,
) -> list[MatchResult]:
    """Play a match for each pair, on one pool, with the hands that `match` deals for its seed.

    With `journal`, what an earlier call with the same arguments played is not played again.
    """
    if moves := journal and journal.with_name(MOVES):
        pairs = [(a.saving_moves(moves), b.saving_moves(moves)) for a, b in pairs]
    pairings = [
        _pairing(game, pair, settings, check_count("seed", seed, 0))
        for pair, seed in zip(pairs, seeds, strict=True)
    ]
    keys = match_keys(pairs) if journal else [[] for _ in pairs]
    schedule = _Schedule(pairings, Journal(journal, keys), logs, printed)
    states, each = schedule.journal.states, settings.most_hands
    left = sum(
        each - state.tally.hands
        for pairing, state in zip(pairings, states, strict=True)
        if state.stopped is None and not pairing.local
    )
    results = []
    try:
        with contextlib.closing(pool.map(BlockPlayer.play, schedule.tasks(), left)) as reports:
            for index, pairing in enumerate(pairings):
                status = " against ".join(pairing.names)
                for state in schedule.play(index, reports):
                    done = each * index + state.tally.hands
                    progress("hands", done, each * len(pairs), status)
                results.append(schedule.scorers[index].result(states[index]))
                pairing.free()
    except BaseException:
        with contextlib.suppress(QrarenaError):  # the first error is the one to report
            schedule.journal.save()
        raise
    schedule.journal.save()
    if moves:
        shutil.rmtree(moves, ignore_errors=True)
    progress("hands", each * len(pairs), each * len(pairs), "")
    return results
