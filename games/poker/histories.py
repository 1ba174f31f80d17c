"""Every history of poker with one private card. It is the tree that `walk` gives, built faster.

A history is the cards so far together with a line of betting. There are far fewer lists of cards,
and far fewer lines, than there are histories. So the rules are asked only about those, and numpy
joins the answers, one level of the tree at a time.

This file builds a `core.tree.Tree`, so as in that module a *node* here is a history. A node of the
betting tree is called by its *line*, and a list of cards is called a *deal*.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import ambient
from ..core.rules import CHANCE, END
from ..core.tree import REPORT_EVERY, Sets, Tree, order_sets
from .rules import Poker


def _before(counts: Ints) -> Ints:
    """Return, for each count, the sum of those before it."""
    return np.cumsum(counts, dtype=np.int32) - counts


class _Deals:
    """Every deal, whole or not. Deal 0 has no cards; those that follow from one are adjacent."""

    def __init__(self, rules: Poker) -> None:
        self.cards: list[tuple[str, ...]] = [()]
        widths, chances = [], [1.0]
        for cards in self.cards:  # which grows meanwhile
            if len(cards) == rules.deal.dealt[-1]:
                break
            left = rules.deal.left(cards)
            widths.append(len(left))
            chances += rules.deal.chances(cards)
            self.cards += [(*cards, card) for card in left]
        whole = self.cards[len(widths) :]
        self.count = np.array(list(map(len, self.cards)), np.int8)
        self.width = np.array(widths + [0] * len(whole), np.int32)
        self.first, self.chance = 1 + _before(self.width), np.array(chances)
        ahead = np.array(list(map(rules.deal.showdown, whole)), np.int8)
        #: Who wins a showdown. A deal that is not whole ends in a fold, so there it is not used.
        self.ahead = np.pad(ahead, (len(widths), 0))
        labels = {card: label for label, card in enumerate(rules.deal.rank, 1)}
        #: The last card, as an index of the tree's labels.
        self.label = np.array([0, *(labels[cards[-1]] for cards in self.cards[1:])], np.int32)

    def views(self, seat: int) -> Ints:
        """Number the deals, with one number for all that look the same to `seat`."""
        numbers: dict[tuple[str, ...], int] = {}
        seen = (cards[seat : seat + 1] + cards[2:] for cards in self.cards)
        return np.array([numbers.setdefault(cards, len(numbers)) for cards in seen], np.int32)


class _Level(NamedTuple):
    """The nodes at one depth, from left to right."""

    deal: Ints
    line: Ints
    turn: Ints
    width: Ints
    place: Ints  # among its siblings
    move: Ints
    chance: Floats


def _levels(deals: _Deals, rules: Poker, labels: list[str]) -> Iterator[_Level]:
    lines = rules.betting.arrays
    cards_needed = np.array(rules.deal.dealt, np.int8)[lines.round]
    seats, widths, children = (
        a.astype(np.int32) for a in (lines.seat, lines.width, lines.children)
    )
    label_of = {action: labels.index(action) for action in ("", *rules.actions) if action in labels}
    last_action = np.array([label_of[line.action] for line in rules.betting.nodes], np.int32)
    root: Ints = np.zeros(1, np.int32)
    deal = line = place = move = root
    chance: Floats = np.ones(1)
    while len(deal):
        dealing = deals.count[deal] < cards_needed[line]
        width = np.where(dealing, deals.width[deal], widths[line])
        turn = np.where(dealing, CHANCE, seats[line])
        yield _Level(deal, line, turn, width, place, move, chance)
        place = np.arange(width.sum(), dtype=np.int32) - _before(width).repeat(width)
        dealt, deal, line = dealing.repeat(width), deal.repeat(width), line.repeat(width)
        deal = np.where(dealt, deals.first[deal] + place, deal)
        line = np.where(dealt, line, children[line, np.where(dealt, 0, place)])
        move = np.where(dealt, deals.label[deal], last_action[line])
        chance = np.where(dealt, deals.chance[deal], 1.0)


def _depth_first(widths: list[Ints]) -> list[Ints]:
    """Return each node's `child`, given the widths of each level's nodes from left to right.

    `walk` numbers children, and leaves, as it comes to them. So a node's number follows from its
    parent's, and from how many of each there are below its elder siblings.
    """
    elder: list[Ints] = []
    below: Ints = np.zeros((2, 0), np.int32)
    for width in reversed(widths):
        running = np.pad(np.cumsum(below, axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        start = running.take(_before(width), axis=1)
        elder.append(running[:, :-1] - start.repeat(width, axis=1))
        below = running.take(np.cumsum(width), axis=1) - start + np.stack((width, width == 0))
    children, numbers = [], np.array([[1], [0]], np.int32)
    for width in widths:
        children.append(np.where(width, numbers[0], numbers[1]))
        numbers[0] += width
        numbers = numbers.repeat(width, axis=1) + elder.pop()
    return children


def _first_met(keys: Ints, child: Ints) -> tuple[Ints, Ints]:
    """Number the keys of some inner nodes in the order in which `walk` would meet them, which is
    that of their children. Gives each node's number, and the first node with each number."""
    least = np.full(keys.max(initial=0) + 1, np.iinfo(np.int32).max, np.int32)
    np.minimum.at(least, keys, child)
    firsts = np.flatnonzero(least[keys] == child)
    firsts = firsts[np.argsort(child[firsts])]
    least[keys[firsts]] = np.arange(len(firsts))
    return least[keys], firsts


