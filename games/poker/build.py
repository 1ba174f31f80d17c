"""The small poker games from the options of their specs."""

from collections.abc import Callable

from ...common.errors import check_choice, check_count
from ...common.machine import require_memory
from ..game import Game
from ..sequence.tree import walk
from ..sequence.tree_form import TreeForm
from .betting import LEDUC, LEDUC_RLCARD, ONE_CARD, Structure
from .rules import Poker

_NODE_BYTES = 170  # while a tree is walked


def _poker(
    spec: str, structure: Structure, ranks: int, name: Callable[[int], str], suits: tuple[str, ...]
) -> Game:
    rounds, kinds = len(structure.bets), ranks * len(set(suits))
    require_memory(spec, kinds ** (1 + rounds) * (9 if rounds == 1 else 100) * _NODE_BYTES)
    rules = Poker(structure, [name(rank) for rank in range(ranks)], suits)
    return Game(rules, TreeForm(spec, rules, walk(rules, max_nodes=2**31 - 1)))


def one_card(spec: str, cards: int = 3) -> Game:
    return _poker(
        spec, ONE_CARD, check_count("cards", cards, 2, 10**9), lambda n: str(n + 1), ("",)
    )


def leduc(spec: str, ranks: int = 3, suits: str = "merged", structure: Structure = LEDUC) -> Game:
    def name(rank: int) -> str:
        """Faces that end at the king, or numbers of equal width where there are too few faces."""
        return "23456789TJQK"[rank - ranks] if ranks <= 12 else str(rank + 1).zfill(len(str(ranks)))

    check_count("ranks", ranks, 2, 10**9)
    merged = check_choice("suits", suits, ("merged", "distinct")) == "merged"
    return _poker(spec, structure, ranks, name, ("", "") if merged else ("s", "h"))


def leduc_rlcard(spec: str) -> Game:
    return leduc(spec, structure=LEDUC_RLCARD)
