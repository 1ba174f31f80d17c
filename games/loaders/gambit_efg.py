"""Gambit's extensive games (.efg). Whatever is wrong with one is found here, where lines are."""

import math
from dataclasses import dataclass, field

from ..core.rules import CHANCE, END, Rules
from ..core.tree import MAX_DEPTH, MAX_NODES, MAX_PAYOFF
from .gambit import Payoffs, Tokens
from .labels import distinct

#: How far from 1 probabilities may sum. Gambit used to round them to six places.
ROUNDING = 1e-5

#: A player's last move, as the numbers of an information set and an action.
_Move = tuple[int, int] | None


@dataclass(slots=True)
class _Infoset:
    turn: int
    number: int
    name: str
    labels: list[str]
    chances: list[float]
    after: _Move
    place: int
    moves: dict[str, int]


@dataclass(slots=True)
class _Node:
    infoset: _Infoset | None
    payoffs: Payoffs  # the sum of the outcomes from the root to here
    children: list["_Node"] = field(default_factory=list)


class _Tree(Rules):
    def __init__(self, root: _Node) -> None:
        self._root = root

    @staticmethod
    def _infoset(state: _Node) -> _Infoset:
        assert state.infoset is not None
        return state.infoset

    def start(self) -> _Node:
        return self._root

    def turn(self, state: _Node) -> int:
        return state.infoset.turn if state.infoset else END

    def moves(self, state: _Node) -> list[str]:
        return list(self._infoset(state).moves)

    def chances(self, state: _Node) -> list[float]:
        chances = self._infoset(state).chances
        total = math.fsum(chances)
        return [chance / total for chance in chances]

    def play(self, state: _Node, move: str) -> _Node:
        return state.children[self._infoset(state).moves[move]]

    def infoset(self, state: _Node) -> str:
        return self._infoset(state).name

    def payoffs(self, state: _Node) -> Payoffs:
        return state.payoffs


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.infosets: tuple[dict[int, _Infoset], ...] = ({}, {}, {})
        self.outcomes: dict[int, tuple[Payoffs, int]] = {0: ((0.0, 0.0), 0)}

    def actions(self, turn: int) -> tuple[list[str], list[float]]:
        tokens, place = self.tokens, self.tokens.place
        labels, chances = [], []
        if turn != CHANCE:
            labels = tokens.strings("the actions' names")
        else:
            tokens.take()
            while tokens.at_string():
                labels.append(tokens.string())
                chances.append(tokens.number("a probability"))
            tokens.require("}", "an action's name in quotes, or }")
        if not labels:
            raise tokens.error("an information set has no actions", place)
        if chances and min(chances) < 0:
            raise tokens.error(f"bad probabilities: {min(chances):g} is negative", place)
        if chances and abs((total := math.fsum(chances)) - 1) > ROUNDING:
            cause = f"bad probabilities: they sum to {total:g}, not 1 (fractions such as 1/3 work)"
            raise tokens.error(cause, place)
        return labels, chances

    def infoset(self, turn: int, after: _Move, place: int) -> _Infoset:
        tokens = self.tokens
        number, name = tokens.whole("an information set's number"), tokens.string()
        described = self.actions(turn) if tokens.next == "{" else None
        known = self.infosets[turn].get(number)
        owner = "chance" if turn == CHANCE else f"player {turn + 1}"
        which = f"information set {number} of {owner}"
        if known is None:
            if described is None:
                raise tokens.error(f"{which} must list its actions where it first appears", place)
            moves = {move: k for k, move in enumerate(distinct(described[0]))}
            known = _Infoset(turn, number, name, *described, after, place, moves)
            self.infosets[turn][number] = known
        elif described not in (None, (known.labels, known.chances)):
            what = "actions or probabilities" if turn == CHANCE else "actions"
            cause = f"{which} has other {what} than on line {tokens.line(known.place)}"
            raise tokens.error(cause, place)
        elif known.after != after:
            raise tokens.error(
                f"imperfect recall: {which} is reached here after other moves of that player's "
                f"than on line {tokens.line(known.place)}",
                place,
            )
        return known

    def outcome(self) -> Payoffs:
        tokens, place = self.tokens, self.tokens.place
        number = tokens.whole("an outcome's number (0 for none)")
        tokens.string()
        if tokens.skip("{"):
            payoffs = tokens.payoffs()
            known, first = self.outcomes.setdefault(number, (payoffs, place))
            if payoffs != known and number == 0:
                raise tokens.error("outcome 0 stands for none, and cannot have payoffs", place)
            if payoffs != known:
                cause = f"outcome {number} has other payoffs than on line {tokens.line(first)}"
                raise tokens.error(cause, place)
        elif number not in self.outcomes:
            raise tokens.error(f"outcome {number} must have payoffs where it first appears", place)
        return self.outcomes[number][0]

    def node(self, above: Payoffs, last: tuple[_Move, _Move]) -> _Node:
        tokens, place = self.tokens, self.tokens.place
        if tokens.next.lower() not in ("c", "p", "t"):
            raise tokens.expected("a node (c, p or t)")
        kind, infoset = tokens.take().lower(), None
        tokens.string()
        if kind == "c":
            infoset = self.infoset(CHANCE, None, place)
        elif kind == "p":
            if (player := tokens.whole("a player's number")) not in (1, 2):
                raise tokens.error(f"there is no player {player}, only 1 and 2", place)
            infoset = self.infoset(player - 1, last[player - 1], place)
        own = self.outcome()
        total = (above[0] + own[0], above[1] + own[1])
        if max(map(abs, total)) > MAX_PAYOFF:
            raise tokens.error(f"payoffs add up beyond the limit of ±{MAX_PAYOFF:g}", place)
        return _Node(infoset, total)

    def tree(self) -> _Node:
        """The nodes come depth first, so a stack holds those that are promised but not yet read."""
        tokens, top, count = self.tokens, _Node(None, (0.0, 0.0)), 1
        stack: list[tuple[_Node, tuple[_Move, _Move], int]] = [(top, (None, None), 0)]
        while stack:
            (parent, last, depth), place = stack.pop(), tokens.place
            node = self.node(parent.payoffs, last)
            parent.children.append(node)
            if (infoset := node.infoset) is None:
                continue
            if depth >= MAX_DEPTH:
                raise tokens.error(f"the game is deeper than the limit of {MAX_DEPTH} moves", place)
            if (count := count + len(infoset.moves)) > MAX_NODES:
                raise tokens.error(f"the game is larger than the limit of {MAX_NODES:,} nodes")
            for action in reversed(range(len(infoset.moves))):
                move, turn = (infoset.number, action), infoset.turn
                after = (move if turn == 0 else last[0], move if turn == 1 else last[1])
                stack.append((node, after, depth + 1))
        if tokens.next:
            raise tokens.expected("the end of the file, since the tree is complete")
        for own in self.infosets[:CHANCE]:
            names = distinct((infoset.name for infoset in own.values()), own)
            for infoset, name in zip(own.values(), names, strict=True):
                infoset.name = name
        return top.children[0]


def read_efg(text: str, path: str) -> Rules:
    tokens = Tokens(text, path)
    tokens.prologue("EFG", "2")
    tokens.string()
    return _Tree(_Reader(tokens).tree())
