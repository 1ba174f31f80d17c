"""The betting and a seat's strategy as arrays, for kernels that play real hands."""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ..buckets.lookups import Cuts, Scores
from ..limit import LimitPoker


class Nodes(NamedTuple):
    """A node is a line of betting, numbered as by `LimitPoker.in_order`."""

    turn: Ints  # a seat, or END
    stage: Ints  # the round
    parent: Ints
    last: Ints  # the last node of the same round's betting
    width: Ints
    children: Ints  # (nodes, 3)
    stake: Floats  # what the seat that is behind has put in, or the one that folded
    folded: Ints  # 1 if seat 1 has folded, −1 if seat 0 has, and else 0
    cards: Ints  # the deck
    dealt: Ints  # how many cards are out in each round
    bets: Floats  # the size of a bet in each round


class Seat(NamedTuple):
    scores: Scores
    cuts: Cuts
    first: Ints  # the first sequence at each of its nodes
    behaviour: Floats


def make_nodes(rules: LimitPoker) -> Nodes:
    number, unit = rules.in_order, rules.structure.chips_per_unit
    lines = [rules.lines[line] for line in number]
    children, parent = np.zeros((len(lines), 3), np.int64), np.full(len(lines), -1)
    for node, at in enumerate(lines):
        children[node, : len(at.after)] = below = [number[line] for line in at.after.values()]
        parent[below] = node
    last = {line[: line.rfind("/") + 1]: node for line, node in number.items()}
    return Nodes(
        np.array([at.seat for at in lines]),
        np.array([line.count("/") for line in number]),
        parent,
        np.array([last[line[: line.rfind("/") + 1]] for line in number]),
        np.array([len(at.after) for at in lines]),
        children,
        np.array([min(at.stakes) if at.folded is None else at.stakes[at.folded] for at in lines])
        / unit,
        np.array([0 if at.folded is None else 2 * at.folded - 1 for at in lines]),
        np.array(rules.deck.cards),
        np.array(rules.dealt),
        np.array(rules.structure.bets) / unit,
    )
