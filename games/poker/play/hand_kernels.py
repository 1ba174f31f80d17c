"""The compiled steps of a hand: deal a round, bet it, pay the hand, and value a round for AIVAT.

Each kernel takes one step for many hands, so that the processor overlaps their waits for memory.
`cards` is (hands, cards) in the order of the deal. `buckets` is (hands, 2), with -1 for a hand that
takes no part in the step.
"""

from typing import NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints, Keys
from ....common.compiled.jit import inlined, lean_kernel, uniform
from ...core.rules import END
from ..betting.tree import NodeArrays
from ..buckets.card_kernels import deal_card, showdown_value
from ..cards.deck import BITS

#: Ways to finish the board, from which a holding's edge is guessed; and after an all-in before the
#: flop, where there are too many to try them all.
_RUN_OUTS, _ALL_IN_RUN_OUTS = 32, 2000


class DeckArrays(NamedTuple):
    cards: Ints
    dealt: Ints  # how many cards are out in each round


class SeatArrays(NamedTuple):
    """One seat's strategy."""

    first: Ints  # for each node, the first sequence of bucket 0
    step: Ints  # for each node, how far it is to the next bucket's
    behaviour: Floats


@inlined
def _mask(cards: Ints, first: int, last: int) -> int:
    mask = 0
    for at in range(first, last):
        mask |= BITS[cards[at]]
    return mask


@inlined
def _showdown(deck: DeckArrays, cards: Ints, board: int) -> int:
    hole = deck.dealt[0] // 2
    first = showdown_value(board | _mask(cards, 0, hole))
    second = showdown_value(board | _mask(cards, hole, 2 * hole))
    return int(first > second) - int(first < second)


@lean_kernel
def deal_round(
    tree: NodeArrays, deck: DeckArrays, round_: int, keys: Keys, draw: int, nodes: Ints, cards: Ints
) -> None:
    """Deal a round's cards to the hands whose nodes need them. A hand's k-th card takes the random
    number `draw + k` of its key."""
    first = deck.dealt[round_ - 1] if round_ else 0
    for hand in range(len(cards)):
        if tree.dealt_round[nodes[hand]] >= round_:
            taken = _mask(cards[hand], 0, first)
            for at in range(first, deck.dealt[round_]):
                cards[hand, at] = deal_card(keys[hand], draw + at, deck.cards, taken)
                taken |= BITS[cards[hand, at]]


@inlined
def _choose(tree: NodeArrays, seat: SeatArrays, node: int, bucket: int, random: float) -> int:
    """Return the node after the action that a random number in [0, 1) picks."""
    start, choice = seat.first[node] + bucket * seat.step[node], 0
    for action in range(tree.width[node]):
        if random >= 0.0 and seat.behaviour[start + action] > 0.0:
            choice = action
            random -= seat.behaviour[start + action]
    child: int = tree.children[node, choice]
    return child


@lean_kernel
def bet_round(
    tree: NodeArrays,
    first: SeatArrays,
    second: SeatArrays,
    round_: int,
    keys: Keys,
    buckets: Ints,
    nodes: Ints,
) -> None:
    """Move each hand's node on to the next round, or to its end; its buckets then become -1."""
    for hand in range(len(nodes)):
        node = nodes[hand]
        while tree.seat[node] != END and tree.round[node] == round_:
            if tree.seat[node]:
                node = _choose(tree, second, node, buckets[hand, 1], uniform(keys[hand], node))
            else:
                node = _choose(tree, first, node, buckets[hand, 0], uniform(keys[hand], node))
        nodes[hand] = node
        if tree.seat[node] == END:
            buckets[hand, 0] = buckets[hand, 1] = -1


@lean_kernel
def pay(tree: NodeArrays, deck: DeckArrays, nodes: Ints, cards: Ints, won: Floats) -> None:
    """Write seat 0's payoff in each finished hand."""
    for hand in range(len(nodes)):
        node = nodes[hand]
        won[hand] = tree.from_fold[node]
        if tree.at_stake[node]:
            board = _mask(cards[hand], deck.dealt[0], deck.dealt[-1])
            won[hand] += tree.at_stake[node] * _showdown(deck, cards[hand], board)


