"""How a match is cut into blocks of hands, and how each block is seeded."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_SMALLEST = 128


class Block(NamedTuple):
    """Some hands of a match. Playing it again, anywhere, gives the same hands."""

    seed: int  # the match's
    number: int
    hands: int
    start: int = 0  # the number of its first hand
    duplicate: bool = False  # hands 2k and 2k + 1 get the same deal

    def generator(self) -> np.random.Generator:
        """The source of all that is random in this block, independent of every other block's."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(self.number,)))


def cut(hands: int, largest: int, seed: int, duplicate: bool = False) -> Iterator[Block]:
    """Blocks of exactly `hands` in all. Only the last can be odd, so no pair of hands is split.

    They start small, so that a short match is shared out and shows progress, and grow by an
    eighth of the hands so far, so that a long one spends its time playing. Sizes do not depend
    on the number of workers, nor, but for the last, on `hands`.
    """
    done = number = 0
    while done < hands:
        size = min(max(_SMALLEST, done // 16 * 2), largest, hands - done)
        yield Block(seed, number, size, done, duplicate)
        done += size
        number += 1
