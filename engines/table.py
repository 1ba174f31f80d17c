"""Every engine. A match uses the first that can play it."""

from collections.abc import Sequence
from typing import Any

from ..common.errors import QrarenaError, check_choice
from ..common.registry import Entry

#: Each target is a subclass of `Engine`.
ENGINES = {
    "native": Entry("engines.native:Native", "compiled, for tables of probabilities"),
    "rlcard": Entry("engines.rlcard:RLCard", "RLCard's own environment"),
    "pettingzoo": Entry("engines.pettingzoo:PettingZoo", "the game's PettingZoo environment"),
}


def choose_engine(game: Any, wanted: str | None, programs: Sequence[str] = ()) -> str:
    """Name the engine to use: `wanted`, or with None the first that can play the game.

    `programs` names the match's external bots. An engine that cannot play is refused.
    """
    for name in ENGINES if wanted is None else [check_choice("engine", wanted, ENGINES)]:
        if (refusal := ENGINES[name].load().refusal(game, programs)) is None:
            return name
    raise QrarenaError(refusal)
