"""A strategy's *repertoire*: the actions that it keeps to, out of all that the game allows.

A no-limit bot must answer every size of bet, but need not make them all. Then it never comes to
most lines of betting, and can spend its memory and its training on the others.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

from ....common.errors import check_choice, check_count
from .tree import BettingTree, Node


class Repertoire(NamedTuple):
    """It never folds when it could check. Of raises to the same stake, it keeps only the last."""

    #: Each names a raise, and the number of bets in a round from which on it is not made.
    caps: tuple[tuple[str, int], ...]

    @classmethod
    def of(cls, betting: BettingTree, caps: Mapping[str, int]) -> "Repertoire":
        raises = betting.structure.actions[2:]
        return cls(
            tuple(
                (check_choice("raise", name, raises), check_count("a cap", caps[name], 0))
                for name in sorted(caps)
            )
        )

    def actions(self, betting: BettingTree, node: Node) -> list[str]:
        dropped = [name for name, cap in self.caps if node.raises >= cap]
        by_stake = {
            child.stakes: child.action
            for child in betting.children(node)
            if child.action not in dropped
        }
        # A free fold has the same stakes as the check, which comes after it.
        return list(by_stake.values())


@functools.lru_cache(maxsize=8)
def kept_actions(
    betting: BettingTree, repertoire: Repertoire | None, seat: int
) -> list[tuple[str, ...]]:
    """List each node's actions, when `seat` keeps to a repertoire and the other seat does not.

    A node that the betting then cannot come to has none.
    """
    kept: list[tuple[str, ...]] = [()] * len(betting.nodes)
    pending = [betting.root]
    while pending:
        node = pending.pop()
        keeps_to = repertoire if node.seat == seat else None
        kept[node.number] = tuple(keeps_to.actions(betting, node) if keeps_to else node.after)
        pending += (betting.after(node, action) for action in kept[node.number])
    return kept
