"""The stock poker games of RLCard and PettingZoo: making them, and naming their actions."""

import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from ....common.errors import QrarenaError


class StockGame(NamedTuple):
    #: Its name in each library.
    rlcard: str
    pettingzoo: str
    #: In the order of the stock action space.
    actions: tuple[str, ...]
    #: What it pays for each big blind that is won.
    pays: int = 1


STOCK_LEDUC, STOCK_HOLDEM, STOCK_NOLIMIT = "leduc-rlcard", "holdem-rlcard", "nolimit-rlcard"
LIMIT_ACTIONS = ("call", "raise", "fold", "check")
_NO_LIMIT_ACTIONS = ("fold", "check_call", "raise_half_pot", "raise_pot", "all_in")
STOCK_GAMES = {
    STOCK_LEDUC: StockGame("leduc-holdem", "classic/leduc_holdem-v4", LIMIT_ACTIONS),
    STOCK_HOLDEM: StockGame("limit-holdem", "classic/texas_holdem-v4", LIMIT_ACTIONS),
    STOCK_NOLIMIT: StockGame(
        "no-limit-holdem", "classic/texas_holdem_no_limit-v6", _NO_LIMIT_ACTIONS, pays=2
    ),
}
_LETTERS = dict(zip(LIMIT_ACTIONS + _NO_LIMIT_ACTIONS, "crfc" + "fchpa", strict=True))


def make_rlcard_env(seed: int | None = None, spec: str = STOCK_LEDUC) -> Any:
    import rlcard

    return rlcard.make(STOCK_GAMES[spec].rlcard, config={"seed": seed})


def make_stock_pettingzoo_env(spec: str = STOCK_LEDUC) -> Any:
    import pettingzoo

    with warnings.catch_warnings():  # its no-limit declares its bounds in the wrong precision
        warnings.filterwarnings("ignore", ".*precision lowered")
        return pettingzoo.make("aec", STOCK_GAMES[spec].pettingzoo)


def stock_name(action: Any) -> str:
    """Name one of RLCard's raw actions, which is text in limit and an enum in no-limit."""
    return action if isinstance(action, str) else str(action.name).lower()


def letter(action: Any) -> str:
    """Return our name for a stock action. Raises KeyError if it is none."""
    return _LETTERS[stock_name(action)]


def to_stock_action(action: str, legal: Iterable[Any]) -> Any:
    """Find one of our actions among the `legal` stock ones.

    RLCard would quietly check or fold in place of an illegal action, so that is an error here.
    """
    for each in legal:
        if _LETTERS.get(stock_name(each)) == action:
            return each
    raise QrarenaError(f"the environment does not allow {action!r} here; is it a stock one?")
