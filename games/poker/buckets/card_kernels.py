"""Compiled work on cards: scoring holdings, and finding and counting their buckets.

All of it is in integers, so that it comes out the same on every machine.
"""

import numpy as np

from ....common.arrays import Ints
from ....common.compiled.jit import inlined, kernel, lean_kernel, uniform
from ..cards import evaluator
from ..cards.deck import BITS
from . import lookups
from .lookups import TOP_SCORE, Cuts, Scores

showdown_value, board_class = inlined(evaluator.showdown_value), inlined(lookups.board_class)
holding_class, refine = inlined(lookups.holding_class), inlined(lookups.refine)
#: Cards are numbered below this, twins included. An array of sums by card has its total here.
TOTAL = 104
#: A holding's number fits in this many bits, so a showdown value can be sorted with it attached.
_NUMBER_BITS = 11
#: A row of scores has at most this many entries: each pair of 13 ranks in 5 kinds of suit.
_LONGEST_ROW = 65 * 66 // 2


@kernel
def classify(boards: Ints, spare: int) -> tuple[Ints, Ints]:
    """Return what `board_class` gives for each board."""
    keys, places = np.empty_like(boards), np.empty_like(boards)
    for at in range(len(boards)):
        keys[at], places[at] = board_class(boards[at], spare)
    return keys, places


@inlined
def find_row(scores: Scores, round_: int, board: int) -> tuple[int, int]:
    """Return where a board's row of scores begins, and the places of its suits."""
    key, places = board_class(board, scores.spare[round_])
    low, size = 0, len(scores.keys)
    while size > 1:
        half = size // 2
        low += half * (scores.keys[low + half] <= key)
        size -= half
    return scores.starts[low], places


@kernel
def entries(scores: Scores, holdings: Ints, round_: int, boards: Ints) -> Ints:
    """(boards, holdings): each holding's place in `scores.values`; -1 if the board has its card."""
    found = np.full((len(boards), len(holdings)), -1, np.int32)
    for board in range(len(boards)):
        row, places = find_row(scores, round_, boards[board])
        for holding in range(len(holdings)):
            first, second = holdings[holding, 0], holdings[holding, 1]
            if not (BITS[first] | BITS[second]) & boards[board]:
                found[board, holding] = row + holding_class(places, first, second)
    return found


@kernel
def rank_holdings(holdings: Ints, board: int, order: Ints, ends: Ints) -> int:
    """Sort the holdings that share no card with a whole board into `order`, worst first.

    Holdings that tie form a group. `ends` gets the place in `order` at which each group stops, and
    the number of groups is returned.
    """
    ranked, count = np.empty(len(holdings), np.int64), 0
    for holding in range(len(holdings)):
        held = BITS[holdings[holding, 0]] | BITS[holdings[holding, 1]]
        if not held & board:
            ranked[count] = showdown_value(held | board) << _NUMBER_BITS | holding
            count += 1
    spare, starts = np.empty_like(ranked), np.empty(1025, np.int32)
    # A radix sort, ten bits at a time, since a comparison would mispredict every branch.
    for shift in range(_NUMBER_BITS, _NUMBER_BITS + 30, 10):
        starts[:] = 0
        for at in range(count):
            starts[(ranked[at] >> shift & 1023) + 1] += 1
        for digit in range(1024):
            starts[digit + 1] += starts[digit]
        for at in range(count):
            digit = ranked[at] >> shift & 1023
            spare[starts[digit]] = ranked[at]
            starts[digit] += 1
        ranked, spare = spare, ranked
    groups = 0
    for at in range(count):
        order[at] = ranked[at] & (1 << _NUMBER_BITS) - 1
        if at + 1 == count or ranked[at + 1] >> _NUMBER_BITS != ranked[at] >> _NUMBER_BITS:
            ends[groups] = at + 1
            groups += 1
    return groups


