"""Which hand wins a showdown. It is plain Python, which kernels also compile."""

import numpy as np

from ....common.arrays import Ints

_MASKS = np.arange(2**13)
#: For each set of ranks: how many they are.
COUNT = np.bitwise_count(_MASKS)


def _highest() -> Ints:
    """[n, ranks]: the n highest of these ranks."""
    kept = np.tile(_MASKS, (6, 1))
    for _ in range(13):
        kept = np.where(COUNT[kept] > np.arange(6)[:, None], kept & (kept - 1), kept)
    return kept.astype(np.int16)


def _straights() -> Ints:
    """For each set of ranks: its best straight, from 1 for the wheel, or 0 for none."""
    best = np.zeros(len(_MASKS), np.int8)
    for place, run in enumerate([0b1000000001111, *(0b11111 << low for low in range(9))], 1):
        best[_MASKS & run == run] = place
    return best


_HIGHEST, _STRAIGHT = _highest(), _straights()


def hand_value(cards: int) -> int:
    """Of a mask of up to seven cards; the higher wins. From bit 26 up it is the kind of hand, 0
    for a high card to 8 for a straight flush. Below are the ranks that make it, then kickers."""
    c, d, h, s = cards & 8191, cards >> 16 & 8191, cards >> 32 & 8191, cards >> 48 & 8191
    for suit in (c, d, h, s):
        if COUNT[suit] >= 5:  # which leaves too few cards for a full house
            if _STRAIGHT[suit]:
                return 8 << 26 | int(_STRAIGHT[suit])
            return 5 << 26 | int(_HIGHEST[5, suit])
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
    kind = int(COUNT[pairs])
    return kind << 26 | pairs << 13 | int(_HIGHEST[5 - 2 * kind, ones ^ pairs])
