"""The last round of a best response that sees the real cards, for sixteen lines of betting at once.

Each of the responder's sequences has a *column*. Against a lane of the fixed player, a column wins
one amount if the responder's hand is worse, and a step more if it is better. So hands are swept
from worst to best, with running sums of those amounts: in all, and for each card, to take out the
hands that the responder's own cards block (Johanson, Waugh, Bowling and Zinkevich, 2011). A tie
is worth half the step, so twice a value is its sums before its own group plus those after it.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.compiled.jit import inlined, kernel
from ....common.compiled.vector_kernels import (
    WIDTH,
    add,
    larger,
    load,
    multiply_add,
    splat,
    store,
    subtract,
)
from ..buckets.card_kernels import TOTAL, fill_lanes, rank_hands
from ..buckets.lookups import Cuts, Scores

#: The kinds of amount. A hand is taken out once for each of its cards, so `OWN` puts it back once:
#: it is twice `WORSE`, plus `STEP`.
WORSE, STEP, OWN = range(3)


class Ranked(NamedTuple):
    """What the sweep does on each of some boards. Every array has a row for each board.

    Group 0 holds all hands, for the amounts that they give a worse hand. The later groups are
    ties, worst first, for their steps. A group has a *run* for its total, and one for each card
    that its hands hold. A run has a *term* for each lane among those hands.
    """

    groups: Ints  # where each one's runs stop, and its hands; then zeros
    runs: Ints  # the card, and where its terms stop
    terms: Ints  # a row of the amounts
    counts: Any  # of the hands in each term
    hands: Ints  # the number, the runs of its two cards within its group, and its own row

    @classmethod
    def room(cls, boards: int, hands: int) -> "Ranked":
        shapes = (hands + 2, 2), (4 * hands + TOTAL, 2), (6 * hands,), (6 * hands,), (hands, 4)
        kinds = np.uint32, np.uint32, np.uint32, np.float32, np.uint32
        return cls._make(np.zeros((boards, *s), k) for s, k in zip(shapes, kinds, strict=True))


@inlined
def _list_terms(lanes: Ints, kind: int, term: int, term_of: Ints, terms: Ints, counts: Any) -> int:
    """Write a run's terms from `term` on, and return where they stop."""
    first = term
    for lane in lanes:
        if term_of[lane] < first:
            term_of[lane], terms[term], counts[term] = term, 3 * lane + kind, 0
            term += 1
        counts[term_of[lane]] += 1
    return term


@kernel
def rank_boards(scores: Scores, cuts: Cuts, hands: Ints, boards: Ints, ranked: Ranked) -> None:
    lanes, order, ends = np.empty((3, len(hands)), np.int64)
    members, sizes = np.empty((TOTAL + 1, len(hands)), np.int32), np.zeros(TOTAL + 1, np.int64)
    place, term_of = np.zeros(TOTAL + 1, np.int64), np.zeros(cuts.starts[-1], np.int64)
    for board in range(len(boards)):
        runs, terms, counts = ranked.runs[board], ranked.terms[board], ranked.counts[board]
        ties = rank_hands(hands, boards[board, -1], order, ends)
        fill_lanes(scores, cuts, hands, boards[board], lanes)
        last, term, term_of[:] = 0, 0, -1
        for group in range(ties + 1):
            start, end = ends[group - 2] if group > 1 else 0, ends[(group or ties) - 1]
            first, kind = last, STEP if group else WORSE
            for at in range(start, end):
                hand = order[at]
                for card in (TOTAL, hands[hand, 0], hands[hand, 1]):
                    if not sizes[card]:
                        runs[last, 0], place[card] = card, last - first
                        last += 1
                    members[card, sizes[card]] = lanes[hand]
                    sizes[card] += 1
                row = ranked.hands[board, at]
                row[0], row[3] = hand, 3 * lanes[hand] + OWN
                row[1], row[2] = place[hands[hand, 0]], place[hands[hand, 1]]
            for run in range(first, last):
                card = runs[run, 0]
                term = _list_terms(members[card, : sizes[card]], kind, term, term_of, terms, counts)
                runs[run, 1], sizes[card] = term, 0
            ranked.groups[board, group, 0], ranked.groups[board, group, 1] = last, end * (group > 0)


@inlined
def _decide(choices: Ints, values: Any) -> Any:
    """The value of the first column, once each decision has added its best to its parent's."""
    for k in range(len(choices)):
        best = larger(load(values, WIDTH * choices[k, 1]), load(values, WIDTH * choices[k, 2]))
        best, parent = larger(best, splat(0)) if choices[k, 3] else best, WIDTH * choices[k, 0]
        store(values, parent, add(load(values, parent), best))
    return load(values, 0)


@inlined
def _sweep(
    amounts: Any, choices: Ints, ranked: Ranked, board: int, weight: float, room: Any, out: Any
) -> None:
    runs, terms, counts = ranked.runs[board], ranked.terms[board], ranked.counts[board]
    hands, size = ranked.hands[board], amounts.shape[2] * WIDTH
    sums, both, values = room[0], room[1], room[2]  # by card, by run of the group, and by column
    run = term = hand = 0
    for group in range(ranked.groups.shape[1]):
        last_run, last_hand = ranked.groups[board, group]
        if not last_run:
            break
        for place in range(last_run - run):
            card, last_term = runs[run + place, 0] * size, runs[run + place, 1]
            count, row = splat(counts[term]), terms[term] * size
            for column in range(0, size, WIDTH):
                before = load(sums, card + column) if group else splat(0)
                after = multiply_add(count, load(amounts, row + column), before)
                for k in range(np.uint64(term + 1), np.uint64(last_term)):
                    amount = load(amounts, terms[k] * size + column)
                    after = multiply_add(splat(counts[k]), amount, after)
                store(sums, card + column, after)
                store(both, place * size + column, add(before, after))
            term = last_term
        for at in range(hand, last_hand):
            first, second, own = hands[at, 1] * size, hands[at, 2] * size, hands[at, 3] * size
            for column in range(0, size, WIDTH):
                blocked = add(load(both, first + column), load(both, second + column))
                whole = add(load(both, column), load(amounts, own + column))
                store(values, column, subtract(whole, blocked))
            spot, best = WIDTH * hands[at, 0], _decide(choices, values)
            store(out, spot, multiply_add(splat(weight / 2), best, load(out, spot)))
        run, hand = last_run, last_hand


@kernel
def sweep_boards(
    amounts: Any, choices: Ints, ranked: Ranked, weights: Floats, room: Any, out: Any
) -> None:
    """Add each hand's best value on each board, times its weight, to `out[hand, line]`.

    `amounts` is [lane, kind of amount, column, line]. `choices` has a row for each decision,
    deepest first: its parent's column, those of its call and its raise, and whether it may fold,
    which is worth 0. `room` is to work in.
    """
    for board in range(len(weights)):
        _sweep(amounts, choices, ranked, board, weights[board], room, out)
