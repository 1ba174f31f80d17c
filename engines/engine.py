"""Engines: each plays a block of hands between two players, and says how every hand ended.

Importing this module loads no environment, and neither numba nor Ray.
"""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from ..bots.adapters.rlcard import RLCardAgent
from ..common.errors import QrarenaError, check_choice
from ..games.envs.stock import (
    STOCK_GAME,
    from_stock_action,
    make_rlcard_env,
    make_stock_pettingzoo_env,
)
from ..games.game import Game
from ..games.rules import CHANCE, END
from ..players.external.agent import ExternalAgent, View, Witness
from ..players.external.bot import ExternalBot
from ..players.external.process import BotError
from ..strategies.blueprint import Blueprint
from .blocks import Block
from .faults import FORFEITED, RETIRED, STRIKES, Fault, forfeit_payoffs, merge_faults
from .faults import Hands as Hands
from .faults import Played as Played

if TYPE_CHECKING:
    from ..players.catalogue import Player

#: One hand: its leaf, as `Game.leaf` numbers them, and the payoffs of seats 0 and 1.
Hand = tuple[int, Sequence[float]]
#: What takes a seat.
Entrant = Blueprint | ExternalBot


class Coach(Protocol):
    """Changes the players' strategies between hands, which are numbered within their block."""

    #: Entrants for A and B. A guest is the same in all of them.
    lineups: list[tuple[Entrant, Entrant]]

    def choose(self, hand: int) -> int:
        """The lineup that plays this hand."""

    def observe(self, hand: int, leaf: int) -> None:
        """Told how each hand ended, unless it was forfeited."""


class Engine(ABC):
    """Made once for a match in each process. It keeps nothing from one block to the next."""

    #: Hands in a block, at most: enough to hide a task's cost, and few enough to end promptly.
    largest_block: ClassVar[int]

    def __init__(self, game: Game, a: Entrant, b: Entrant) -> None:
        self.game, self.entrants = game, (a, b)

    @abstractmethod
    def play(self, block: Block) -> Played:
        """A has seat 0 in the block's even hands, and B in its odd ones."""

    @abstractmethod
    def play_coached(self, block: Block, coach: Coach) -> Played:
        """As `play`, but hand by hand, with the coach's lineups. Not for duplicate deals."""


