"""The stock limit poker games of RLCard and PettingZoo: making them, and naming their actions."""

from collections.abc import Iterable
from typing import Any

from ....common.errors import QrarenaError

STOCK_LEDUC, STOCK_HOLDEM = "leduc-rlcard", "holdem-rlcard"
#: Each one's name in RLCard and in PettingZoo.
STOCK_GAMES = {
    STOCK_LEDUC: ("leduc-holdem", "classic/leduc_holdem-v4"),
    STOCK_HOLDEM: ("limit-holdem", "classic/texas_holdem-v4"),
}
#: In the order of the stock action space.
STOCK_ACTIONS = ("call", "raise", "fold", "check")
LETTERS = dict(zip(STOCK_ACTIONS, "crfc", strict=True))


def make_rlcard_env(seed: int | None = None, spec: str = STOCK_LEDUC) -> Any:
    import rlcard

    return rlcard.make(STOCK_GAMES[spec][0], config={"seed": seed})


def make_stock_pettingzoo_env(spec: str = STOCK_LEDUC) -> Any:
    import pettingzoo

    return pettingzoo.make("aec", STOCK_GAMES[spec][1])


def to_stock_action(action: str, legal: Iterable[str]) -> str:
    """The stock name of `f`, `c` or `r`, among the `legal` ones.

    RLCard would quietly check or fold in place of an illegal action, so that is an error here.
    """
    for name in legal:
        if LETTERS.get(name) == action:
            return name
    raise QrarenaError(f"the environment does not allow {action!r} here; is it a stock one?")


def stock_legal(names: Iterable[str]) -> dict[str, int]:
    """`f`, `c` or `r` for each of the stock actions that are legal, with its number."""
    return {LETTERS[name]: STOCK_ACTIONS.index(name) for name in names}


def legal_stock_actions(mask: Iterable[int]) -> list[str]:
    """The names that a PettingZoo action mask allows."""
    return [name for name, legal in zip(STOCK_ACTIONS, mask, strict=False) if legal]
