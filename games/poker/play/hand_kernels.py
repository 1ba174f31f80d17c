"""Compiled hands with real cards between strategies in buckets, and AIVAT's estimate of each."""

import numpy as np

from ....common.arrays import Floats, Ints, Keys
from ....common.compiled.jit import inlined, kernel, lean_kernel, uniform
from ...core.rules import END
from ..buckets.card_kernels import deal_card, find_row, hand_class, hand_value, refine
from ..cards.deck import BITS
from .nodes import Nodes, Seat

_REDEALS = 16  # of each round's cards, whose mean value stands for the expectation
_RUN_OUTS = 32  # of the board, from which a hand's edge is guessed
_LATER_BETS = 0.7  # a guess at how many bets each later round adds to the stake


@inlined
def _mask(cards: Ints, first: int, last: int) -> int:
    mask = 0
    for at in range(first, last):
        mask |= BITS[cards[at]]
    return mask


@inlined
def _deal_round(nodes: Nodes, stage: int, key: np.uint64, draw: int, cards: Ints) -> None:
    """Deal this round's cards, with the draws after `draw` that their places in the deal give."""
    first = nodes.dealt[stage - 1] if stage else 0
    taken = _mask(cards, 0, first)
    for at in range(first, nodes.dealt[stage]):
        cards[at] = deal_card(key, draw + at, nodes.cards, taken)
        taken |= BITS[cards[at]]


@inlined
def _next_lanes(
    nodes: Nodes, first: Seat, second: Seat, stage: int, cards: Ints, one: int, two: int
) -> tuple[int, int]:
    """Both seats' lanes in this round, from those in the last. The board is looked up once."""
    if first.cuts.counts[stage] == second.cuts.counts[stage] == 1:
        return one, two
    scores = first.scores if first.cuts.counts[stage] > 1 else second.scores
    hole = nodes.dealt[0] // 2
    row, places = find_row(scores, stage, _mask(cards, 2 * hole, nodes.dealt[stage]))
    own = scores.values[row + hand_class(places, cards[0], cards[hole - 1])]
    other = scores.values[row + hand_class(places, cards[hole], cards[2 * hole - 1])]
    if first.cuts.counts[stage] > 1:
        one = refine(first.cuts, stage, one, own)
    if second.cuts.counts[stage] > 1:
        two = refine(second.cuts, stage, two, other)
    return one, two


@inlined
def _showdown(nodes: Nodes, cards: Ints, board: int) -> int:
    hole = nodes.dealt[0] // 2
    first = hand_value(board | _mask(cards, 0, hole))
    second = hand_value(board | _mask(cards, hole, 2 * hole))
    return int(first > second) - int(first < second)


@inlined
def _choose(nodes: Nodes, seat: Seat, node: int, lane: int, left: float) -> int:
    start, choice = seat.first[node] + lane * nodes.width[node], 0
    for action in range(nodes.width[node]):
        if left >= 0.0 and seat.behaviour[start + action] > 0.0:
            choice = action
            left -= seat.behaviour[start + action]
    child: int = nodes.children[node, choice]
    return child


@lean_kernel
def play_hands(
    nodes: Nodes,
    first: Seat,
    second: Seat,
    deals: Keys,
    plays: Keys,
    leaves: Ints,
    lanes: Ints,
    won: Floats,
) -> None:
    """Play a hand for each pair of keys. `leaves` and `lanes` start at 0; `won` is seat 0's payoff.

    All hands take each step together, so that the processor overlaps their waits for memory.
    """
    for stage in range(len(nodes.dealt)):
        for hand in range(len(deals)):
            if nodes.turn[leaves[hand, 0]] != END:
                cards, one, two = leaves[hand, 1:], lanes[hand, 0], lanes[hand, 1]
                _deal_round(nodes, stage, deals[hand], 0, cards)
                one, two = _next_lanes(nodes, first, second, stage, cards, one, two)
                lanes[hand, 0], lanes[hand, 1] = one, two
        for hand in range(len(deals)):
            node = leaves[hand, 0]
            while nodes.turn[node] != END and nodes.stage[node] <= stage:
                if nodes.turn[node]:
                    node = _choose(nodes, second, node, lanes[hand, 1], uniform(plays[hand], node))
                else:
                    node = _choose(nodes, first, node, lanes[hand, 0], uniform(plays[hand], node))
            leaves[hand, 0] = node
    for hand in range(len(deals)):
        node, cards = leaves[hand, 0], leaves[hand, 1:]
        ahead = nodes.folded[node] or _showdown(
            nodes, cards, _mask(cards, nodes.dealt[0], len(cards))
        )
        won[hand] = nodes.stake[node] * ahead + 0.0


