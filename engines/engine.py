"""An engine plays a block of hands between two entrants, and referees their faults."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, Protocol

from ..games.core.game import Game
from ..games.core.rules import Hand
from ..games.outside.game import OutsideGame
from ..strategies.strategy import Strategy
from .agent import Agent, BotError, advance, hand_steps
from .blocks import RETIRED, STRIKES, Block, Fault, Played, merge_faults
from .dealer import Dealer, OutsideDealer


class Entrant(Protocol):
    """What an engine needs of a player."""

    @property
    def drawn_from(self) -> Strategy | None:
        """The strategy from which its moves are drawn; None if a program makes them."""

    def agent(self, seed: int) -> Agent: ...


#: A's and B's.
Entrants = tuple[Entrant, Entrant]


class Coach(Protocol):
    """Chooses for each hand a *lineup*: the strategies that the two players use in it.

    Hands are numbered within their block.
    """

    def entrants(self, index: int) -> Entrants:
        """Return those of a lineup that it has chosen. A program must be the same in all."""

    def choose(self, number: int) -> int:
        """Return the index of the lineup that plays this hand."""

    def observe(self, number: int, hand: Hand) -> None:
        """Take note of a finished hand. A forfeited one is left out."""


class Engine(ABC):
    """Made once for a match in each process. It keeps nothing from one block to the next."""

    #: Hands in a block, at most: enough to hide a task's cost, and few enough to end promptly.
    largest_block: ClassVar[int] = 2048

    def __init__(self, game: Game, a: Entrant, b: Entrant) -> None:
        self.game, self.entrants = game, (a, b)

    @classmethod
    @abstractmethod
    def refusal(cls, game: Game, programs: Sequence[str]) -> str | None:
        """Say why it cannot play `game` with the bots named in `programs`; None if it can."""

    @classmethod
    def deal(cls, game: Game, seed: int) -> Dealer:
        """Make a seeded dealer. An outside environment deals for itself, in any engine."""
        if isinstance(game, OutsideGame):
            return OutsideDealer(game, seed)
        return cls.dealer(game, seed)

    @classmethod
    @abstractmethod
    def dealer(cls, game: Game, seed: int) -> Dealer:
        """Make this engine's own dealer, for a game that has rules."""

    def play(self, block: Block, coach: Coach | None = None) -> Played:
        """Play a block, and return its hands and faults. A has seat 0 in the even hands.

        With a `coach`, `block.duplicate` must be False.
        """
        generator = block.generator()
        dealer_seed, *seeds = generator.integers(2**63, size=3).tolist()
        deals = generator.integers(2**32, size=(block.hands + 1) // 2).tolist()
        with contextlib.ExitStack() as stack:

            @functools.cache
            def agent(player: int, lineup: int) -> Agent:
                entrant = (coach.entrants(lineup) if coach else self.entrants)[player]
                if lineup and entrant.drawn_from is None:  # one program plays in all lineups
                    return agent(player, 0)
                made = entrant.agent(seeds[player] + lineup)
                stack.push(lambda error, *_: made.close(clean=error is None))
                return made

            played = self._referee(block, self.deal(self.game, dealer_seed), agent, deals, coach)
            return played._replace(printed=(agent(0, 0).printed(), agent(1, 0).printed()))

    def _referee(
        self,
        block: Block,
        dealer: Dealer,
        agent: Callable[[int, int], Agent],
        deals: list[int],
        coach: Coach | None,
    ) -> Played:
        hands: dict[int, Hand] = {}
        faults: tuple[Fault, ...] = ()
        strikes, retired = [0, 0], None
        # A bot that remembered a deal would know the other's card when it came again. So every
        # deal is played once, the bots forget, and then every deal is played again.
        numbers = range(block.hands)
        order = [*numbers[::2], *numbers[1::2]] if block.duplicate else numbers
        for number in order:
            swapped = number % 2  # so `seat ^ swapped` is that seat's player, and the reverse
            if retired is None:
                lineup = coach.choose(number) if coach else 0
                seated = agent(swapped, lineup), agent(1 - swapped, lineup)
                if block.duplicate and number == 1:
                    for each in seated:
                        each.forget()
                try:
                    deal = deals[number // 2] if block.duplicate else None
                    hand = advance(hand_steps(dealer, seated, deal))
                    assert isinstance(hand, Hand)
                    hands[number] = hand
                    if coach:
                        coach.observe(number, hand)
                    continue
                except BotError as error:
                    player = error.seat ^ swapped
                    fault = Fault(player, error.kind, error.message, 1, block.start + number)
                    if error.fatal:
                        strikes[player] += 1
                    retired = player if strikes[player] == STRIKES else None
                    for seat, each in enumerate(seated):
                        each.observe(seat, self.game.forfeit(error.seat), dealer)
            else:
                fault = Fault(retired, "retired", RETIRED, 1, block.start + number)
            hands[number] = self.game.forfeit(fault.player ^ swapped)
            faults = merge_faults(faults, [fault])
        return Played.of(self.game, [hands[number] for number in numbers], faults, retired)
