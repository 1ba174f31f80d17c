"""Forgetful buckets: a bucket is a *texture* of board together with a *kind* of holding.

Before the flop, each of the 169 starting holdings is a kind. Later, kinds are clusters of holdings
with like equities, against weak and against strong opponents, and the holdings that cannot lose are
a kind of their own. Textures are clusters of boards that did much the same to the holdings, such as
helping the high cards, or completing the flush draws with their latest card. A bucket is named like
`AKs` or `12.40`, which is texture 12 and kind 40; kinds count from the weakest.

A seat forgets its earlier buckets. So far more of them fit in each round than if they were nested,
but the game in these buckets has no sequence form.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ....common.arrays import Ints
from ....common.cache import cached
from ....common.errors import QrarenaError, check_count
from ....common.files import Arrays
from ..cards.deck import Deck, mask_of
from ..cards.hand_names import starting_hand
from .card_map import CardMap
from .lookups import Kinds, Scores, board_class, holding_class

#: The number of textures and the number of kinds, in each round after the first.
Counts = Sequence[Sequence[int]]


class ForgetfulBuckets(CardMap):
    """Get one from `forgetful_buckets`. Its tables are built when first needed, and cached."""

    def __init__(self, deck: Deck, counts: tuple[tuple[int, int], ...]) -> None:
        unsuited = deck.ranks * (deck.ranks + 1) // 2 * (deck.suits > 1)
        starting = deck.ranks * (deck.ranks - 1) // 2 + unsuited
        self.textures, self.kinds = zip((1, starting), *counts, strict=True)
        sizes = [
            textures * kinds for textures, kinds in zip(self.textures, self.kinds, strict=True)
        ]
        label = f"{'/'.join(map(str, sizes))} forgetful buckets"
        super().__init__(deck, sizes, label, {"forgetful": counts})
        self.table_bytes = 4000 * len(deck.cards) ** 3

    @functools.cached_property
    def _arrays(self) -> Arrays:
        def build() -> Arrays:
            from .forgetful_tables import build_tables

            return build_tables(self.deck, self.textures, self.kinds)

        return cached(f"forgetful-{self.identity}", build)

    @functools.cached_property
    def _table(self) -> Kinds:
        arrays = self._arrays
        kinds = Scores._make(arrays[name] for name in Scores._fields)
        return Kinds(kinds, np.array(self.kinds), arrays["pairs"], arrays["textures"])

    def _row(self, round_: int, cards: Sequence[int]) -> tuple[int, int]:
        """Return what `find_row` does, for the board that `cards` had in a round."""
        kinds, board = self._table.kinds, mask_of(cards[2 : 2 + self.deck.shown[round_]])
        key, places = board_class(board, kinds.spare[round_])
        return int(kinds.starts[kinds.keys.searchsorted(key)]), places

    def bucket(self, cards: Sequence[int]) -> int:
        table, round_ = self._table, self.deck.shown.index(len(cards) - 2)
        row, places = self._row(round_, cards)
        kind = int(table.kinds.values[row + holding_class(places, cards[0], cards[1])])
        if round_ == 0:
            return kind
        pair = table.pairs.searchsorted(self._row(round_ - 1, cards)[0] << 32 | row)
        return int(table.textures[pair] * table.counts[round_]) + kind

    def advance(self, round_: int, cards: Ints, seat: int, buckets: Ints) -> None:
        from .forgetful_kernels import forgetful_advance

        forgetful_advance(self._table, round_, np.array(self.deck.dealt), cards, seat, buckets)

    def on_boards(self, boards: Ints) -> Ints:
        from .forgetful_kernels import forgetful_on_boards

        return forgetful_on_boards(self._table, self.holdings, np.ascontiguousarray(boards))

    def cannot_lose(self, round_: int) -> Ints:
        """Tell, for each bucket, whether its holdings win or tie whatever cards are to come."""
        first = sum(self.kinds[:round_])
        by_kind = self._arrays["unbeatable"][first : first + self.kinds[round_]]
        return np.tile(by_kind, self.textures[round_])

    @functools.cached_property
    def _starting_names(self) -> list[str]:
        names = [""] * self.kinds[0]
        for holding in self.holdings.tolist():
            names[self.bucket(holding)] = starting_hand(holding)
        return names

    def name(self, round_: int, bucket: int) -> str:
        if round_ == 0:
            return self._starting_names[bucket]
        texture, kind = divmod(bucket, self.kinds[round_])
        return f"{texture + 1}.{kind + 1}"

    def named(self, round_: int, name: str) -> int:
        if round_ == 0:
            return self._starting_names.index(name)
        parts = [int(part) - 1 for part in name.split(".")]
        return int(np.ravel_multi_index(parts, (self.textures[round_], self.kinds[round_])))

    def contents(self) -> tuple[object, list[Ints]]:
        return self.record, [self._table.kinds.values, self._table.textures]


_remembered = functools.lru_cache(maxsize=8)(ForgetfulBuckets)


def forgetful_buckets(deck: Deck, counts: Counts) -> ForgetfulBuckets:
    if deck.hole != 2 or len(counts) != len(deck.board) - 1:
        raise QrarenaError("forgetful buckets need hold'em, and counts for its three later rounds")
    checked = tuple(
        (check_count("textures", textures, 1, 2**15), check_count("kinds", kinds, 2, 2**15))
        for textures, kinds in counts
    )
    return _remembered(deck, checked)
