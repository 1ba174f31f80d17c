"""Every line of betting in a poker game, as a tree that is built apart from the cards.

A line is written as its actions' names, with a slash where a round has ended. Only this module
writes such a string, and `BettingTree.named` is the way back from one.

>>> from .limit import LEDUC
>>> node = BettingTree(LEDUC).named("rc/r")
>>> node.round, node.seat, node.stakes, list(node.after)
(1, 1, (7, 3), ['f', 'c', 'r'])
"""

import functools
import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ...core.rules import END

#: The names of a fold and of a check or call. Each structure names its own raises.
FOLD, CALL = "f", "c"
#: What players call the rounds. A game with fewer has the first ones.
ROUNDS = ("preflop", "flop", "turn", "river")
#: The chips that seat 0 and seat 1 have put in the pot.
Stakes = tuple[int, int]


class ActionType(IntEnum):
    """A check is a call of nothing, and a bet is a raise from nothing."""

    FOLD = 0
    CALL = 1
    RAISE = 2


@dataclass(frozen=True, kw_only=True)
class Structure(ABC):
    """The rules of a game's betting. Seat 0 opens the first round."""

    blinds: Stakes
    #: The seat that opens each round. If it is empty, whoever did not close the last round opens.
    openers: tuple[int, ...]
    #: Whether a seat may fold when it could check.
    free_fold: bool = False
    #: The chips that each seat starts a hand with; None if they never run out.
    stack: int | None = None
    #: Payoffs are counted in units of this many chips: a big blind, or with antes one chip.
    chips_per_unit: int = 1
    #: The number that an ACPC dealer gives seat 0.
    first_position: int = field(default=0, compare=False)

    @property
    @abstractmethod
    def rounds(self) -> int: ...

    @property
    @abstractmethod
    def actions(self) -> tuple[str, ...]:
        """The name of every action: the fold, the call and then the raises."""

    @property
    @abstractmethod
    def signature(self) -> tuple[object, ...]:
        """All that decides the betting, whatever a chip is worth.

        Fingerprints hash its `repr`, so a change would lock users out of their files.
        """

    @property
    @abstractmethod
    def usual_bets(self) -> tuple[int, ...]:
        """About how many chips a bet is in each round."""

    @property
    def sizes(self) -> dict[str, int]:
        """The name of each raise that is a share of the pot, with that share in percent."""
        return {}

    @property
    def units(self) -> str:
        return "chips" if self.chips_per_unit == 1 else "big blinds"

    def is_all_in(self, stake: int) -> bool:
        """Tell whether a seat with this stake in the pot has no chips left."""
        return stake == self.stack

    @abstractmethod
    def legal_raises(self, round_: int, raises: int, stakes: Stakes, seat: int) -> dict[str, int]:
        """Map each raise that `seat` may make to the stake that it would then have in the pot.

        `raises` is the number of bets and raises so far in this round.
        """


class Node(NamedTuple):
    """Where a line of betting stands."""

    #: Its place in `BettingTree.nodes`, and that of its parent, which for the root is -1.
    number: int
    parent: int
    #: The line as it is written, such as `rc/r`.
    name: str
    #: The names of the actions in each round so far, this one included.
    history: tuple[tuple[str, ...], ...]
    #: The last action's name and type, and the chips that it put in. The root has none of these.
    action: str
    type: ActionType | None
    amount: int
    #: The seat to act, or END once the hand is over.
    seat: int
    #: The round, from 0, and the number of bets and raises in it so far.
    round: int
    raises: int
    #: The latest round whose cards are out. A called all-in deals out the whole board.
    dealt_round: int
    stakes: Stakes
    #: The seat that has folded, if one has.
    folded: int | None
    #: The number of the node that each legal action leads to.
    after: dict[str, int]

    @property
    def owes(self) -> bool:
        """Whether a call costs the seat to act anything."""
        return self.stakes[self.seat] < max(self.stakes)

    @property
    def starts_round(self) -> bool:
        return not self.history[-1]

    @property
    def is_showdown(self) -> bool:
        return self.seat == END and self.folded is None

    @property
    def this_round(self) -> str:
        """The betting of the latest round, as it is written."""
        return "".join(self.history[-1])

    @property
    def reading_order(self) -> tuple[object, ...]:
        """A key that sorts lines by round, and within each round puts the shorter first."""
        return self.round, [(len(actions), actions) for actions in self.history]

    def follows(self, earlier: "Node") -> bool:
        """Tell whether this line of betting is `earlier`, or carries it on."""
        own, theirs = (tuple(itertools.chain(*node.history)) for node in (self, earlier))
        return own[: len(theirs)] == theirs

    def won(self, showdown: int) -> int:
        """Return the chips that seat 0 wins, and seat 1 loses, if the hand ends here.

        `showdown` is 1 if seat 0 has the better holding, -1 if seat 1 has, and 0 for a tie. After
        a fold it makes no difference.
        """
        if self.folded is None:
            return showdown * min(self.stakes)
        return self.stakes[1] if self.folded == 1 else -self.stakes[0]


