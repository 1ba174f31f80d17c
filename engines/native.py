"""Compiled play, straight from the strategy tables."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from ..common.arrays import Floats, Ints
from ..games.core.game import Game
from ..games.core.rules import Hand
from .blocks import Block, Half, Played
from .dealer import Dealer, RulesDealer
from .engine import Coach, Engine, Entrant


@functools.lru_cache(2**16)
def _hand(game: Game, leaf: int, first: float, second: float) -> Hand:
    return Hand(game.leaf_moves(leaf), (first, second))


class _Leaves(Half):
    """Hands stored as leaves. Their moves are worked out only when they are iterated."""

    def __init__(self, game: Game, leaves: Ints, payoffs: Floats) -> None:
        self.game, self._leaves, self.payoffs = game, leaves, payoffs

    def __iter__(self) -> Iterator[Hand]:
        if self._leaves.ndim > 1:  # each leaf is a row of numbers, and hardly any two are alike
            moves = map(self.game.leaf_moves, self._leaves.tolist())
            return map(Hand, moves, map(tuple, self.payoffs.tolist()))
        leaves, first, places = np.unique(self._leaves, return_index=True, return_inverse=True)
        spell = functools.partial(_hand, self.game)
        distinct = list(map(spell, leaves.tolist(), *self.payoffs[first].T.tolist()))
        return map(distinct.__getitem__, places.tolist())

    @property
    def leaves(self) -> Ints:
        return self._leaves


class Native(Engine):
    largest_block = 2**18

    def __init__(self, game: Game, a: Entrant, b: Entrant) -> None:
        super().__init__(game, a, b)
        assert a.drawn_from and b.drawn_from
        self._even = game.sampler((a.drawn_from.side(0), b.drawn_from.side(1)))
        self._odd = game.sampler((b.drawn_from.side(0), a.drawn_from.side(1)))

    @classmethod
    def refusal(cls, game: Game, programs: Sequence[str]) -> str | None:
        if not game.has_tree:
            return f"the native engine needs a tree, and {game.spec} has none; leave it unset"
        if not programs:
            return None
        return (
            f"the native engine plays only tables of probabilities, and {programs[0]} is a "
            "program; leave the engine unset, or use pettingzoo"
        )

    @classmethod
    def dealer(cls, game: Game, seed: int) -> Dealer:
        return RulesDealer(game, seed)

    def play(self, block: Block, coach: Coach | None = None) -> Played:
        if coach is not None:
            return self._play_coached(block, coach)
        keys = block.generator().bit_generator.random_raw
        even, odd = (block.hands + 1) // 2, block.hands // 2
        deals = keys(even)
        first = _Leaves(self.game, *self._even(deals, keys(even)))
        deals = deals[:odd] if block.duplicate else keys(odd)
        return Played(first, _Leaves(self.game, *self._odd(deals, keys(odd))))

    def _play_coached(self, block: Block, coach: Coach) -> Played:
        # Every hand has random keys of its own. So a lineup may play the whole block at once, and
        # its n-th hand is still independent of the earlier ones, on which the choice rests.
        @functools.cache
        def dealt(lineup: int) -> list[Hand]:
            return list(Native(self.game, *coach.entrants(lineup)).play(block).in_order())

        hands = []
        for number in range(block.hands):
            hands.append(dealt(coach.choose(number))[number])
            coach.observe(number, hands[-1])
        return Played.of(self.game, hands)
