"""The last round of a best response that sees the real cards, for sixteen lines of betting at once.

Each of the responder's sequences has a *column*. Against one of the fixed player's holdings, a
column wins one amount if the responder's holding is worse, and a *step* more if it is better. At a
showdown for 4 chips, for example, it wins -4, and the step is 8. Both amounts depend only on that
holding's bucket, and are multiplied by its reach as the round starts.

So holdings are swept from worst to best, with running sums of those amounts. There is one sum in
all, and one for each card, which takes out the holdings that the responder's own cards rule out
(Johanson, Waugh, Bowling and Zinkevich, 2011). A tie is worth half the step. So a holding's value
is the mean of the sums just before its group of ties and just after it.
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
from ..buckets.card_kernels import TOTAL, rank_holdings

#: The three amounts. Taking out a holding's two cards takes the holding itself out twice, so `OWN`
#: puts it back once: it is twice `WORSE`, plus `STEP`.
WORSE, STEP, OWN = range(3)


class Ranked(NamedTuple):
    """What the sweep does on each of some boards. Every array has a row for each board.

    Group 0 has all holdings, for the amounts that they give a worse one. The later groups are ties,
    worst first, for their steps. A group adds to several *sums*: its total, and one for each card
    in its holdings. What it adds to a sum has a *term* for each bucket among those holdings.
    """

    live: Ints  # how many holdings the board allows
    groups: Ints  # where each one's sums stop, and its holdings; then zeros
    sums: Ints  # the card, and where its terms stop
    terms: Ints  # a row of the amounts
    holdings: Ints  # the number, the sums of its two cards within its group, and its own row
    member_of: Ints  # for each of those holdings, its three terms in group 0 and three in its own

    @classmethod
    def room(cls, boards: int, holdings: int) -> "Ranked":
        shapes = (
            (),
            (holdings + 2, 2),
            (4 * holdings + TOTAL, 2),
            (6 * holdings,),
            (holdings, 4),
            (holdings, 6),
        )
        return cls._make(np.zeros((boards, *shape), np.uint32) for shape in shapes)


@kernel
def rank_boards(holdings: Ints, boards: Ints, buckets: Ints, ranked: Ranked) -> None:
    """Fill `ranked` for these whole boards, given each one's row of the holdings' buckets."""
    order, ends = np.empty((2, len(holdings)), np.int64)
    # Each sum's members, as places in the flattened `member_of`.
    members, sizes = np.empty((TOTAL + 1, len(holdings)), np.int32), np.zeros(TOTAL + 1, np.int64)
    place, term_of = np.zeros(TOTAL + 1, np.int64), np.zeros(buckets.max() + 1, np.int64)
    for board in range(len(boards)):
        sums, terms, member_of = ranked.sums[board], ranked.terms[board], ranked.member_of[board]
        ties = rank_holdings(holdings, boards[board], order, ends)
        ranked.live[board] = ends[ties - 1]
        last, term, term_of[:] = 0, 0, -1
        for group in range(ties + 1):
            start = ends[group - 2] if group > 1 else 0
            end = ends[group - 1] if group else ends[ties - 1]
            first, amount = last, STEP if group else WORSE
            for at in range(start, end):
                holding = order[at]
                for k, card in enumerate((TOTAL, holdings[holding, 0], holdings[holding, 1])):
                    if not sizes[card]:
                        sums[last, 0], place[card] = card, last - first
                        last += 1
                    members[card, sizes[card]] = 6 * at + 3 * amount + k
                    sizes[card] += 1
                row = ranked.holdings[board, at]
                row[0], row[3] = holding, 3 * buckets[board, holding] + OWN
                row[1], row[2] = place[holdings[holding, 0]], place[holdings[holding, 1]]
            for sum_ in range(first, last):
                card, first_term = sums[sum_, 0], term
                for member in members[card, : sizes[card]]:
                    bucket = buckets[board, order[member // 6]]
                    if term_of[bucket] < first_term:
                        term_of[bucket], terms[term] = term, 3 * bucket + amount
                        term += 1
                    member_of[member // 6, member % 6] = term_of[bucket]
                sums[sum_, 1], sizes[card] = term, 0
            ranked.groups[board, group, 0], ranked.groups[board, group, 1] = last, end * (group > 0)


@inlined
def _weigh_terms(ranked: Ranked, board: int, reach: Any, by_term: Any) -> None:
    """Add each holding's reach to its terms. The sweep leaves `by_term` at 0 again."""
    holdings, member_of = ranked.holdings[board], ranked.member_of[board]
    for at in range(ranked.live[board]):
        own = load(reach, WIDTH * holdings[at, 0])
        for k in range(6):
            store(
                by_term, WIDTH * member_of[at, k], add(load(by_term, WIDTH * member_of[at, k]), own)
            )


