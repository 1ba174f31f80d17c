"""Compiled work on cards: scoring hands, and counting them by lane. All of it is in integers, so
that it comes out the same on every machine."""

import numpy as np

from ....common.arrays import Ints
from ....common.compiled.jit import inlined, kernel, uniform
from ..cards import evaluator
from ..cards.deck import BITS
from . import lookups
from .lookups import TOP_SCORE, Cuts, Scores

hand_value, board_class = inlined(evaluator.hand_value), inlined(lookups.board_class)
hand_class, refine = inlined(lookups.hand_class), inlined(lookups.refine)
#: A hand's cards are numbered below this, twins included. Sums by card keep their total here.
TOTAL = 104


@kernel
def classify(boards: Ints, spare: int, keys: Ints, places: Ints) -> None:
    for at in range(len(boards)):
        keys[at], places[at] = board_class(boards[at], spare)


@inlined
def find_row(scores: Scores, stage: int, board: int) -> tuple[int, int]:
    """Where a board's scores begin, and the places of its suits."""
    key, places = board_class(board, scores.spare[stage])
    low, size = 0, len(scores.keys)
    while size > 1:
        half = size // 2
        low += half * (scores.keys[low + half] <= key)
        size -= half
    return scores.starts[low], places


@kernel
def rank_hands(hands: Ints, board: int, order: Ints, ends: Ints) -> int:
    """Put the hands that miss the board in `order`, worst first, and where each group of ties
    stops in `ends`. Returns the number of groups."""
    ranked, count = np.empty(len(hands), np.int64), 0
    for hand in range(len(hands)):
        held = BITS[hands[hand, 0]] | BITS[hands[hand, 1]]
        if not held & board:
            ranked[count] = hand_value(held | board) << 11 | hand
            count += 1
    spare, starts = np.empty_like(ranked), np.empty(1025, np.int32)
    for shift in (11, 21, 31):  # a radix sort, since a comparison would mispredict every branch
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
        order[at] = ranked[at] & 2047
        if at + 1 == count or ranked[at + 1] >> 11 != ranked[at] >> 11:
            ends[groups] = at + 1
            groups += 1
    return groups


@kernel
def score_showdowns(scores: Scores, hands: Ints, boards: Ints, rivals: int) -> None:
    """Fill the last round's rows. Each hand can meet `rivals` others."""
    order, ends = np.empty(len(hands), np.int64), np.empty(len(hands), np.int64)
    for board in boards:
        row, places = find_row(scores, len(scores.spare) - 1, board)
        beaten, start = np.zeros(TOTAL + 1, np.int64), 0  # twice the worse hands, and the ties once
        for end in ends[: rank_hands(hands, board, order, ends)]:
            for half in range(2):
                for hand in order[start:end]:
                    first, second = hands[hand, 0], hands[hand, 1]
                    if half:
                        won = beaten[TOTAL] - beaten[first] - beaten[second] + 1
                        score = (TOP_SCORE * won**2 + 2 * rivals**2) // (4 * rivals**2)
                        scores.values[row + hand_class(places, first, second)] = score
                for hand in order[start:end]:
                    beaten[hands[hand, 0]] += 1
                    beaten[hands[hand, 1]] += 1
                beaten[TOTAL] += end - start
            start = end