@inlined
def _count_points(
    holdings: Ints, order: Ints, ends: Ints, buckets: Ints, rows: Ints, seen: Ints, points: Ints
) -> None:
    """Count showdowns on one board, given what `rank_holdings` found. `seen` is room to work in.

    A holding h adds to `points[rows[h], b]` two points for each holding of bucket b that it beats,
    and one for each that it ties with. Two holdings that share a card never meet.
    """
    # Going from worst to best, `seen` counts the holdings of each bucket: by card, and in all. A
    # group of ties is added once before its points are read, and once more after.
    seen[:] = 0
    start = 0
    for end in ends:
        for before_reading in (True, False):
            for holding in order[start:end]:
                for card in (holdings[holding, 0], holdings[holding, 1], TOTAL):
                    seen[card, buckets[holding]] += 1
            if before_reading:
                for holding in order[start:end]:
                    row, every = points[rows[holding]], seen[TOTAL]
                    first, second = seen[holdings[holding, 0]], seen[holdings[holding, 1]]
                    for bucket in range(len(row)):
                        row[bucket] += every[bucket] - first[bucket] - second[bucket]
                    row[buckets[holding]] += 1  # it was taken out for both of its own cards
        start = end


@kernel
def score_showdowns(scores: Scores, holdings: Ints, boards: Ints, rivals: int) -> None:
    """Fill the last round's rows of scores. Each holding can meet `rivals` others."""
    order, ends = np.empty(len(holdings), np.int64), np.empty(len(holdings), np.int64)
    one_bucket, own_row = np.zeros(len(holdings), np.int64), np.arange(len(holdings))
    seen = np.empty((TOTAL + 1, 1), np.int16)
    for board in boards:
        row, places = find_row(scores, len(scores.spare) - 1, board)
        groups = rank_holdings(holdings, board, order, ends)
        points = np.zeros((len(holdings), 1), np.int32)
        _count_points(holdings, order, ends[:groups], one_bucket, own_row, seen, points)
        for holding in order[: ends[groups - 1]]:
            # HS is points / (2 × rivals). Its square is rounded to the nearest score.
            score = (TOP_SCORE * points[holding, 0] ** 2 + 2 * rivals**2) // (4 * rivals**2)
            position = holding_class(places, holdings[holding, 0], holdings[holding, 1])
            scores.values[row + position] = score