def poker_tree(rules: Poker) -> Tree:
    deals = _Deals(rules)
    lines = rules.betting.arrays
    # Every move of the game, in the order in which `walk` meets them.
    actions = (action for line in rules.betting.nodes for action in line.after)
    labels = list(dict.fromkeys(["", *rules.deal.rank, *actions]))
    levels = list(_levels(deals, rules, labels))
    size = sum(len(level.deal) for level in levels)

    # Put each level's nodes in their places.
    deal, line, turn, width, move, child, parent = (np.empty(size, np.int32) for _ in range(7))
    chance, reach = np.empty(size), np.ones(size)
    depths: list[Ints] = []
    above, eldest, done = np.array([-1]), np.array([0]), 0
    for children in _depth_first([level.width for level in levels]):
        level = levels.pop(0)
        depths.append(nodes := eldest + level.place)
        deal[nodes], line[nodes], turn[nodes], width[nodes] = level[:4]
        move[nodes], child[nodes], parent[nodes] = level.move, children, above
        chance[nodes], reach[nodes] = level.chance, reach[above] * level.chance
        above, eldest = nodes.repeat(level.width), children.repeat(level.width).astype(np.intp)
        if (done := done + len(nodes)) >= REPORT_EVERY:
            ambient()("loading the game", done / (size + 1), 1.0, f"{done:,} nodes")

    # An information set is a line, and what the seat to move has seen of the deal.
    infoset, sequence = np.full(size, -1, np.int32), np.zeros((2, size), np.int32)
    sets = (Sets(), Sets())
    for seat, last in enumerate(sequence):
        own = np.flatnonzero(turn == seat)
        keys = deals.views(seat)[deal[own]] * len(lines.seat) + line[own]
        infoset[own], firsts = _first_met(keys, child[own])
        firsts = own[firsts]
        starts = 1 + _before(width[firsts])
        for nodes in depths[1:]:
            above = parent[nodes]
            last[nodes] = last[above]
            chosen = nodes[turn[above] == seat]
            above = parent[chosen]
            last[chosen] = starts[infoset[above]] + chosen - child[above]
        for node in firsts:
            state = deals.cards[deal[node]], int(line[node])
            sets[seat].meet(rules.infoset(state), tuple(rules.moves(state)), int(last[node]))

    ends = np.flatnonzero(turn == END)
    leaves = np.empty(len(ends), np.int32)
    leaves[child[ends]] = ends
    won = lines.from_fold[line[leaves]] + lines.at_stake[line[leaves]] * deals.ahead[deal[leaves]]
    return Tree(
        turn=turn,
        parent=parent,
        child=child,
        width=width,
        move=move,
        infoset=infoset,
        sequence=sequence,
        chance=chance,
        reach=reach,
        leaves=leaves,
        payoffs=np.stack((won, 0.0 - won), axis=1),
        labels=labels,
        **order_sets(sets, turn, infoset, sequence),
    )
