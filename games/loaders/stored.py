"""Games that are not built in. Each is kept as its tree, which is data and travels with whatever
is saved or sent, so that nothing depends on the file or the code that it came from."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import QrarenaError, located, one_line
from ..core.game import ListedGame
from ..core.rules import Rules
from ..core.tree import MAX_NODES, Tree, walk
from ..core.tree_form import TreeForm

_COLUMNS = ("turn", "child", "width", "move", "infoset", "chance", "payoffs")
_KEPT = 4  # games that a process remembers having rebuilt


def _as_lists(tree: Tree, units: str) -> dict[str, Any]:
    columns = {name: getattr(tree, name).tolist() for name in _COLUMNS}
    return {"units": units, "labels": tree.labels, "names": list(tree.names), **columns}


class _StoredRules(Rules):
    """A state is a node's number."""

    def __init__(self, lists: Mapping[str, Any]) -> None:
        self.lists, self.units = lists, str(lists["units"])
        self._moves: dict[int, list[str]] = {}

    def _children(self, node: int) -> slice:
        first = self.lists["child"][node]
        return slice(first, first + self.lists["width"][node])

    def start(self) -> int:
        return 0

    def turn(self, state: int) -> int:
        return int(self.lists["turn"][state])

    def moves(self, state: int) -> list[str]:
        if state not in self._moves:
            labels, numbers = self.lists["labels"], self.lists["move"][self._children(state)]
            self._moves[state] = [labels[number] for number in numbers]
        return self._moves[state]

    def chances(self, state: int) -> list[float]:
        return list(self.lists["chance"][self._children(state)])

    def play(self, state: int, move: str) -> int:
        return int(self.lists["child"][state]) + self.moves(state).index(move)

    def infoset(self, state: int) -> str:
        return str(self.lists["names"][self.turn(state)][self.lists["infoset"][state]])

    def payoffs(self, state: int) -> list[float]:
        return list(self.lists["payoffs"][self.lists["child"][state]])


class StoredGame(ListedGame):
    def __init__(self, spec: str, rules: Rules, max_nodes: int = MAX_NODES) -> None:
        with located(spec):
            tree = walk(rules, max_nodes)
        if not any(seat.sets for seat in tree.seats):
            raise QrarenaError(f"{spec}: neither seat ever has a move")
        self._lists = _as_lists(tree, str(rules.units))
        stored = _StoredRules(self._lists)
        super().__init__(stored, TreeForm(spec, stored, tree))

    @property
    def record(self) -> dict[str, Any]:
        return super().record | {"tree": self._lists}


_rebuilt: dict[tuple[str, str], StoredGame] = {}


def rebuild(spec: str, fingerprint: str, lists: Mapping[str, Any]) -> StoredGame:
    """The game of a stored tree, which is checked as any rules are."""
    if (spec, fingerprint) in _rebuilt:
        return _rebuilt[spec, fingerprint]
    try:
        game = StoredGame(spec, _StoredRules(lists), len(lists["turn"]))
    except QrarenaError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise QrarenaError(f"its game's tree is damaged ({one_line(error)})") from None
    if len(_rebuilt) >= _KEPT:
        del _rebuilt[next(iter(_rebuilt))]
    _rebuilt[spec, game.fingerprint] = game
    return game
