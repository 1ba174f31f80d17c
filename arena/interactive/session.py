"""A person against a bot, one hand at a time. Dealing and playing load no compiled code."""

import contextlib
import itertools
import random
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike, check_writable, explained
from ...games.catalogue import GameSource, load_game
from ...games.handlog import HandLog, LoggedMatch
from ...games.poker.rules import Poker, move_word
from ...games.rules import CHANCE, END, Rules
from ...players.catalogue import PlayerSource, load_fixed
from ..statistics.intervals import Interval, Score

PERSON = "you"
_POKER_WORDS = {
    "fold": "f", "check": "c", "k": "c", "call": "c", "bet": "r", "b": "r", "raise": "r"
}  # fmt: skip


@dataclass(frozen=True)
class Turn:
    """All that the person may know when they are to move."""

    view: str
    #: Each legal move and its word, such as {"c": "check", "r": "bet"}.
    words: dict[str, str]
    #: In poker, what each move adds to the pot. Otherwise empty.
    costs: dict[str, float]

    def read(self, text: str) -> str | None:
        """The legal move that someone meant by typing `text`, if there is one."""
        if text.strip() in self.words:
            return text.strip()
        typed = text.strip().casefold()
        if self.costs:
            if typed in ("check", "k") and self.costs["c"]:
                return None  # whoever asks to check has not agreed to pay
            word, _, amount = typed.partition(" ")
            typed = _POKER_WORDS.get(word, word)
            if amount and amount.strip() != f"{self.costs.get(typed, 0):g}":
                return None
        meant = [move for move in self.words if move.casefold() == typed]
        return meant[0] if len(meant) == 1 else None


@dataclass(frozen=True)
class Outcome:
    """A finished hand, as the person saw it."""

    view: str
    payoff: float


def _turn(rules: Rules, state: Any, seat: int) -> Turn:
    costs = {}
    if isinstance(rules, Poker):
        now = rules.lines[state[1]]
        for move, line in now.after.items():
            added = rules.lines[line].stakes[seat] - now.stakes[seat]
            costs[move] = added / rules.structure.chips_per_unit
    words = {move: move_word(rules, state, move) for move in rules.moves(state)}
    return Turn(rules.describe(state, seat), words, costs)


def _create(path: Path) -> bool:
    with explained("write", path):
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return False
    return True


def _new_log(path: PathLike | None) -> Path:
    """An empty file that did not exist a moment ago, so that no other sitting has it."""
    if path is None:
        stem = time.strftime("play-%Y%m%d-%H%M%S")
        names = (f"{stem}-{n}.log" if n > 1 else f"{stem}.log" for n in itertools.count(1))
        return next(filter(_create, map(Path, names)))
    check_writable(path)
    if not _create(path := Path(path).expanduser()):
        raise QrarenaError(f"{path} exists; move it, or give the hand log another name")
    return path


class Sitting:
    """Deals hands to a person and a bot, who change seats after each, and logs them.

    Use it in a `with`. A log that holds no hand by the end is removed.
    """

    def __init__(
        self,
        game: GameSource,
        bot: PlayerSource,
        *,
        log: PathLike | None = None,
        seed: int | None = None,
    ) -> None:
        self._seed = secrets.randbits(128) if seed is None else check_count("seed", seed, 0)
        self.game = load_game(game)
        advice = (
            ", so it cannot play a person; "
            "give a blueprint, a strategy table or a simple player such as uniform"
        )
        player, self.strategy = load_fixed(bot, self.game, advice, sampled=False)
        self.bot = player.name
        #: What the person won in each finished hand.
        self.payoffs: list[float] = []
        self._leaves: list[int] = []
        self.path = _new_log(log)
        self._log = HandLog(self.path, self.game, (PERSON, self.bot))

    @property
    def seat(self) -> int:
        """The person's, in the next hand."""
        return len(self._leaves) % 2

    def play_hand(self, ask: Callable[[Turn], str]) -> Outcome:
        """Play a hand, and put it on the disk. If `ask` raises, the hand is not counted."""
        rules, hand, seat = self.game.rules, len(self._leaves), self.seat
        # Streams of their own, so that a seed's cards do not depend on how anyone plays.
        deck, dice = (random.Random(f"{self._seed} {hand} {use}") for use in ("deck", "bot"))
        state, moves = rules.start(), []
        while (mover := rules.turn(state)) != END:
            if mover == CHANCE:
                move = deck.choices(rules.moves(state), rules.chances(state))[0]
            elif mover != seat:
                odds = self.strategy.probabilities(mover, str(rules.infoset(state)))
                move = dice.choices(list(odds), list(odds.values()))[0]
            elif (move := ask(_turn(rules, state, seat))) not in rules.moves(state):
                raise QrarenaError(f"{move!r} is not a legal move")
            moves.append(move)
            state = rules.play(state, move)
        leaf, payoff = self.game.leaf(moves), float(rules.payoffs(state)[seat])
        self._log.add(hand, leaf)
        self._leaves.append(leaf)
        self.payoffs.append(payoff)
        self._log.sync()
        return Outcome(rules.describe(state, seat), payoff)

    @property
    def logged(self) -> LoggedMatch:
        """The finished hands. The person is player 0."""
        return LoggedMatch(self.game, (PERSON, self.bot), False, tuple(self._leaves))

    def result(self) -> tuple[float, Interval]:
        """The person's mean payoff, and its 95% interval as in a match."""
        if not self.payoffs:
            raise QrarenaError("no hand has been finished")
        score = Score.of(np.array(self.payoffs[::2]), np.array(self.payoffs[1::2]))
        least, most = self.game.bounds.mean(axis=0).tolist()
        return score.mean, score.interval((least, most))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._log.close()
        if not self._leaves:
            with contextlib.suppress(OSError):
                self.path.unlink()
