"""Names for the kinds of array that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
#: Each names a stream of random numbers.
Keys = NDArray[np.uint64]


def dot(left: Floats, right: Floats) -> float:
    """Take an inner product that, unlike BLAS's, does not depend on the number of threads."""
    return float((left * right).sum())