@inlined
def _edge(
    deck: DeckArrays, round_: int, cards: Ints, key: np.uint64, draw: int, run_outs: int
) -> float:
    """Estimate seat 0's chance to win a showdown, minus its chance to lose; exact at the end."""
    held, board = _mask(cards, 0, deck.dealt[0]), _mask(cards, deck.dealt[0], deck.dealt[round_])
    missing, total = deck.dealt[-1] - deck.dealt[round_], 0
    for _ in range(run_outs if missing else 1):
        whole = board
        for _ in range(missing):
            draw += 1
            whole |= BITS[deal_card(key, draw, deck.cards, held | whole)]
        total += _showdown(deck, cards, whole)
    return float(total / (run_outs if missing else 1))


@lean_kernel
def guess_edges(
    deck: DeckArrays, round_: int, keys: Keys, draw: int, buckets: Ints, cards: Ints, edges: Floats
) -> None:
    for hand in range(len(cards)):
        if buckets[hand, 0] >= 0:
            edges[hand] = _edge(deck, round_, cards[hand], keys[hand], draw, _RUN_OUTS)


@inlined
def _exact_edge(deck: DeckArrays, round_: int, cards: Ints) -> float:
    """As `_edge`, but over every way to deal the one or two cards that are to come."""
    held, board = _mask(cards, 0, deck.dealt[0]), _mask(cards, deck.dealt[0], deck.dealt[round_])
    one_to_come, total, ways = deck.dealt[-1] - deck.dealt[round_] == 1, 0, 0
    for first in range(len(deck.cards)):
        for second in range(first, first + 1) if one_to_come else range(first):
            new = BITS[deck.cards[first]] | BITS[deck.cards[second]]
            if not new & (held | board):
                total += _showdown(deck, cards, board | new)
                ways += 1
    return total / ways


@lean_kernel
def all_in_edges(
    tree: NodeArrays,
    deck: DeckArrays,
    keys: Keys,
    draw: int,
    endings: Ints,
    cards: Ints,
    edges: Floats,
) -> None:
    """Write seat 0's edge as the chips went in, for hands that ended all-in with cards to come."""
    for hand in range(len(endings)):
        round_ = tree.round[endings[hand]]
        if deck.dealt[-1] - deck.dealt[round_] <= 2:
            edges[hand] = _exact_edge(deck, round_, cards[hand])
        else:
            edges[hand] = _edge(deck, round_, cards[hand], keys[hand], draw, _ALL_IN_RUN_OUTS)


@inlined
def _value_nodes(
    tree: NodeArrays,
    seats: tuple[SeatArrays, SeatArrays],
    start: int,
    buckets: Ints,
    edge: float,
    growth: float,
    values: Floats,
) -> None:
    """Write seat 0's value at each node of the round that begins at `start`.

    Both seats play their strategies to the end of the round. If the hand goes on, each stake is
    taken to grow by `growth`, and seat 0 to win the share `edge` of the other's.
    """
    for node in range(tree.round_end[start], start - 1, -1):
        mover, width = tree.seat[node], tree.width[node]
        values[node] = tree.from_fold[node] + edge * tree.at_stake[node] if mover == END else 0.0
        for action in range(width):
            child, seat = tree.children[node, action], seats[mover]
            if tree.round[child] > tree.round[node]:
                values[child] = (tree.at_stake[child] + growth) * edge
            played = seat.behaviour[seat.first[node] + buckets[mover] * seat.step[node] + action]
            values[node] += played * values[child]


@lean_kernel
def value_round(
    tree: NodeArrays,
    seats: tuple[SeatArrays, SeatArrays],
    known: tuple[bool, bool],
    round_: int,
    growth: float,
    endings: Ints,
    buckets: Ints,
    edges: Floats,
    values: Floats,
    found: Floats,
) -> None:
    """Write in `found` each hand's value as this round's betting begins, plus the luck in the
    round's actions by `known` seats. `values` is room for a number at each node.

    An action's luck is the value after it, minus the value expected before it.
    """
    for hand in range(len(endings)):
        found[hand] = 0.0
        if buckets[hand, 0] < 0:
            continue
        leaving = endings[hand]  # the node that the round's last action led to
        while tree.round[tree.parent[leaving]] > round_:
            leaving = tree.parent[leaving]
        start = tree.parent[leaving]
        while start and tree.round[tree.parent[start]] == round_:
            start = tree.parent[start]
        _value_nodes(tree, seats, start, buckets[hand], edges[hand], growth, values)
        found[hand], node = values[start], leaving
        while node != start:
            if known[tree.seat[tree.parent[node]]]:
                found[hand] += values[node] - values[tree.parent[node]]
            node = tree.parent[node]
