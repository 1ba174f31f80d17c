"""The compiled parts of a best response that sees the real cards. Most is for its last round.

That round is worked out for sixteen lines of betting at once, in the columns of `columns.py`.
Against one of the fixed player's holdings, a column wins one amount if the responder's holding is
worse, and a *step* more if it is better. At a showdown for 4 chips, for example, it wins -4, and
the step is 8. Both amounts depend only on that holding's bucket, and are multiplied by its reach as
the round starts.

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
    Vector,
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
#: puts it back once. Like `both`, it is before plus after: twice `WORSE`, plus `STEP`.
WORSE, STEP, OWN = range(3)
#: A smaller reach counts as 0.
UNREACHED = 1e-10


class Columns(NamedTuple):
    """One batch's columns. A column's *position* is `WIDTH` times its number.

    The first columns are *inner*: choices add to them. The very first is the holding's whole value.
    The others are *plain*, and go in the order of the choices that they are options of.
    """

    amounts: Any  # [bucket, amount, column, line]
    first_plain: int
    #: A row of positions for each choice, deepest first: the column that it adds to, where its
    #: inner options start and stop, and where its plain ones stop.
    choices: Ints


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
def carry(reach: Any, starts: Ints, played: Any, buckets: Ints) -> Any:
    """(holdings, nodes): the fixed player's reach at some nodes that end a round.

    `reach` is (holdings, starts of the round), and `starts` has the one that leads to each node.
    `played` is (buckets, nodes), and a holding that the board rules out has the bucket -1.
    """
    carried = np.zeros((len(buckets), len(starts)), np.float32)
    for holding, bucket in enumerate(buckets):
        for node in range(len(starts) if bucket >= 0 else 0):
            chance = reach[holding, starts[node]] * played[bucket, node]
            carried[holding, node] = chance if chance > UNREACHED else 0
    return carried


@kernel
def win_from_unblocked(holdings: Ints, buckets: Ints, payoffs: Floats, reach: Any) -> None:
    """Turn the fixed player's `reach` at some folds into what each of the responder's holdings wins
    there, in place. It wins the fold's payoff from every holding that shares no card with it."""
    by_card = np.zeros((TOTAL + 1, len(payoffs)))
    for holding in range(len(holdings)):
        for card in (TOTAL, holdings[holding, 0], holdings[holding, 1]):
            for node in range(len(payoffs)):
                by_card[card, node] += reach[holding, node]
    for holding in range(len(holdings)):
        first, second = by_card[holdings[holding, 0]], by_card[holdings[holding, 1]]
        for node in range(len(payoffs) if buckets[holding] >= 0 else 0):
            met = by_card[TOTAL, node] - first[node] - second[node] + reach[holding, node]
            reach[holding, node] = payoffs[node] * met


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
def _worth(amounts: Any, both: Any, rows: tuple[int, int, int], reach: Vector, at: int) -> Vector:
    """Return twice what a holding wins in one column. `rows` are its two cards' and its own."""
    blocked = add(load(both, rows[0] + at), load(both, rows[1] + at))
    return subtract(multiply_add(reach, load(amounts, rows[2] + at), load(both, at)), blocked)


@inlined
def _decide(
    columns: Columns, both: Any, rows: tuple[int, int, int], reach: Vector, values: Any
) -> Vector:
    """Return twice what a holding wins by its best choices. `values` is to work in."""
    amounts, plain, choices = columns
    for at in range(0, plain, WIDTH):
        store(values, at, _worth(amounts, both, rows, reach, at))
    for k in range(len(choices)):
        best, parent = splat(0), choices[k, 0]
        for at in range(choices[k, 1], choices[k, 2], WIDTH):
            best = larger(best, load(values, at))
        while plain < choices[k, 3]:
            best = larger(best, _worth(amounts, both, rows, reach, plain))
            plain += WIDTH
        store(values, parent, add(load(values, parent), best))
    return load(values, 0)


@inlined
def _sweep(
    columns: Columns,
    reach: Any,
    ranked: Ranked,
    board: int,
    weight: float,
    room: Any,
    by_term: Any,
    out: Any,
) -> None:
    """Sweep one board. For each group of ties, `both` gets the sums before the group plus the sums
    after it. That is twice the mean that is wanted, so values are halved only at the end."""
    amounts, sums, terms = columns.amounts, ranked.sums[board], ranked.terms[board]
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
            rows = holdings[at, 1] * size, holdings[at, 2] * size, holdings[at, 3] * size
            spot = WIDTH * holdings[at, 0]
            best = _decide(columns, both, rows, load(reach, spot), values)
            store(out, spot, multiply_add(splat(weight / 2), best, load(out, spot)))
        sum_, holding = last_sum, last_holding


@kernel
def sweep_boards(
    columns: Columns, reach: Any, ranked: Ranked, weights: Floats, room: Any, by_term: Any, out: Any
) -> None:
    """Add each holding's best value on each board, times its weight, to `out[holding, line]`.

    `reach` is the fixed player's, as [holding, line]. `room` and `by_term` are to work in.
    """
    for board in range(len(weights)):
        _weigh_terms(ranked, board, reach, by_term)
        _sweep(columns, reach, ranked, board, weights[board], room, by_term, out)
