"""How a style plays: its numbers turned into probabilities at each information set."""

import numpy as np

from ..common.arrays import Floats
from ..games.core.game import Game
from ..games.poker.game import require_poker
from ..games.poker.situations import Situations
from ..strategies.strategy import Strategy
from .styles import Style


def style_behaviour(style: Style, at: Situations) -> Floats:
    bets, legal = at.raises, at.legal
    continues = style.looseness ** (1 + at.round / max(1, at.round.max()))

    def below(strength: Floats) -> Floats:
        """Return the share of each holding's range of strength that is under this."""
        return np.asarray(np.clip((strength - at.low) / (at.high - at.low), 0, 1))

    # It raises above the strength `strong`, and folds to a bet below `weak`. It bluffs with a share
    # of the holdings that are in the weaker half, and that it would not raise anyway.
    strong = 1 - style.aggression / (1 + bets)
    weak, bluffing = np.minimum(strong, 1 - continues), style.bluffing / (1 + bets)
    bluffing = bluffing * legal[:, 2]
    raises = (1 - below(strong)) * legal[:, 2] + bluffing * below(np.minimum(strong, 0.5))
    folds = (below(weak) - bluffing * below(np.minimum(weak, 0.5))) * at.owes
    meant = np.stack((folds, np.maximum(1 - folds - raises, 0), raises), axis=1)
    return at.behaviour((1 - style.noise) * meant + style.noise / legal.sum(axis=1, keepdims=True))


def style_strategy(style: Style, game: Game, name: str = "a style") -> Strategy:
    poker = require_poker(game, f"{name} plays only poker, not {game.spec}")
    first, second = (style_behaviour(style, poker.situations(seat)) for seat in (0, 1))
    return Strategy(game, (first, second))
