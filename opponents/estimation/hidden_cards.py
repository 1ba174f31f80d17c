"""The lanes that a hold'em player may have been in, given the cards that are known.

Where the other seat's cards are known, the likelihood of a seat's actions does not depend on how
the other plays. Where they are not, the two holdings are taken to be independent, although they
cannot share a card. That matters little with 52 cards, and biases a fit on a short deck.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats
from ...games.poker.buckets.card_kernels import fill_lanes
from ...games.poker.buckets.form import BucketedForm
from ...games.poker.cards.deck import BITS, mask_of
from ...games.poker.limit import LimitPoker
from ..records.recorded import RecordedHand, poker_parts

#: Cards as the deck numbers them. Those that are not known are left out.
Cards = tuple[int, ...]


class SeatView(NamedTuple):
    """A hand of poker from one seat."""

    seat: int
    line: str
    own: Cards
    other: Cards
    board: Cards


def seat_view(rules: LimitPoker, hand: RecordedHand, seat: int) -> SeatView:
    (cards, line), hole = poker_parts(rules, hand), rules.deck.hole
    numbers = iter(rules.numbers([card for card in cards if card]))
    *holdings, board = (
        tuple(next(numbers) for card in pile if card)
        for pile in (cards[:hole], cards[hole : 2 * hole], cards[2 * hole :])
    )
    return SeatView(seat, line, holdings[seat], holdings[1 - seat], board)


def last_sequence(form: BucketedForm, view: SeatView) -> int | None:
    """Return the last sequence that the seat played, if its cards and the board are known."""
    deck = form.rules.deck
    if len(view.own) < deck.hole or len(view.board) < deck.shown[view.line.count("/")]:
        return None
    place, lane = form.last[view.line][view.seat], form.buckets.lane(view.own + view.board)
    return place.first + place.step * (lane // (form.lanes(view.line) // place.lanes))


def lane_matrix(form: BucketedForm, views: Sequence[SeatView]) -> Any:
    """Return the matrix of a `Likelihood`, with a row for each view."""
    buckets, deck = form.buckets, form.rules.deck
    hands, lanes = deck.hands, np.empty(len(deck.hands), np.int64)
    held = BITS[hands[:, 0]] | BITS[hands[:, 1]]

    @functools.cache
    def onward(known: int, stage: int) -> Floats:
        """For each lane of a round, the chance of each that it may become by a later one."""
        chances = buckets.chances(stage).sum(axis=1).reshape(buckets.lanes[known], -1) + 1e-300
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    @functools.lru_cache(1024)
    def chances(own: Cards, other: Cards, board: Cards, stage: int) -> Floats:
        boards = [mask_of(board[:size]) for size in deck.shown[: stage + 1] if size <= len(board)]
        fill_lanes(buckets.scores, buckets.cuts, hands, np.array(boards), lanes)
        shown = mask_of(own)
        possible = (held & shown == shown) & (held & (mask_of(other) | mask_of(board)) == 0)
        counts = np.bincount(lanes[possible], minlength=buckets.lanes[len(boards) - 1])
        return np.ravel(counts[:, None] / counts.sum() * onward(len(boards) - 1, stage))

    columns, weights = [], []
    for seat, line, own, other, board in views:
        row = chances(own, other, board, line.count("/"))
        sequences = form.last[line][seat].spread(len(row)) + seat * form.seats[0].sequences
        columns.append(sequences[row > 0])
        weights.append(row[row > 0])
    entries = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    return csr_array(entries, shape=(len(views), sum(seat.sequences for seat in form.seats)))
