"""A person who types their moves, and the log of their hands."""

import contextlib
import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ...common.errors import QrarenaError
from ...common.files import PathLike, check_writable, explained
from ...engines.dealer import Decision
from ...games.catalogue import GameSource, load_game
from ...games.handlog import log_header, log_lines
from ...players.catalogue import PlayerSource
from .heads_up import PERSON, HeadsUp, deal_seed, load_bot
from .person_log import PersonLog

#: The move that each typed word stands for in poker.
_POKER_WORDS = {
    "fold": "f", "check": "c", "k": "c", "call": "c", "bet": "r", "b": "r", "raise": "r",
    "half": "h", "half-pot": "h", "pot": "p", "all-in": "a", "allin": "a", "shove": "a",
}  # fmt: skip


@dataclass(frozen=True)
class Turn:
    """All that the person may know when they are to move."""

    view: str
    #: Each legal move and its word, such as {"c": "check", "r": "bet"}.
    words: dict[str, str]
    #: In poker, what each move adds to the pot. Otherwise empty.
    costs: dict[str, float]
    #: How each move is offered, such as "call 2" or "half pot: raise to 6".
    labels: dict[str, str] = field(default_factory=dict)

    def read(self, text: str) -> str | None:
        """The legal move that someone meant by typing `text`, if there is one."""
        if text.strip() in self.words:
            return text.strip()
        typed = text.strip().casefold()
        if self.costs:
            typed = " ".join(typed.split()).replace("all in", "all-in")
            for move, label in self.labels.items():
                if typed in (label, self.words[move], *label.split(": ")):
                    return move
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


def _create(path: Path) -> bool:
    """Create an empty file. Return False if it exists already."""
    with explained("write", path):
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return False
    return True


def new_log(path: PathLike | None) -> Path:
    """Create an empty log. It must be a new file, so that no other sitting has it."""
    if path is None:
        stem = time.strftime("play-%Y%m%d-%H%M%S")
        names = (f"{stem}-{n}.log" if n > 1 else f"{stem}.log" for n in itertools.count(1))
        return next(filter(_create, map(Path, names)))
    check_writable(path)
    if not _create(path := Path(path).expanduser()):
        raise QrarenaError(f"{path} exists; move it, or give the hand log another name")
    return path


class Sitting(HeadsUp):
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
        seed, game = deal_seed(seed), load_game(game)
        super().__init__(game, load_bot(bot, game), seed)
        self.path = new_log(log)
        self._log = PersonLog(self.path, log_header(self.game, (PERSON, self.bot)))

    def play_hand(self, ask: Callable[[Turn], str]) -> Outcome:
        """Play a hand, and put it on the disk. If `ask` raises, the hand is not counted."""
        rules, seat, (step, state) = self.game.rules, self.seat, self._deal()
        while isinstance(step, Decision):
            words = {move: rules.word(state, move) for move in step.legal}
            labels = {move: rules.label(state, move) for move in step.legal}
            move = ask(Turn(rules.describe(state, seat), words, rules.costs(state), labels))
            if move not in words:
                raise QrarenaError(f"{move!r} is not a legal move")
            step, state = self._play(move)
        self._log.add(log_lines(len(self._hands), [step]))
        self._count(step)
        return Outcome(rules.describe(state, seat), step.payoffs[seat])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._log.close()
        if not self._hands:
            with contextlib.suppress(OSError):
                self.path.unlink()