@inlined
def _decide(choices: Ints, values: Any) -> Any:
    """Add each decision's best column to its parent's, and return the first column's value."""
    for k in range(len(choices)):
        best = larger(load(values, WIDTH * choices[k, 1]), load(values, WIDTH * choices[k, 2]))
        for column in range(choices[k, 1] + 1, choices[k, 2]):
            best = larger(best, load(values, WIDTH * column))
        best, parent = larger(best, splat(0)) if choices[k, 3] else best, WIDTH * choices[k, 0]
        store(values, parent, add(load(values, parent), best))
    return load(values, 0)


@inlined
def _sweep(
    amounts: Any,
    choices: Ints,
    reach: Any,
    ranked: Ranked,
    board: int,
    weight: float,
    room: Any,
    by_term: Any,
    out: Any,
) -> None:
    sums, terms = ranked.sums[board], ranked.terms[board]
    holdings, size = ranked.holdings[board], amounts.shape[2] * WIDTH
    by_card, both, values = room[0], room[1], room[2]  # by card, by sum of the group, and by column
    sum_ = term = holding = 0
    for group in range(ranked.groups.shape[1]):
        last_sum, last_holding = ranked.groups[board, group]
        if not last_sum:
            break
        for place in range(last_sum - sum_):
            card, last_term = sums[sum_ + place, 0] * size, sums[sum_ + place, 1]
            count, row = load(by_term, WIDTH * term), terms[term] * size
            for column in range(0, size, WIDTH):
                before = load(by_card, card + column) if group else splat(0)
                after = multiply_add(count, load(amounts, row + column), before)
                for k in range(np.uint64(term + 1), np.uint64(last_term)):
                    amount = load(amounts, terms[k] * size + column)
                    after = multiply_add(load(by_term, WIDTH * k), amount, after)
                store(by_card, card + column, after)
                store(both, place * size + column, add(before, after))
            for k in range(term, last_term):
                store(by_term, WIDTH * k, splat(0))
            term = last_term
        for at in range(holding, last_holding):
            first, second = holdings[at, 1] * size, holdings[at, 2] * size
            own, own_reach = holdings[at, 3] * size, load(reach, WIDTH * holdings[at, 0])
            for column in range(0, size, WIDTH):
                blocked = add(load(both, first + column), load(both, second + column))
                whole = multiply_add(own_reach, load(amounts, own + column), load(both, column))
                store(values, column, subtract(whole, blocked))
            spot, best = WIDTH * holdings[at, 0], _decide(choices, values)
            store(out, spot, multiply_add(splat(weight / 2), best, load(out, spot)))
        sum_, holding = last_sum, last_holding


@kernel
def sweep_boards(
    amounts: Any,
    choices: Ints,
    reach: Any,
    ranked: Ranked,
    weights: Floats,
    room: Any,
    by_term: Any,
    out: Any,
) -> None:
    """Add each holding's best value on each board, times its weight, to `out[holding, line]`.

    `amounts` is [bucket, amount, column, line]. `choices` has a row for each decision,
    deepest first: its parent's column, the first and the last of its own, and whether it may fold,
    which is worth 0. `reach` is the fixed player's, as [holding, line]. `room` and `by_term` are to
    work in.
    """
    for board in range(len(weights)):
        _weigh_terms(ranked, board, reach, by_term)
        _sweep(amounts, choices, reach, ranked, board, weights[board], room, by_term, out)