class Native(Engine):
    """Compiled play, straight from the strategy tables."""

    largest_block = 2**18

    def __init__(self, game: Game, a: Entrant, b: Entrant) -> None:
        super().__init__(game, a, b)
        assert isinstance(a, Blueprint) and isinstance(b, Blueprint), "see choose_engine"
        self._samplers = [
            game.sampler((first.behaviours[0], second.behaviours[1]))
            for first, second in ((a, b), (b, a))
        ]

    def play(self, block: Block) -> Played:
        keys = block.generator().bit_generator.random_raw
        even, odd = (block.hands + 1) // 2, block.hands // 2
        deals = keys(even)
        first = Hands(*self._samplers[0](deals, keys(even)))
        deals = deals[:odd] if block.duplicate else keys(odd)
        return Played(first, Hands(*self._samplers[1](deals, keys(odd))))

    def play_coached(self, block: Block, coach: Coach) -> Played:
        # Every hand has random keys of its own. So a lineup may play the whole block at once, and
        # its n-th hand is still independent of the earlier ones, on which the choice rests.
        @functools.cache
        def dealt(lineup: int) -> tuple[list[int], list[int]]:
            played = Native(self.game, *coach.lineups[lineup]).play(block)
            return played.first.leaves.tolist(), played.second.leaves.tolist()

        leaves = np.empty(block.hands, np.int64)
        for hand in range(block.hands):
            leaves[hand] = leaf = dealt(coach.choose(hand))[hand % 2][hand // 2]
            coach.observe(hand, leaf)
        payoffs = self.game.tree.payoffs[leaves]
        return Played(Hands(leaves[::2], payoffs[::2]), Hands(leaves[1::2], payoffs[1::2]))


class _ForfeitError(Exception):
    """Ends a hand in which the guest in `seat` is at fault."""

    def __init__(self, seat: int, cause: BotError) -> None:
        self.seat, self.cause = seat, cause


def _ask(guest: ExternalAgent, seat: int, view: View) -> int:
    try:
        return guest.act(view)
    except BotError as error:
        raise _ForfeitError(seat, error) from None


class Environment(Engine):
    """The agents of `bots`, one for each player, in an environment."""

    largest_block = 2048
    #: If set, it is told of every decision that a guest makes.
    witness: Witness | None = None

    @abstractmethod
    def _agent(self, strategy: Blueprint, seed: int) -> Any: ...

    @abstractmethod
    def _open(self, seed: int) -> Any:
        """A new, seeded environment."""

    @abstractmethod
    def _hand(self, env: Any, seated: Sequence[Any], deal: int | None) -> Hand:
        """Play a hand between the agents of seats 0 and 1. Equal `deal`s give the same cards."""

    def play(self, block: Block) -> Played:
        return self.play_coached(block, None)

    def play_coached(self, block: Block, coach: Coach | None) -> Played:
        generator = block.generator()
        dealer, *seeds = generator.integers(2**63, size=3).tolist()
        deals = generator.integers(2**32, size=(block.hands + 1) // 2).tolist()
        with contextlib.ExitStack() as stack:
            guests = {
                player: stack.enter_context(ExternalAgent(entrant, seeds[player], self.witness))
                for player, entrant in enumerate(self.entrants)
                if isinstance(entrant, ExternalBot)
            }

            @functools.cache
            def agents(lineup: int) -> list[Any]:
                return [
                    guests[player]
                    if isinstance(entrant, ExternalBot)
                    else self._agent(entrant, seeds[player] + lineup)
                    for player, entrant in enumerate(
                        coach.lineups[lineup] if coach else self.entrants
                    )
                ]

            return self._referee(block, self._open(dealer), agents, deals, coach)

    def _referee(
        self,
        block: Block,
        env: Any,
        agents_of: Callable[[int], list[Any]],
        deals: list[int],
        coach: Coach | None,
    ) -> Played:
        guests = [agent for agent in agents_of(0) if isinstance(agent, ExternalAgent)]
        leaves, payoffs = np.full(block.hands, FORFEITED, np.int64), np.empty((block.hands, 2))
        faults: tuple[Fault, ...] = ()
        strikes, retired = [0, 0], None
        # A bot that remembered a deal would know the other's card when it came again. So every
        # deal is played once, the bots are executed afresh, and then every deal is played again.
        hands = range(block.hands)
        for hand in (*hands[::2], *hands[1::2]) if block.duplicate else hands:
            swapped = hand % 2
            for guest in guests:
                guest.reset()
                if block.duplicate and hand == 1:
                    guest.forget()
            if retired is None:
                agents = agents_of(coach.choose(hand) if coach else 0)
                try:
                    deal = deals[hand // 2] if block.duplicate else None
                    leaves[hand], payoffs[hand] = self._hand(
                        env, agents[::-1] if swapped else agents, deal
                    )
                    if coach:
                        coach.observe(hand, int(leaves[hand]))
                    continue
                except _ForfeitError as forfeit:
                    player, cause = forfeit.seat ^ swapped, forfeit.cause
                fault = Fault(player, cause.kind, cause.message, 1, block.start + hand)
                strikes[player] += cause.fatal
                retired = player if strikes[player] == STRIKES else None
            else:
                fault = Fault(retired, "retired", RETIRED, 1, block.start + hand)
            payoffs[hand] = forfeit_payoffs(self.game, fault.player ^ swapped)
            faults = merge_faults(faults, [fault])
        first, second = (Hands(leaves[odd::2], payoffs[odd::2]) for odd in (0, 1))
        return Played(first, second, faults, retired)


def _stock_leaf(game: Game, rlcard_env: Any, small_blind: int) -> int:
    """The leaf at which a stock hand has ended, from what the dealer sees."""
    table, rules = rlcard_env.game, game.rules
    cards = iter(
        (table.players[small_blind].hand, table.players[1 - small_blind].hand, table.public_card)
    )
    actions = (from_stock_action(action) for _, action in rlcard_env.action_recorder)
    state, moves = rules.start(), []
    while (turn := rules.turn(state)) != END:
        moves.append(next(cards).rank if turn == CHANCE else next(actions))
        state = rules.play(state, moves[-1])
    return game.leaf(moves)


class RLCard(Environment):
    """RLCard's own Leduc. It draws the small blind at random, so agents sit after the deal."""

    def _agent(self, strategy: Blueprint, seed: int) -> Any:
        return RLCardAgent(strategy, seed=seed)

    def _open(self, seed: int) -> Any:
        return make_rlcard_env(seed)

    def _hand(self, env: Any, seated: Sequence[Any], deal: int | None) -> Hand:
        if deal is not None:
            env.np_random.seed(deal)
        state, player = env.reset()
        small_blind = player
        while not env.is_over():
            seat = int(player != small_blind)
            if isinstance(agent := seated[seat], ExternalAgent):
                state, player = env.step(_ask(agent, seat, state))
            else:
                state, player = env.step(agent.eval_step(state)[0], agent.use_raw)
        payoffs = env.get_payoffs()
        leaf = _stock_leaf(self.game, env, small_blind)
        return leaf, (payoffs[small_blind], payoffs[1 - small_blind])


class PettingZoo(Environment):
    """The game's AEC environment: PettingZoo's own for its Leduc, and otherwise ours."""

    def _agent(self, strategy: Blueprint, seed: int) -> Any:
        from ..bots.adapters.pettingzoo import PettingZooAgent

        return PettingZooAgent(strategy, seed=seed)

    def _open(self, seed: int) -> Any:
        from ..games.envs.aec import make_env

        env = make_stock_pettingzoo_env() if self.game.spec == STOCK_GAME else make_env(self.game)
        env.reset(seed=seed)
        return env

    def _hand(self, env: Any, seated: Sequence[Any], deal: int | None) -> Hand:
        stock = env.unwrapped.env if self.game.spec == STOCK_GAME else None  # RLCard's, within
        if stock and deal is not None:
            stock.np_random.seed(deal)  # a seeded reset would build a new environment
        env.reset(seed=None if stock else deal)
        for agent in seated:
            agent.reset()
        names = env.possible_agents
        first = names.index(env.agent_selection) if stock else 0  # the small blind opens
        payoffs = [0.0, 0.0]
        for name in env.agent_iter():
            seat = int(name != names[first])
            observation, reward, terminated, truncated, _ = env.last()
            payoffs[seat] += reward
            if terminated or truncated:
                env.step(None)
            elif isinstance(seated[seat], ExternalAgent):
                view = stock.get_state(stock.get_player_id()) if stock else observation
                env.step(_ask(seated[seat], seat, view))
            else:
                env.step(seated[seat].act(observation))
        if stock:
            return _stock_leaf(self.game, stock, first), payoffs
        return self.game.leaf(env.moves), payoffs


ENGINE_CLASSES: dict[str, type[Engine]] = {
    "native": Native,
    "pettingzoo": PettingZoo,
    "rlcard": RLCard,
}
ENGINES = tuple(ENGINE_CLASSES)


def check_engine(game: Game, engine: str | None) -> str:
    """The name of the engine, `native` for None, if it can play this game."""
    name = check_choice("engine", "native" if engine is None else engine, ENGINES)
    if name == "rlcard" and game.spec != STOCK_GAME:
        raise QrarenaError(
            f"the rlcard engine plays only {STOCK_GAME}, and {game.spec} is a different game; "
            "use native or pettingzoo"
        )
    return name


def choose_engine(game: Game, engine: str | None, a: "Player", b: "Player") -> str:
    """The engine for a pairing: by default `native`, unless someone's own bot plays."""
    guests = [player.name for player in (a, b) if player.guest]
    if guests and engine is None:
        return "rlcard" if game.spec == STOCK_GAME else "pettingzoo"
    if guests and engine == "native":
        raise QrarenaError(
            f"the native engine plays only tables of probabilities, and {guests[0]} is a program; "
            "leave the engine unset, or use pettingzoo"
        )
    return check_engine(game, engine)
