"""Poker players who go by their holding's strength: a style, or a table of fitted habits."""

import tomllib
from collections.abc import Mapping, Sequence
from importlib import resources

import numpy as np

from ..common.arrays import Floats
from ..common.errors import QrarenaError
from ..games.core.game import Game
from ..games.poker.betting.tree import ROUNDS, ActionType, Node
from ..games.poker.game import as_poker, require_poker
from ..games.poker.situations import Situations
from ..strategies.strategy import Strategy
from .styles import Style


def style_behaviour(style: Style, at: Situations) -> Floats:
    bets, legal = at.raises, at.legal
    continues = at.nerve * style.looseness ** (1 + at.round / max(1, at.round.max()))

    def below(strength: Floats) -> Floats:
        """Return the share of each holding's range of strength that is under this."""
        return np.asarray(np.clip((strength - at.low) / (at.high - at.low), 0, 1))

    # It raises above the strength `strong`, and folds to a bet below `weak`. It bluffs with a share
    # of the holdings that are in the weaker half, and that it would not raise anyway.
    strong = 1 - at.nerve * style.aggression / (1 + bets)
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


#: For each situation and each action but the call: its log-odds against the call, as a weight for
#: each of `strength_terms`. An action that is left out is never played.
HabitTable = Mapping[str, Mapping[str, Sequence[float]]]


def situation_name(node: Node) -> str:
    """Name the round and that round's betting so far, as in `flop:cr`."""
    return f"{ROUNDS[node.round]}:{node.this_round}"


def strength_terms(strength: Floats) -> Floats:
    """(holdings, 3): a bias, a slope and a curve, in a strength that runs from −1 to 1."""
    return np.stack((np.ones_like(strength), strength, 1.5 * strength**2 - 0.5), axis=1)


def shipped_habits(name: str) -> HabitTable:
    return tomllib.loads(resources.files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


def habit_strategy(table: HabitTable, game: Game, name: str) -> Strategy:
    poker, behaviours = as_poker(game), []
    if poker is None or poker.rules.deck.hole != 2 or poker.rules.structure.stack is not None:
        raise QrarenaError(f"{name} plays only limit hold'em, not {game.spec}")
    for seat in (0, 1):
        at = poker.situations(seat)
        weights = np.zeros((len(at.nodes), len(ActionType), 3))
        for place, node in enumerate(at.nodes):
            if (habits := table.get(situation_name(node))) is None:
                raise QrarenaError(f"{name} has no habit for {situation_name(node)} in {game.spec}")
            for type_ in (ActionType.FOLD, ActionType.RAISE):
                weights[place, type_] = habits.get(type_.name.lower(), (-np.inf, 0, 0))
        logits = np.einsum("sat,st->sa", weights[at.node], strength_terms(at.low + at.high - 1))
        behaviours.append(at.behaviour(np.exp(logits)))
    return Strategy(game, (behaviours[0], behaviours[1]))