class NodeArrays(NamedTuple):
    """The nodes as kernels read them, with an entry for each. Payoffs are in units."""

    seat: Ints
    round: Ints
    dealt_round: Ints
    parent: Ints
    width: Ints  # the number of legal actions
    children: Ints  # (nodes, actions); a row's first `width` are used
    round_end: Ints  # the highest number among the nodes of the same round's betting
    # Seat 0's payoff is `from_fold + showdown * at_stake`, and one of the two terms is always 0.
    from_fold: Floats
    at_stake: Floats


#: An action at a node: its name, its type, and the stake that the seat then has in the pot.
_Option = tuple[str, ActionType, int]


def _options(structure: Structure, node: Node) -> list[_Option]:
    """List the legal actions at a decision: the fold, the call and then the raises."""
    options = [(CALL, ActionType.CALL, max(node.stakes))]
    if node.owes or structure.free_fold:
        options.insert(0, (FOLD, ActionType.FOLD, node.stakes[node.seat]))
    raises = structure.legal_raises(node.round, node.raises, node.stakes, node.seat)
    for name, stake in raises.items():
        options.append((name, ActionType.RAISE, stake))
    return options


def _closes_round(node: Node, action: str) -> bool:
    """Tell whether an action ends its round's betting without a fold.

    A call does, unless it is the round's first action. Then the other seat may still raise.
    """
    return action == CALL and not node.starts_round


def _child(structure: Structure, node: Node, option: _Option, number: int) -> Node:
    """Make the node that an action leads to."""
    (action, type_, stake), mover, round_ = option, node.seat, node.round
    name, seat, raises, folded = node.name + action, 1 - mover, node.raises, None
    history = (*node.history[:-1], (*node.history[-1], action))
    last_round = structure.rounds - 1
    if action == FOLD:
        seat, folded = END, mover
    elif action != CALL:
        raises += 1
    elif _closes_round(node, action):
        if round_ == last_round or structure.is_all_in(stake):
            seat = END
        else:
            name, history, round_, raises = name + "/", (*history, ()), round_ + 1, 0
            seat = structure.openers[round_] if structure.openers else seat
    stakes = (node.stakes[0], stake) if mover else (stake, node.stakes[1])
    amount = stake - node.stakes[mover]
    dealt_round = last_round if seat == END and folded is None else round_
    return Node(
        number=number, parent=node.number, name=name, history=history,
        action=action, type=type_, amount=amount,
        seat=seat, round=round_, raises=raises, dealt_round=dealt_round,
        stakes=stakes, folded=folded, after={},
    )  # fmt: skip


def _root(structure: Structure) -> Node:
    return Node(
        number=0, parent=-1, name="", history=((),), action="", type=None, amount=0,
        seat=0, round=0, raises=0, dealt_round=0, stakes=structure.blinds, folded=None, after={},
    )  # fmt: skip


