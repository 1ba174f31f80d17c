"""What a poker player goes by at each information set: the betting, and the hand's strength.

A hand's *equity* is its share of the pot against a random hand, if all cards were dealt. Its
*strength* is its percentile by equity among all the hands of its round, so that it means the same
with any deck. Hands of equal equity share a range of percentiles. In buckets, hands are ranked
by their scores instead, and a lane has a range that stands for its hands.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ..core.form import SequenceForm
from .betting.limit import Betting
from .buckets.form import BucketedForm
from .limit import LimitPoker
from .rules import infoset_parts


class Situations(NamedTuple):
    """One seat's. `line`, `low` and `high` have an entry for each information set."""

    #: Each line of betting at which the seat moves.
    lines: dict[str, Betting]
    line: Ints  # a position in `lines`
    low: Floats  # the hand's strength runs from here
    high: Floats  # to here

    @property
    def stage(self) -> Ints:
        """The round at each set, from 0."""
        return np.array([line.count("/") for line in self.lines])[self.line]

    @property
    def bets(self) -> Ints:
        """The bets and raises so far in that round."""
        return np.array([line.rpartition("/")[2].count("r") for line in self.lines])[self.line]

    @property
    def owes(self) -> Ints:
        """Whether a call costs anything."""
        return np.array([at.owes for at in self.lines.values()])[self.line]

    @property
    def legal(self) -> Ints:
        """(sets, 3): whether fold, call and raise are legal."""
        by_line = [
            [action in at.after for action in LimitPoker.actions] for at in self.lines.values()
        ]
        return np.array(by_line)[self.line]

    def behaviour(self, weights: Floats) -> Floats:
        """The behaviour that plays fold, call and raise in proportion to (sets, 3) `weights`."""
        legal = self.legal
        weights = weights * legal
        return np.append(1.0, (weights / weights.sum(axis=1, keepdims=True))[legal])

    def smoothed(self, counts: Floats) -> Floats:
        """A behaviour from counts of each sequence. Sets that were seldom seen play like those of
        the same round, bets and fifth of strength, and those like all with the same bets."""
        seen, shares = np.zeros(self.legal.shape), np.ones(self.legal.shape) / 3
        seen[self.legal] = counts[1:]
        bets = 2 * self.bets + self.owes
        fifth = np.minimum(2.5 * (self.low + self.high), 4).astype(int)
        for group in bets, 100 * bets + 5 * self.stage + fifth, np.arange(len(seen)):
            pooled = np.stack([np.bincount(group, action)[group] for action in seen.T], axis=1)
            shares = (pooled + 2 * shares) / (pooled.sum(axis=1, keepdims=True) + 2)
        return self.behaviour(shares)


def percentiles(equity: Sequence[float], chance: Sequence[float]) -> Floats:
    """(hands, 2): the range of each hand's strength."""
    _, place = np.unique(np.round(equity, 12), return_inverse=True)
    edges = np.append(0.0, np.cumsum(np.bincount(place, chance)))
    return np.asarray(np.stack((edges[place], edges[place + 1]), axis=1) / edges[-1])


@functools.lru_cache(maxsize=4)
def strengths(rules: LimitPoker) -> dict[tuple[str, str], Floats]:
    """The range of strength of each own card and board card, which is empty in the first round."""
    rounds = len(rules.structure.bets)
    sums: list[dict[tuple[str, str], list[float]]] = [
        defaultdict(lambda: [0.0, 0.0]) for _ in range(rounds)
    ]
    for cards in itertools.product(rules.rank, repeat=1 + rounds):
        ways = 1
        for at, card in enumerate(cards):
            ways *= rules.copies - cards[:at].count(card)
        for stage in range(rounds if ways else 0):
            total = sums[stage][cards[0], "".join(cards[2 : 2 + stage])]
            total[0] += ways * rules.showdown(cards)
            total[1] += ways
    found: dict[tuple[str, str], Floats] = {}
    for hands in sums:
        equity = [won / ways for won, ways in hands.values()]
        found |= zip(hands, percentiles(equity, [w for _, w in hands.values()]), strict=True)
    return found


def _in_buckets(form: BucketedForm, seat: int) -> Situations:
    own = form.lines[seat]
    line = np.repeat(np.arange(len(own)), list(map(form.lanes, own)))
    low, high = np.concatenate([form.buckets.strengths(line.count("/")) for line in own]).T
    return Situations({line: form.rules.lines[line] for line in own}, line, low, high)


def situations(rules: LimitPoker, form: SequenceForm, seat: int) -> Situations:
    if isinstance(form, BucketedForm):
        return _in_buckets(form, seat)
    lines = {line: betting for line, betting in rules.lines.items() if betting.seat == seat}
    number, strength = {line: at for at, line in enumerate(lines)}, strengths(rules)
    parts = [infoset_parts(form.set_name(seat, i)) for i in range(form.seats[seat].sets)]
    low, high = np.array([strength[card, board] for card, board, _ in parts]).T
    return Situations(lines, np.array([number[line] for *_, line in parts]), low, high)