@kernel
def average_scores(scores: Scores, holdings: Ints, boards: Ints, round_: int, deals: Ints) -> None:
    """Fill a round's rows of scores with the mean of the next round's, over its `deals`."""
    held = BITS[holdings[:, 0]] | BITS[holdings[:, 1]]
    for board in boards:
        row, own_places = find_row(scores, round_, board)
        # Holdings that share a position in the row have one score, so only one is worked out.
        taken, stands_in = np.zeros(_LONGEST_ROW, np.bool_), np.zeros(len(holdings), np.bool_)
        for holding in range(len(holdings)):
            position = holding_class(own_places, holdings[holding, 0], holdings[holding, 1])
            if not (held[holding] & board or taken[position]):
                stands_in[holding] = taken[position] = True
        stand_ins = [holding for holding in range(len(holdings)) if stands_in[holding]]
        totals, counts = np.zeros(len(holdings), np.int64), np.zeros(len(holdings), np.int64)
        for deal in deals:
            if not deal & board:
                start, places = find_row(scores, round_ + 1, board | deal)
                for holding in stand_ins:
                    if not held[holding] & deal:
                        position = holding_class(places, holdings[holding, 0], holdings[holding, 1])
                        totals[holding] += scores.values[start + position]
                        counts[holding] += 1
        for holding in stand_ins:
            position = holding_class(own_places, holdings[holding, 0], holdings[holding, 1])
            count = counts[holding]
            scores.values[row + position] = (totals[holding] + count // 2) // count


@inlined
def deal_card(key: np.uint64, draw: int, cards: Ints, taken: int) -> int:
    """Draw one of `cards` that is not in the mask `taken`. Each `draw` is independent."""
    attempt = draw << 16
    while True:
        card: int = cards[int(uniform(key, attempt) * len(cards))]
        if not BITS[card] & taken:
            return card
        attempt += 1


@kernel
def run_out(boards: Ints, cards: Ints, new: Ints) -> None:
    """Deal the rounds after the flop in each row of `boards`, with `new` cards in each round."""
    key, draw = np.uint64(1), 0
    for board in boards:
        for round_ in range(2, len(new)):
            board[round_] = board[round_ - 1]
            for _ in range(new[round_]):
                board[round_] |= BITS[deal_card(key, draw, cards, board[round_])]
                draw += 1


@kernel
def fill_buckets(scores: Scores, cuts: Cuts, holdings: Ints, board: Ints, buckets: Ints) -> None:
    """Write each holding's bucket in the latest round, or -1 if it shares a card with the board.

    `board` has the board's mask in each round so far.
    """
    for holding in range(len(holdings)):
        held = BITS[holdings[holding, 0]] | BITS[holdings[holding, 1]]
        buckets[holding] = -1 if held & board[-1] else 0
    for round_ in range(len(board)):
        if cuts.splits[round_] > 1:
            row, places = find_row(scores, round_, board[round_])
            for holding in range(len(holdings)):
                if buckets[holding] >= 0:
                    position = holding_class(places, holdings[holding, 0], holdings[holding, 1])
                    score = scores.values[row + position]
                    buckets[holding] = refine(cuts, round_, buckets[holding], score)


@kernel
def nested_on_boards(scores: Scores, cuts: Cuts, holdings: Ints, boards: Ints) -> Ints:
    """Do what `CardMap.on_boards` describes."""
    buckets = np.empty((len(boards), len(holdings)), np.int64)
    for board in range(len(boards)):
        fill_buckets(scores, cuts, holdings, boards[board], buckets[board])
    return buckets


@kernel
def count_scores(
    scores: Scores, cuts: Cuts, holdings: Ints, boards: Ints, round_: int, counts: Ints
) -> None:
    """Count the holdings on these boards in `counts[last round's bucket, this round's score]`."""
    buckets = np.zeros(len(holdings), np.int64)
    for board in boards:
        if round_:
            fill_buckets(scores, cuts, holdings, board[:round_], buckets)
        row, places = find_row(scores, round_, board[round_])
        for holding in range(len(holdings)):
            first, second = holdings[holding, 0], holdings[holding, 1]
            if not (BITS[first] | BITS[second]) & board[round_]:
                score = scores.values[row + holding_class(places, first, second)]
                counts[buckets[holding], score] += 1


@kernel
def count_showdowns(scores: Scores, cuts: Cuts, holdings: Ints, boards: Ints, points: Ints) -> None:
    """Add 2 to `points[i, j]` for each deal in which bucket i beats bucket j, and 1 for a tie."""
    buckets, order, ends = np.empty((3, len(holdings)), np.int64)
    seen = np.empty((TOTAL + 1, len(points)), np.int16)
    for board in boards:
        fill_buckets(scores, cuts, holdings, board, buckets)
        groups = rank_holdings(holdings, board[-1], order, ends)
        _count_points(holdings, order, ends[:groups], buckets, buckets, seen, points)


@inlined
def _refine_seat(
    scores: Scores, cuts: Cuts, round_: int, row: tuple[int, int], holding: Ints, bucket: int
) -> int:
    """Return a holding's next bucket, given what `find_row` found for the board."""
    if cuts.splits[round_] == 1:
        return bucket
    start, places = row
    score = scores.values[start + holding_class(places, holding[0], holding[-1])]
    return refine(cuts, round_, bucket, score)


@lean_kernel
def refine_seats(
    scores: Scores, cuts: tuple[Cuts, Cuts], round_: int, dealt: int, cards: Ints, buckets: Ints
) -> None:
    """Do what `CardMap.advance_both` describes. In this round, `dealt` cards are out."""
    hole = scores.spare[-1]
    row = find_row(scores, 0, 0)  # the first round has no board
    for hand in range(len(cards)):
        if buckets[hand, 0] >= 0:
            board = 0
            for at in range(2 * hole, dealt):
                board |= BITS[cards[hand, at]]
            if board:
                row = find_row(scores, round_, board)
            first, second = cards[hand, :hole], cards[hand, hole : 2 * hole]
            buckets[hand, 0] = _refine_seat(scores, cuts[0], round_, row, first, buckets[hand, 0])
            buckets[hand, 1] = _refine_seat(scores, cuts[1], round_, row, second, buckets[hand, 1])
