"""The value of the best five cards among up to seven. Kernels also compile it."""

import numpy as np

from ....common.arrays import Ints

_MASKS = np.arange(2**13)
#: A set of ranks is a mask of 13 bits. This is how many ranks each set has.
COUNT = np.bitwise_count(_MASKS)


def _highest() -> Ints:
    """Tabulate the n highest of each set of ranks, as [n, set]."""
    kept = np.tile(_MASKS, (6, 1))
    for _ in range(13):
        kept = np.where(COUNT[kept] > np.arange(6)[:, None], kept & (kept - 1), kept)
    return kept.astype(np.int16)


def _straights() -> Ints:
    """Tabulate each set of ranks' best straight: 1 for ace to five, and so on up, or 0 for none."""
    best = np.zeros(len(_MASKS), np.int8)
    for place, run in enumerate([0b1000000001111, *(0b11111 << low for low in range(9))], 1):
        best[_MASKS & run == run] = place
    return best


_HIGHEST, _STRAIGHT = _highest(), _straights()


def showdown_value(cards: int) -> int:
    """Score a mask of up to seven cards, so that the higher score wins a showdown.

    From bit 26 up, the score is the category: 0 for a high card, up to 8 for a straight flush.
    Below that are the ranks that make the category, and then the kickers.
    """
    c, d, h, s = cards & 8191, cards >> 16 & 8191, cards >> 32 & 8191, cards >> 48 & 8191
    for suit in (c, d, h, s):
        if COUNT[suit] >= 5:  # which leaves too few cards for a full house
            if _STRAIGHT[suit]:
                return 8 << 26 | int(_STRAIGHT[suit])
            return 5 << 26 | int(_HIGHEST[5, suit])
    # The ranks that occur at least once, four times, at least twice and at least three times.
    ones, fours = c | d | h | s, c & d & h & s
    twos, threes = (c | d) & (h | s) | c & d | h & s, c & d & (h | s) | h & s & (c | d)
    if fours:
        return 7 << 26 | fours << 13 | int(_HIGHEST[1, ones ^ fours])
    trips = int(_HIGHEST[1, threes])
    if trips and twos != trips:
        return 6 << 26 | trips << 13 | int(_HIGHEST[1, twos ^ trips])
    if _STRAIGHT[ones]:
        return 4 << 26 | int(_STRAIGHT[ones])
    if trips:
        return 3 << 26 | trips << 13 | int(_HIGHEST[2, ones ^ trips])
    pairs = int(_HIGHEST[2, twos])
    category = int(COUNT[pairs])  # a high card, one pair or two pairs
    return category << 26 | pairs << 13 | int(_HIGHEST[5 - 2 * category, ones ^ pairs])
