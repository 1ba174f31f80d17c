"""Learning a copy of a player from the moves that it makes against a random opponent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError
from ...common.progress import Progress
from ...engines.blocks import cut
from ...engines.table import ENGINES, choose_engine
from ...games.core.game import Game
from ...games.core.layout import to_behaviour, uniform_behaviour
from ...games.core.rules import Moves
from ...games.poker.game import as_poker
from ...opponents.sampled import as_models_see
from ...players.core.player import Player
from ...players.core.seated import Seated
from ...players.core.simple import simple_strategy
from ...strategies.strategy import Strategy

_LARGEST_BLOCK = 1024  # hands
#: A set that was seldom seen plays like those in its fifth of strength, and then in its bucket.
_BANDS = (5, 200)
#: The copy moves at random this often, so that an exploiter learns a sensible answer to every move.
_TREMBLE = 0.001


class Imitation(NamedTuple):
    strategy: Strategy
    #: For each seat, how often the player was seen to play each sequence of that strategy.
    counts: list[Floats]


def _explorer(game: Game) -> Player:
    """Make a random player. In poker it never folds and prefers small bets, so hands go far."""
    if (poker := as_poker(blind := game.blind())) is None:
        return Player("explorer", game, simple_strategy(game, "uniform"))
    first, second = (poker.situations(seat).behaviour(np.array([0, 3, 2])) for seat in (0, 1))
    return Player("explorer", game, Strategy(blind, (first, second)))


def _sequences(game: Game, moves: Moves, seat: int) -> Iterator[int]:
    """Yield the sequence of each of a seat's moves in a hand."""
    rules, layout, state = game.rules, game.layout, game.rules.start()
    for move in moves:
        if rules.turn(state) == seat:
            index = layout.set_index(seat, rules.infoset(state))
            yield layout.seats[seat].first[index] + layout.set_actions(seat, index).index(move)
        state = rules.play(state, move)


def _watch(player: Player, game: Game, hands: int, seed: int, progress: Progress) -> list[Floats]:
    """Count the player's moves, in the layout of `game`."""
    counts = [np.zeros(rows.sequences) for rows in game.layout.seats]
    seated, programs = Seated(player), [player.name] if player.is_program else []
    kind = ENGINES[choose_engine(player.game, None, programs)].load()
    engine = kind(player.game, seated.entrant(player), _explorer(player.game))
    try:
        for block in cut(hands, _LARGEST_BLOCK, seed):
            progress(f"watching {player.name}", block.start, hands, "")
            played = engine.play(block)
            if played.retired is not None:
                raise QrarenaError(f"{player.name} cannot be watched: {played.faults[0].message}")
            for seat, half in enumerate((played.first, played.second)):
                for hand in half:
                    counts[seat][list(_sequences(game, hand.moves, seat))] += 1
    finally:
        seated.dismiss(clean=False)
    return counts


def imitate(player: Player, hands: int, seed: int, progress: Progress) -> Imitation:
    """Watch a player for some hands. In hold'em the copy sees the cards as a sampled model does."""
    game = player.game if player.game.is_listed else as_models_see(player.game)
    counts = _watch(player, game, hands, seed, progress)

    def behaviour(seat: int) -> Floats:
        if game.is_listed and player.is_known and player.strategy:
            return player.strategy.behaviours[seat]
        if poker := as_poker(game):
            return poker.situations(seat).smoothed(counts[seat], _BANDS)
        return to_behaviour(game.layout.seats[seat], counts[seat])

    first, second = (
        (1 - _TREMBLE) * behaviour(seat) + _TREMBLE * uniform_behaviour(rows)
        for seat, rows in enumerate(game.layout.seats)
    )
    return Imitation(Strategy(game, (first, second)), counts)
