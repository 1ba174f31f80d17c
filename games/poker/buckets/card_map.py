"""The interface by which a strategy sees cards."""

import functools
import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ....common.arrays import Floats, Ints
from ...core.layout import digest
from ..cards.deck import BITS, Deck, mask_of


class CardMap(ABC):
    """Puts each holding on each board in a *bucket*. A strategy plays a bucket's holdings alike.

    Here a card is its number in `Deck`, and each round numbers its buckets from 0. A subclass needs
    only `bucket`. Its buckets may be *forgetful*: two holdings that were in different buckets on
    the flop may share one on the turn.
    """

    #: About how many bytes it needs to build its tables.
    table_bytes = 0

    def __init__(
        self, deck: Deck, sizes: Sequence[int], label: str, record: dict[str, Any]
    ) -> None:
        """
        Args:
            sizes: The number of buckets in each round.
            label: What a reader is told that it is, such as `3 buckets a round`. Checkpoints
                also go by it, so two card maps must not share one.
            record: What a file must hold to give it again: its key in `CARD_MAPS`, with a setting.
        """
        self.deck, self.sizes, self.label = deck, list(sizes), label
        self.record = json.loads(json.dumps(record))  # as it will come back from a file
        #: Two card maps put the cards in the same buckets if they have the same identity.
        self.identity = digest((tuple(deck), self.record))
        #: With one bucket in every round it ignores the cards.
        self.is_blind = max(sizes) == 1

    @abstractmethod
    def bucket(self, cards: Sequence[int]) -> int:
        """Return the bucket of a holding followed by the board so far, in that board's round."""

    def advance(self, round_: int, cards: Ints, seat: int, buckets: Ints) -> None:
        """Find one seat's bucket in many hands as they reach a round. Override this for speed.

        Args:
            cards: (hands, cards), in the order of the deal.
            buckets: (hands, seats), changed in place from the last round's buckets to this round's.
                They start at 0. A hand that is over has -1 for both seats, and is left alone.
        """
        hole, dealt = self.deck.hole, self.deck.dealt[round_]
        for hand in np.flatnonzero(buckets[:, 0] >= 0):
            own = cards[hand].tolist()
            visible = own[seat * hole : (seat + 1) * hole] + own[2 * hole : dealt]
            buckets[hand, seat] = bucket = self.bucket(visible)
            assert 0 <= bucket < self.sizes[round_], "compiled play would read past its table"

    def advance_both(self, other: "CardMap", round_: int, cards: Ints, buckets: Ints) -> None:
        """Advance seat 0 by this card map, and seat 1 by the other."""
        self.advance(round_, cards, 0, buckets)
        other.advance(round_, cards, 1, buckets)

    @functools.cached_property
    def holdings(self) -> Ints:
        return self.deck.holdings

    def on_boards(self, boards: Ints) -> Ints:
        """(boards, holdings): each holding's bucket, or -1 if it shares a card with the board.

        A row of `boards` has the board's mask in each round so far, and the buckets are those of
        the latest round. Override this for speed.
        """
        buckets = np.full((len(boards), len(self.holdings)), -1)
        for row, masks in zip(buckets, boards, strict=True):
            new = np.diff(masks, prepend=0)
            shown = [card for mask in new for card in self.deck.cards if BITS[card] & mask]
            for number, holding in enumerate(self.holdings[:, : self.deck.hole].tolist()):
                if not mask_of(holding) & masks[-1]:
                    row[number] = self.bucket(holding + shown)
        return buckets

    def on_board(self, masks: Sequence[int] | Ints) -> Ints:
        return np.asarray(self.on_boards(np.array([masks]))[0])

    def name(self, round_: int, bucket: int) -> str:
        return str(bucket + 1)

    def named(self, round_: int, name: str) -> int:
        """Undo `name`. Raises LookupError or ValueError if the round has no such bucket."""
        return range(1, self.sizes[round_] + 1).index(int(name))

    def strengths(self, round_: int) -> Floats:
        """(buckets, 2): the range of percentiles that each bucket's holdings have in their round.

        By default, buckets are taken to be equally large, and to run from the weakest up.
        """
        edges = np.linspace(0, 1, self.sizes[round_] + 1)
        return np.stack((edges[:-1], edges[1:]), axis=1)

    def contents(self) -> tuple[object, list[Ints]]:
        """Return a setting and any tables, which between them decide every bucket.

        A blueprint keeps their digest, so that it is refused if a release cuts other buckets.
        """
        return self.record, []
