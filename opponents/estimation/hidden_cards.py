"""The lanes that a hold'em player may have been in, given the cards that are known.

Two hands that were both hidden are taken to be independent, although they cannot share a card.
Each seat's actions then have a likelihood of their own, whatever the other's strategy was.
"""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...common.arrays import Floats
from ...games.buckets.card_kernels import fill_lanes
from ...games.buckets.form import BucketedForm
from ...games.poker.deck import BITS, mask_of
from ..records.dealt import Cards, DealtHand


def lane_matrix(form: BucketedForm, seated: Sequence[tuple[DealtHand, int]]) -> Any:
    """The matrix of a `Likelihood`, with a row for each of some seats in some hands."""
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
    for hand, seat in seated:
        row = chances(hand.holes[seat], hand.holes[1 - seat], hand.board, hand.line.count("/"))
        sequences = form.last[hand.line][seat].spread(len(row)) + seat * form.seats[0].sequences
        columns.append(sequences[row > 0])
        weights.append(row[row > 0])
    entries = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    return csr_array(entries, shape=(len(seated), sum(seat.sequences for seat in form.seats)))
