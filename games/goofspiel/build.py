"""Goofspiel from the options of its spec."""

from ...common.errors import QrarenaError, check_choice, check_count
from ...common.machine import require_memory
from ..core.form import SOLVER_BYTES
from ..core.game import Game, ListedGame
from .form import GoofspielForm, estimate
from .rules import Goofspiel


def goofspiel(spec: str, cards: int, order: str, bids: str) -> Game:
    check_count("cards", cards, 2, 52)
    descending = check_choice("order", order, ("descending", "ascending")) == "descending"
    open_bids = check_choice("bids", bids, ("hidden", "open")) == "open"
    sequences, own_bytes = estimate(cards, open_bids)
    require_memory(spec, own_bytes + SOLVER_BYTES * sequences)
    if cards > 8:
        raise QrarenaError(f"{spec} is too large: the payoff operator indexes up to 8 cards")
    rules = Goofspiel(cards, descending, open_bids)
    return ListedGame(rules, GoofspielForm(spec, rules))
