"""AIVAT in a match: whose strategies it uses. The game supplies the estimators."""

from collections.abc import Sequence

import numpy as np

from ...common.errors import QrarenaError
from ...games.core.aivat import Estimator
from ...games.core.game import Game
from ...players.core.player import Rivals

#: The estimators of A's payoff, in seat 0 and in seat 1.
Estimators = tuple[Estimator, Estimator]


class Aivat:
    """Making one refuses a game or a player that the `setting` cannot be used with."""

    def __init__(self, game: Game, players: Rivals, setting: str) -> None:
        game.check_estimator()
        self._game = game
        #: Whether it uses A's strategy, and B's.
        self._uses = [
            setting == letter or (setting == "known" and player.is_known)
            for letter, player in zip("ab", players, strict=True)
        ]
        used = [player for player, uses in zip(players, self._uses, strict=True) if uses]
        for player in used:
            if not player.is_known:
                raise QrarenaError(f"AIVAT cannot use {player.name}: it states no probabilities")
        self.names = tuple(player.name for player in used)

    def estimators(self, lineup: Rivals) -> Estimators:
        """Return a lineup's estimators. A strategy that is not used is guessed to be the other."""
        game, (uses_a, uses_b) = self._game, self._uses
        a = lineup[0].strategy if uses_a else None
        b = lineup[1].strategy if uses_b else None
        a, b = a or b, b or a
        return (
            game.estimator(0, [a.side(0), b.side(1)] if a and b else None, (uses_a, uses_b)),
            game.estimator(1, [b.side(0), a.side(1)] if a and b else None, (uses_b, uses_a)),
        )


def extreme_estimates(by_lineup: Sequence[Estimators]) -> list[float]:
    """Return the least and the most that the estimates of a pair of hands can average, whichever
    lineup plays each hand. The list is empty if the estimators do not know their extremes."""
    extremes = [[estimators[seat].extremes for estimators in by_lineup] for seat in (0, 1)]
    if None in extremes[0]:
        return []
    by_seat = np.reshape(np.array(extremes), (2, -1))
    return [float(by_seat.min(axis=1).mean()), float(by_seat.max(axis=1).mean())]
