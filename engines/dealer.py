"""A dealer deals a hand, and says after each move who decides next or how the hand ended."""

import functools
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..common.errors import QrarenaError
from ..games.catalogue import load_game
from ..games.core.game import Game
from ..games.core.rules import CHANCE, END, Hand, Moves
from ..games.core.view import View, plain_view
from ..games.envs.positions import Position, start
from ..games.outside.game import MOST_MOVES, OutsideGame, blamed_on
from ..games.outside.stepping import as_rlcard
from ..games.poker.stock.readers import StockReader, stock_reader


class Decision(NamedTuple):
    seat: int
    #: Each legal move, and its number in the environment's action space.
    legal: Mapping[str, int]
    infoset: str
    #: The dealer's `show`: gives a seat's observation in a bot's protocol.
    show: Callable[[int, str], Any]


class Dealer(ABC):
    game: Game

    @abstractmethod
    def reset(self, deal: int | None) -> Decision | Hand:
        """Begin a hand, and return its first decision, or the hand if it has none.

        `deal` seeds the cards. With None, the generator carries on from the last hand.
        """

    @abstractmethod
    def step(self, move: str) -> Decision | Hand:
        """Play a legal move, and return the next decision or the finished hand."""

    @abstractmethod
    def _observation(self, seat: int, protocol: str) -> Any:
        """Return what `seat` observes now, as an `rlcard` or a `pettingzoo` bot expects it."""

    @abstractmethod
    def _view(self, seat: int) -> View:
        """Return what `seat` knows now, by name."""

    def show(self, seat: int, protocol: str) -> Any:
        """Return what a bot in `seat` is shown now, in its protocol."""
        if protocol != "view":
            return self._observation(seat, protocol)
        view = self._view(seat)
        view.update(self._observation(seat, "pettingzoo") or {})
        return view

    def rig(self, moves: Moves) -> Decision | Hand:
        """Jump to the position after these moves, chance's included, to look at it."""
        raise NotImplementedError

    def observation_space(self) -> Any:
        """Return the Gymnasium space of what a `pettingzoo` bot is shown. This begins a hand."""
        from gymnasium import spaces

        def space_of(part: Any) -> Any:
            if isinstance(part, Mapping):
                return spaces.Dict({key: space_of(value) for key, value in part.items()})
            part = np.asarray(part)
            if part.dtype.kind == "f":
                return spaces.Box(-np.inf, np.inf, part.shape, part.dtype.type)
            kind = np.iinfo(np.int8 if part.dtype.kind == "b" else part.dtype)
            return spaces.Box(kind.min, kind.max, part.shape, kind.dtype.type)

        turn = self.reset(0)
        space = space_of(self.show(turn.seat if isinstance(turn, Decision) else 0, "pettingzoo"))
        space["action_mask"] = spaces.Box(0, 1, space["action_mask"].shape, np.int8)
        return space


class RulesDealer(Dealer):
    """Deals by the rules alone."""

    def __init__(self, game: Game, seed: int | None = None) -> None:
        self.game, self.random = game, random.Random(seed)
        self._start = self.position = start(game)
        self.moves: list[str] = []

    def _advance(self, position: Position) -> Decision | Hand:
        while position.turn == CHANCE:
            self.moves.append(position.draw(self.random.random()))
            position = position.after(self.moves[-1])
        self.position = position
        if position.turn == END:
            first, second = position.payoffs
            return Hand(tuple(self.moves), (float(first), float(second)))
        return Decision(position.turn, position.legal, position.infoset, self.show)

    def reset(self, deal: int | None) -> Decision | Hand:
        if deal is not None:
            self.random.seed(deal)
        return self.rig(())

    def step(self, move: str) -> Decision | Hand:
        self.moves.append(move)
        return self._advance(self.position.after(move))

    def _observation(self, seat: int, protocol: str) -> Any:
        observation = self.position.observe(seat)
        return as_rlcard(observation) if protocol == "rlcard" else observation

    def _view(self, seat: int) -> View:
        at = self.position
        return self.game.rules.bot_view(at.state, seat, at.legal if at.turn == seat else {})

    def observation_space(self) -> Any:
        from ..games.envs.aec import AGENTS, make_env

        return make_env(self.game).observation_space(AGENTS[0])

    def rig(self, moves: Moves) -> Decision | Hand:
        position, self.moves = self._start, list(moves)
        for move in moves:
            position = position.after(move)
        return self._advance(position)


class OutsideDealer(Dealer):
    """Deals in an environment that has no tree. Each hand has a seed, which its log keeps."""

    game: OutsideGame

    def __init__(self, game: OutsideGame, seed: int) -> None:
        self.game, self._environment, self._random = game, game.open(), random.Random(seed)
        self._numbers = {name: number for number, name in enumerate(game.actions)}

    def _advance(self, action: int | None) -> Decision | Hand:
        """Play an action, or with None begin a hand."""
        environment = self._environment
        try:
            if action is None:
                environment.reset(self._deal)
            else:
                environment.step(action)
            if not environment.legal:
                payoffs = self.game.checked(environment.payoffs())
                return Hand(tuple(self._moves), payoffs, None, self._deal)
            if len(self._moves) >= MOST_MOVES:
                raise QrarenaError(f"a hand has not ended after {MOST_MOVES:,} moves")
        except Exception:
            with blamed_on(self.game.spec):  # entered only now, as it would slow every move
                raise
        return Decision(environment.seat, self._legal(), "", self.show)

    def _legal(self) -> dict[str, int]:
        return {self.game.actions[number]: number for number in self._environment.legal}

    def reset(self, deal: int | None) -> Decision | Hand:
        self._deal = self._random.getrandbits(32) if deal is None else deal % 2**32
        self._moves: list[str] = []
        return self._advance(None)

    def step(self, move: str) -> Decision | Hand:
        self._moves.append(move)
        return self._advance(self._numbers[move])

    def _observation(self, seat: int, protocol: str) -> Any:
        return self._environment.show(seat, protocol)

    @functools.cached_property
    def _reader(self) -> StockReader | None:
        return stock_reader(load_game(self.game.twin)) if self.game.twin else None

    def _view(self, seat: int) -> View:
        legal = self._legal() if seat == self._environment.seat else {}
        if legal and self._reader:
            return self._reader.view(self._observation(seat, "rlcard"), legal)
        seen = (self._observation(seat, "pettingzoo") or {}).get("observation")
        numbers = seen.tolist() if isinstance(seen, np.ndarray) else seen
        return plain_view(seat, f"You are playing {self.game.spec}, and observe {numbers}.", legal)
