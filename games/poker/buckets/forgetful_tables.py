"""Building the tables of forgetful buckets: each holding's kind, and each board's texture."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ....common.arrays import Ints
from ....common.files import Arrays
from ..cards.deck import Deck
from ..cards.symmetry import Symmetry
from .card_kernels import entries
from .clusters import find_centres
from .forgetful_kernels import count_changes, mark_beatable, nearest, pair_keys
from .lookups import TOP_SCORE, Scores
from .nested import sample_boards
from .scores import average_round, board_classes, followed_by, in_batches, load_scores, map_batches

# Blueprints depend on every constant here, so none can change.
#: A holding's *equities* are the means of these powers of HS. HS to the n is its chance to beat the
#: best of n random holdings, so these are its equities against ever stronger opponents.
_POWERS = (1, 3, 9)
#: To describe a board, holdings are put in this many groups.
_GROUPS = 8
#: Kinds are clustered from about this many holdings, and textures from this many boards.
_HOLDINGS, _BOARDS = 100_000, 20_000
_TASK = "sorting the holdings and boards"


class _Holdings:
    """The equities of every holding on every board, in tables like that of scores."""

    def __init__(self, deck: Deck) -> None:
        self.deck, self.scores = deck, load_scores(deck)
        self.classes, self.sample = board_classes(deck), sample_boards(deck)
        #: For each round, the places in a table that its holdings have.
        self.used = [self._used(round_) for round_ in range(len(self.classes))]
        self.equities = [self._equity(power) for power in _POWERS]
        self.beatable = self._beatable()

    def entries(self, round_: int, boards: Ints) -> Ints:
        found = entries(self.scores, self.deck.holdings, round_, np.ascontiguousarray(boards))
        return found[found >= 0]

    def _used(self, round_: int) -> Ints:
        used = np.zeros(len(self.scores.values), bool)
        for batch in in_batches(_TASK, self.classes[round_], f"round {round_ + 1}"):
            used[self.entries(round_, batch)] = True
        return np.flatnonzero(used)

    def _equity(self, power: int) -> Ints:
        strengths = (math.isqrt(score * TOP_SCORE) for score in range(TOP_SCORE + 1))
        powers = np.array([hs**power // TOP_SCORE ** (power - 1) for hs in strengths], np.uint16)
        table = self.scores._replace(values=powers[self.scores.values])
        for round_ in reversed(range(len(self.classes) - 1)):
            average_round(table, self.deck, round_, _TASK)
        return table.values

    def _beatable(self) -> NDArray[np.bool_]:
        """Tell, for each place, whether the holding can lose after some of the cards to come."""
        table = self.scores._replace(values=np.zeros_like(self.scores.values))
        mark = functools.partial(mark_beatable, table, self.deck.holdings)
        map_batches(_TASK, mark, self.classes[-1], "the nuts")
        for round_ in reversed(range(len(self.classes) - 1)):
            average_round(table, self.deck, round_, _TASK)
            table.values[table.values > 0] = TOP_SCORE  # or a small chance would round to none
        return table.values > 0

    def points(self, places: Ints) -> Ints:
        return np.stack([equity[places] for equity in self.equities], axis=1)

    def typical(self, round_: int) -> Ints:
        """Return the places of a sample of a round's holdings, each about as often as it comes."""
        boards = self.sample[:: 1 + len(self.sample) // 2000, round_]
        places = self.entries(round_, boards if round_ else boards[:1])
        return places[:: (1 + len(places) // _HOLDINGS) | 1]

    def clustered(self, counts: Sequence[int]) -> Ints:
        """Return a table that has each holding's cluster, with so many in each round."""
        table = np.zeros(len(self.scores.values), np.uint16)
        for round_, (used, count) in enumerate(zip(self.used, counts, strict=True)):
            centres = find_centres(self.points(self.typical(round_)), count)
            table[used] = nearest(self.points(used), centres)
        return table


def _starting_kinds(held: _Holdings, table: Ints) -> None:
    """Give each starting holding a kind of its own, apart from the names of its suits."""
    places, alike = held.entries(0, held.classes[0]), Symmetry(held.deck).alike_holdings([0])
    first = alike.min(axis=0)
    # The weakest comes first, and ties go by the holdings' numbers.
    order = held.equities[0][places[first]].astype(np.int64) * len(places) + first
    table[places] = np.unique(order, return_inverse=True)[1]


def _textures(held: _Holdings, groups: Scores, round_: int, count: int) -> tuple[Ints, Ints]:
    """Return the keys of a round's pairs of boards, as `Kinds.pairs` has them, and each texture."""
    count_since = functools.partial(count_changes, groups, _GROUPS, held.deck.holdings)

    def describe(before: Ints, boards: Ints) -> Ints:
        """Count what the latest cards did to the holdings, and what the whole board did."""
        latest: Ints = count_since((round_ - 1, round_), before, boards)
        if round_ == 1:
            return latest
        return np.hstack((latest, count_since((0, round_), np.zeros_like(boards), boards)))

    before, boards = followed_by(held.deck, held.classes[round_ - 1], round_)
    keys, first = np.unique(pair_keys(groups, round_, before, boards), return_index=True)
    if count == 1:
        return keys, np.zeros(len(keys), np.int64)
    sample = held.sample[:: 1 + len(held.sample) // _BOARDS].T.copy()
    centres = find_centres(describe(sample[round_ - 1], sample[round_]), count)
    textures = map_batches(
        _TASK, lambda at: nearest(describe(before[at], boards[at]), centres), first, "the boards"
    )
    return keys, np.concatenate(textures)


def build_tables(deck: Deck, textures: Sequence[int], kinds: Sequence[int]) -> Arrays:
    """`textures` and `kinds` have a count for each round. Each later round's last kind is that of
    the holdings that cannot lose."""
    held = _Holdings(deck)
    table = held.clustered([1, *(count - 1 for count in kinds[1:])])
    _starting_kinds(held, table)
    for used, count in zip(held.used[1:], kinds[1:], strict=True):
        table[used[~held.beatable[used]]] = count - 1
    groups = held.scores._replace(values=held.clustered([_GROUPS] * len(kinds)))
    found = [_textures(held, groups, round_, textures[round_]) for round_ in range(1, len(kinds))]
    pairs, texture = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(pairs)
    unbeatable = []
    for round_, count in enumerate(kinds):
        unbeatable.append(np.ones(count, bool))
        used = held.used[round_]
        unbeatable[-1][table[used[held.beatable[used]]]] = False
    return {
        "keys": held.scores.keys,
        "starts": held.scores.starts,
        "values": table,
        "spare": held.scores.spare,
        "pairs": pairs[order],
        "textures": texture[order].astype(np.uint16),
        "unbeatable": np.concatenate(unbeatable),
    }
