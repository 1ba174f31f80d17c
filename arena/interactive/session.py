"""A person against a bot, one hand at a time. Dealing and playing load no compiled code."""

import contextlib
import itertools
import random
import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ...bots.table import SEATED
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike, check_writable, explained
from ...common.specs import spec_name
from ...engines.agent import StrategyAgent
from ...engines.dealer import Decision, RulesDealer
from ...engines.loop import advance, hand_steps
from ...games.catalogue import GameSource, load_game
from ...games.hand import Hand
from ...games.handlog import HandLog, LoggedMatch, log_lines
from ...players.catalogue import PlayerSource, load_fixed, load_player
from ...players.player import Player
from ...players.seated import Seated
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy, mixture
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
            "give a blueprint, a strategy table, adaptive, or a player such as uniform or rock"
        )
        if isinstance(bot, str) and spec_name(bot) == "adaptive":
            bot = load_player(bot, self.game, kinds=SEATED)
        if not (isinstance(bot, Player) and bot.adapts):
            bot = load_fixed(bot, self.game, advice, sampled=False)[0]
        self.bot, self._dealer, self._seated = bot.name, RulesDealer(self.game), Seated(bot)
        #: The strategy that the bot played in each finished hand.
        self._played: list[Strategy] = []
        #: What the person won in each finished hand.
        self.payoffs: list[float] = []
        self._hands: list[Hand] = []
        self.path = _new_log(log)
        self._log = HandLog(self.path, self.game, (PERSON, self.bot))

    @property
    def seat(self) -> int:
        """The person's, in the next hand."""
        return len(self._hands) % 2

    @property
    def strategy(self) -> Blueprint:
        """The bot's. For an adaptive bot, its mean over the hands so far."""
        uses = Counter(self._played or [self._seated.strategy_for(1)])
        strategy = mixture(uses) if len(uses) > 1 else next(iter(uses))
        return (
            strategy if isinstance(strategy, Blueprint) else Blueprint.unsolved(strategy, self.bot)
        )

    def play_hand(self, ask: Callable[[Turn], str]) -> Outcome:
        """Play a hand, and put it on the disk. If `ask` raises, the hand is not counted."""
        rules, number, seat, dealer = self.game.rules, len(self._hands), self.seat, self._dealer
        # Streams of their own, so that a seed's cards do not depend on how anyone plays.
        dealer.random.seed(f"{self._seed} {number} deck")
        strategy = self._seated.strategy_for(1 - seat)
        agent = StrategyAgent(strategy, random.Random(f"{self._seed} {number} bot"))
        steps = hand_steps(dealer, (agent, None) if seat else (None, agent), None)
        step = advance(steps)
        while isinstance(step, Decision):
            state = dealer.position.state
            words = {move: rules.word(state, move) for move in step.legal}
            if (
                move := ask(Turn(rules.describe(state, seat), words, rules.costs(state)))
            ) not in words:
                raise QrarenaError(f"{move!r} is not a legal move")
            step = advance(steps, move)
        self._log.append(log_lines(number, [step]))
        self._hands.append(step)
        self.payoffs.append(step.payoffs[seat])
        self._log.sync()
        self._played.append(strategy)
        self._seated.observe(1 - seat, step)
        return Outcome(rules.describe(dealer.position.state, seat), step.payoffs[seat])

    @property
    def logged(self) -> LoggedMatch:
        """The finished hands. The person is player 0."""
        return LoggedMatch(self.game, (PERSON, self.bot), False, tuple(self._hands))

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
        if not self._hands:
            with contextlib.suppress(OSError):
                self.path.unlink()