def count_lines(structure: Structure, most: int) -> int:
    """Count a structure's lines of betting without listing them. It gives up once past `most`."""
    count, level = 0, [(_root(structure), 1)]
    while level and count <= most:
        count += sum(lines for _, lines in level)
        # Lines that the same betting can follow are counted together, under one of their nodes.
        alike: dict[object, tuple[Node, int]] = {}
        for node, lines in level:
            for option in _options(structure, node) if node.seat != END else ():
                child = _child(structure, node, option, 0)
                key = child.seat, child.round, child.raises, child.stakes, child.starts_round
                alike[key] = child, lines + alike.get(key, (child, 0))[1]
        level = list(alike.values())
    return count


class BettingTree:
    """Node 0 is the root. One round's betting is numbered together, with its shorter lines first.

    Compiled play draws its random numbers by a node's number, so that order must not change.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.nodes = [_root(structure)]
        self._grow_round(self.root)
        self._named = {node.name: node for node in self.nodes}

    def _add(self, parent: Node, option: _Option) -> Node:
        child = _child(self.structure, parent, option, len(self.nodes))
        parent.after[child.action] = child.number
        self.nodes.append(child)
        return child

    def _grow_round(self, start: Node) -> None:
        """Add the rest of one round's betting, breadth first, and then the rounds after it."""
        decisions, closing = [start], []
        is_last = start.round + 1 == self.structure.rounds
        for node in decisions:  # which grows meanwhile
            options = _options(self.structure, node)
            for action, _, _ in options:
                node.after[action] = -1  # this fixes the actions' order; the numbers come later
            for option in sorted(options):  # nodes are numbered in the order of their names
                action, _, stake = option
                if _closes_round(node, action) and not (is_last or self.structure.is_all_in(stake)):
                    closing.append((node.name + action, node, option))
                elif (child := self._add(node, option)).seat != END:
                    decisions.append(child)
        for _, node, option in sorted(closing):
            self._grow_round(self._add(node, option))

    @property
    def root(self) -> Node:
        return self.nodes[0]

    def named(self, name: str) -> Node:
        """Return the node of a written line. Raises KeyError if the game has no such line."""
        return self._named[name]

    def after(self, node: Node, action: str) -> Node:
        """Return the node that an action leads to. Raises KeyError if the action is not legal."""
        return self.nodes[node.after[action]]

    def children(self, node: Node) -> list[Node]:
        return [self.nodes[number] for number in node.after.values()]

    def steps(self, node: Node) -> list[tuple[Node, Node]]:
        """List the actions that led to a node, each as the node before it and the node after."""
        steps = []
        while node.parent >= 0:
            steps.append((self.nodes[node.parent], node))
            node = self.nodes[node.parent]
        return steps[::-1]

    def decisions(self, seat: int) -> list[Node]:
        return [node for node in self.nodes if node.seat == seat]

    def in_units(self, chips: int) -> float:
        return chips / self.structure.chips_per_unit

    @functools.cached_property
    def bounds(self) -> Floats:
        """(2, 2): the least and the most that each seat can win, in units."""
        most = self.in_units(max(min(node.stakes) for node in self.decisions(END)))
        return np.array([[-most, most]] * 2)

    @functools.cached_property
    def arrays(self) -> NodeArrays:
        nodes, unit = self.nodes, self.structure.chips_per_unit
        children = np.zeros((len(nodes), len(self.structure.actions)), np.int64)
        for node in nodes:
            children[node.number, : len(node.after)] = list(node.after.values())
        starts = np.flatnonzero([node.starts_round for node in nodes])
        ends = np.append(starts[1:], len(nodes))
        return NodeArrays(
            seat=np.array([node.seat for node in nodes]),
            round=np.array([node.round for node in nodes]),
            dealt_round=np.array([node.dealt_round for node in nodes]),
            parent=np.array([node.parent for node in nodes]),
            width=np.array([len(node.after) for node in nodes]),
            children=children,
            round_end=np.repeat(ends - 1, ends - starts),
            from_fold=np.array([node.won(0) for node in nodes]) / unit,
            at_stake=np.array([node.won(1) - node.won(0) for node in nodes]) / unit,
        )