@inlined
def _edge(nodes: Nodes, stage: int, cards: Ints, key: np.uint64, draw: int) -> float:
    """Seat 0's wins less its losses, over some ways to finish the board; exact at the end."""
    held, board = _mask(cards, 0, nodes.dealt[0]), _mask(cards, nodes.dealt[0], nodes.dealt[stage])
    missing, total = nodes.dealt[-1] - nodes.dealt[stage], 0
    for _ in range(_RUN_OUTS if missing else 1):
        whole = board
        for _ in range(missing):
            draw += 1
            whole |= BITS[deal_card(key, draw, nodes.cards, held | whole)]
        total += _showdown(nodes, cards, whole)
    return float(total / (_RUN_OUTS if missing else 1))


@inlined
def _value_round(
    nodes: Nodes, seats: tuple[Seat, Seat], root: int, lanes: Ints, edge: float, values: Floats
) -> None:
    """Seat 0's value at each node of one round's betting, if both play their strategies to its
    end, and the pot then grows as usual and is shared by `edge`."""
    stage, later = nodes.stage[root], 0.0
    for bet in nodes.bets[stage + 1 :]:
        later += _LATER_BETS * bet
    for node in range(nodes.last[root], root - 1, -1):
        side, width = nodes.turn[node], nodes.width[node]
        values[node] = 0.0 if side != END else nodes.stake[node] * (nodes.folded[node] or edge)
        for action in range(width):
            child, seat = nodes.children[node, action], seats[side]
            if nodes.stage[child] > stage:
                values[child] = (nodes.stake[child] + later) * edge
            played = seat.behaviour[seat.first[node] + lanes[side] * width + action]
            values[node] += played * values[child]


@kernel
def estimate_hands(
    nodes: Nodes,
    seats: tuple[Seat, Seat],
    known: tuple[bool, bool],
    leaves: Ints,
    keys: Keys,
    estimates: Floats,
) -> None:
    """Seat 0's payoff in each hand, with a correction for each deal and each known seat's move.

    A correction is the value expected before the event less the value after it. Its mean is 0
    whatever the values are, and stays 0 when the expectation is over redeals at random.
    """
    values, cards = np.zeros(len(nodes.turn)), np.zeros(leaves.shape[1] - 1, leaves.dtype)
    lanes, before, path = np.zeros(2, np.int64), np.zeros(2, np.int64), np.zeros(1024, np.int64)
    for hand in range(len(leaves)):
        end, real, depth, draw = leaves[hand, 0], leaves[hand, 1:], 0, 0
        path[0], stage, total = end, -1, 0.0
        while path[depth]:
            path[depth + 1] = nodes.parent[path[depth]]
            depth += 1
        lanes[:] = 0
        for step in range(depth, 0, -1):
            node = path[step]
            if nodes.stage[node] > stage:
                stage += 1
                before[0], before[1] = lanes
                for redeal in range(_REDEALS, -1, -1):  # the real cards come last
                    for at in range(len(cards)):
                        cards[at] = real[at]
                    draw += 256
                    if redeal:
                        _deal_round(nodes, stage, keys[hand], draw, cards)
                    lanes[0], lanes[1] = _next_lanes(
                        nodes, seats[0], seats[1], stage, cards, before[0], before[1]
                    )
                    edge = _edge(nodes, stage, cards, keys[hand], draw + len(cards))
                    _value_round(nodes, seats, node, lanes, edge, values)
                    total += values[node] / _REDEALS if redeal else -values[node]
            if known[nodes.turn[node]]:
                total += values[node] - values[path[step - 1]]
        ahead = nodes.folded[end] or _showdown(nodes, real, _mask(real, nodes.dealt[0], len(real)))
        estimates[hand] = total + nodes.stake[end] * ahead