@kernel
def average_scores(scores: Scores, hands: Ints, boards: Ints, stage: int, deals: Ints) -> None:
    """Fill a round's rows with the mean of the next round's, over its `deals`."""
    held = np.array([BITS[hands[hand, 0]] | BITS[hands[hand, 1]] for hand in range(len(hands))])
    for board in boards:
        row, own_places = find_row(scores, stage, board)
        # One hand of each class stands for it.
        stand_ins, taken = [hand for hand in range(0)], np.zeros(65 * 33, np.bool_)  # noqa: C416
        for hand in range(len(hands)):
            position = hand_class(own_places, hands[hand, 0], hands[hand, 1])
            if not (held[hand] & board or taken[position]):
                stand_ins.append(hand)
                taken[position] = True
        totals, counts = np.zeros(len(hands), np.int64), np.zeros(len(hands), np.int64)
        for deal in deals:
            if not deal & board:
                start, places = find_row(scores, stage + 1, board | deal)
                for hand in stand_ins:
                    if not held[hand] & deal:
                        position = hand_class(places, hands[hand, 0], hands[hand, 1])
                        totals[hand] += scores.values[start + position]
                        counts[hand] += 1
        for hand in stand_ins:
            position = hand_class(own_places, hands[hand, 0], hands[hand, 1])
            scores.values[row + position] = (totals[hand] + counts[hand] // 2) // counts[hand]


@inlined
def deal_card(key: np.uint64, draw: int, cards: Ints, taken: int) -> int:
    """One of `cards` that is not in the mask `taken`. Each `draw` is independent of the others."""
    attempt = draw << 16
    while True:
        card: int = cards[int(uniform(key, attempt) * len(cards))]
        if not BITS[card] & taken:
            return card
        attempt += 1


@kernel
def run_out(boards: Ints, cards: Ints, new: Ints) -> None:
    """Deal each row of `boards` on from its second round, with `new` cards in each round."""
    key, draw = np.uint64(1), 0
    for board in boards:
        for stage in range(2, len(new)):
            board[stage] = board[stage - 1]
            for _ in range(new[stage]):
                board[stage] |= BITS[deal_card(key, draw, cards, board[stage])]
                draw += 1


@kernel
def fill_lanes(scores: Scores, cuts: Cuts, hands: Ints, board: Ints, lanes: Ints) -> None:
    """Each hand's lane in the last of the rounds whose boards are given, or -1 if it is blocked."""
    for hand in range(len(hands)):
        lanes[hand] = -1 if (BITS[hands[hand, 0]] | BITS[hands[hand, 1]]) & board[-1] else 0
    for stage in range(len(board)):
        if cuts.counts[stage] > 1:
            row, places = find_row(scores, stage, board[stage])
            for hand in range(len(hands)):
                if lanes[hand] >= 0:
                    score = scores.values[row + hand_class(places, hands[hand, 0], hands[hand, 1])]
                    lanes[hand] = refine(cuts, stage, lanes[hand], score)


@kernel
def count_scores(
    scores: Scores, cuts: Cuts, hands: Ints, boards: Ints, stage: int, counts: Ints
) -> None:
    """Add to `counts[lane before this round, score in it]`."""
    lanes = np.zeros(len(hands), np.int64)
    for board in boards:
        if stage:
            fill_lanes(scores, cuts, hands, board[:stage], lanes)
        row, places = find_row(scores, stage, board[stage])
        for hand in range(len(hands)):
            first, second = hands[hand, 0], hands[hand, 1]
            if not (BITS[first] | BITS[second]) & board[stage]:
                counts[lanes[hand], scores.values[row + hand_class(places, first, second)]] += 1


@kernel
def count_showdowns(scores: Scores, cuts: Cuts, hands: Ints, boards: Ints, points: Ints) -> None:
    """Add 2 to `points[i, j]` for each deal in which lane i beats lane j, and 1 for each tie."""
    lanes, order = np.empty(len(hands), np.int64), np.empty(len(hands), np.int64)
    ends, beaten = np.empty(len(hands), np.int64), np.empty((TOTAL + 1, len(points)), np.int16)
    for board in boards:
        fill_lanes(scores, cuts, hands, board, lanes)
        beaten[:], start = 0, 0
        for end in ends[: rank_hands(hands, board[-1], order, ends)]:
            for half in range(2):
                for hand in order[start:end] if half else order[:0]:
                    row, every = points[lanes[hand]], beaten[TOTAL]
                    first, second = beaten[hands[hand, 0]], beaten[hands[hand, 1]]
                    for lane in range(len(row)):
                        row[lane] += every[lane] - first[lane] - second[lane]
                    row[lanes[hand]] += 1  # it was taken out for each of its cards, and added once
                for hand in order[start:end]:
                    for card in (hands[hand, 0], hands[hand, 1], TOTAL):
                        beaten[card, lanes[hand]] += 1
            start = end
