"""A person against a bot, a move at a time. Dealing and playing load no compiled code."""

import random
import secrets
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...bots.table import SEATED
from ...common.errors import QrarenaError, check_count
from ...engines.agent import StrategyAgent, advance, hand_steps
from ...engines.dealer import Decision, RulesDealer
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...games.handlog import LoggedMatch
from ...players.catalogue import PlayerSource, is_adapting, load_fixed, load_player
from ...players.core.player import Player
from ...players.core.seated import Seated
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy, mixture
from ..statistics.intervals import Interval, Score
from .hints import hint

PERSON = "you"


def load_bot(bot: PlayerSource, game: Game) -> Player:
    """Load a player who can face a person: one that adapts, or has a fixed, known strategy."""
    if is_adapting(bot):
        bot = load_player(bot, game, kinds=SEATED)
    if isinstance(bot, Player) and bot.adapts:
        return bot
    advice = (
        ", so it cannot play a person; "
        "give a blueprint, a strategy table, adaptive, or a player such as uniform or rock"
    )
    return load_fixed(bot, game, advice, sampled=False)[0]


def deal_seed(seed: int | None) -> int:
    return secrets.randbits(128) if seed is None else check_count("seed", seed, 0)


class Step(NamedTuple):
    """Where a hand stands: at the person's decision, or over."""

    next: Decision | Hand
    #: As the game's rules have it.
    state: object


class HeadsUp:
    """The two change seats after each hand. The seed and the person's moves decide everything."""

    def __init__(self, game: Game, bot: Player, seed: int) -> None:
        self.game, self.bot, self._seed = game, bot.name, seed
        self.bot_adapts = bot.adapts
        self._dealer, self._seated = RulesDealer(game), Seated(bot)
        #: The strategy that the bot played in each finished hand.
        self._played: list[Strategy] = []
        #: What the person won in each finished hand.
        self.payoffs: list[float] = []
        self._hands: list[Hand] = []

    @property
    def seat(self) -> int:
        """The person's, in the next hand."""
        return len(self._hands) % 2

    def _deal(self) -> Step:
        """Begin the next hand, or begin it again."""
        number, seat, dealer = len(self._hands), self.seat, self._dealer
        # Streams of their own, so that a seed's cards do not depend on how anyone plays.
        dealer.random.seed(f"{self._seed} {number} deck")
        strategy = self._seated.strategy_for(1 - seat)
        agent = StrategyAgent(strategy, random.Random(f"{self._seed} {number} bot"))
        self._steps = hand_steps(dealer, (agent, None) if seat else (None, agent), None)
        return Step(advance(self._steps), dealer.position.state)

    def _play(self, move: str) -> Step:
        return Step(advance(self._steps, move), self._dealer.position.state)

    def hint(self) -> str:
        """Advise the person, who must be to move."""
        bot, dealer = self._seated.strategy_for(1 - self.seat), self._dealer
        return hint(self.game, bot, dealer.position.state, dealer.moves)

    def _count(self, hand: Hand) -> None:
        """Count a finished hand, once it is on the disk."""
        seat = self.seat
        self._played.append(self._seated.strategy_for(1 - seat))
        self._hands.append(hand)
        self.payoffs.append(hand.payoffs[seat])
        self._seated.observe(1 - seat, hand)

    @property
    def strategy(self) -> Blueprint:
        """The bot's. For an adaptive bot, its mean over the hands so far."""
        uses = Counter(self._played or [self._seated.strategy_for(1)])
        strategy = mixture(uses) if len(uses) > 1 else next(iter(uses))
        return (
            strategy if isinstance(strategy, Blueprint) else Blueprint.unsolved(strategy, self.bot)
        )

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
