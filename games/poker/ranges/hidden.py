"""The buckets that a seat may have been in, given those of a hand's cards that are known.

Where the other seat's cards are known, the likelihood of a seat's actions does not depend on how
the other plays. Where they are not, the two holdings are taken to be independent, although they
cannot share a card. That matters little with 52 cards, and biases a fit on a short deck.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ....common.arrays import Floats
from ...core.form import SequenceForm
from ..betting.tree import Node
from ..buckets.form import BucketedForm
from ..cards.deck import BITS, mask_of

#: Cards as the deck numbers them. Those that are not known are left out.
CardNumbers = tuple[int, ...]
_BUCKET_BYTES = 40  # in a row, for each bucket that the seat may have been in


class SeatView(NamedTuple):
    """A finished hand, from the side of one seat."""

    seat: int
    ending: Node
    #: The seat's own holding, and the other seat's.
    own: CardNumbers
    other: CardNumbers
    board: CardNumbers


def row_bytes(form: SequenceForm) -> int:
    """Return about the most memory that one row of `sequence_chances` takes."""
    assert isinstance(form, BucketedForm)
    return _BUCKET_BYTES * max(form.card_map.sizes)


def sequence_chances(form: SequenceForm, views: Sequence[SeatView]) -> Any:
    """Return a sparse matrix with a row for each view, and a column for each sequence of seat 0
    and then of seat 1. A row has the chance of each last sequence that the seat may have played."""
    assert isinstance(form, BucketedForm)
    card_map, deck = form.card_map, form.deal.deck
    holdings = BITS[deck.holdings[:, 0]] | BITS[deck.holdings[:, 1]]

    @functools.cache
    def onward(known_round: int, round_: int) -> Floats:
        """Return, for each bucket of one round, the chance of each of its parts in a later one."""
        chances = card_map.chances(round_).sum(axis=1).reshape(card_map.sizes[known_round], -1)
        chances = chances + 1e-300  # so that an empty bucket does not divide by 0
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    @functools.lru_cache(1024)
    def chances(own: CardNumbers, other: CardNumbers, board: CardNumbers, round_: int) -> Floats:
        """Return the chance of each of a round's buckets, given the cards that are known."""
        boards = deck.board_masks(board)[: round_ + 1]
        held, elsewhere = mask_of(own), mask_of(other) | mask_of(board)
        possible = (holdings & held == held) & (holdings & elsewhere == 0)
        buckets = card_map.on_board(boards)[possible]
        counts = np.bincount(buckets, minlength=card_map.sizes[len(boards) - 1])
        # Where the rest of the board is not known, each bucket is shared among its parts.
        return np.ravel(counts[:, None] / counts.sum() * onward(len(boards) - 1, round_))

    columns, weights = [], []
    for seat, ending, own, other, board in views:
        row = chances(own, other, board, ending.round)
        sequences = form.last_sequences(seat, ending) + seat * form.seats[0].sequences
        columns.append(sequences[row > 0])
        weights.append(row[row > 0])
    entries = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    return csr_array(entries, shape=(len(views), sum(seat.sequences for seat in form.seats)))
