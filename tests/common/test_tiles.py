"""What a kernel does with tiles and vectors is what the same function does in numpy."""

import numba
import numpy as np
import pytest
from qrarena.common.compiled import tile_kernels as tiles
from qrarena.common.compiled import vector_kernels as vectors


def exercise(numbers, listed, rows, columns):
    tile = tiles.read(numbers, 3, rows, columns)
    column = tiles.gather(numbers, listed, 1, rows)
    sums = tiles.row_sums(tile * column - 0.5)
    tiles.write(numbers, 41, rows, tiles.if_above(tile, column, 2.0 / tile, sums + tile))
    tiles.scatter_add(numbers, listed, 1, rows, sums)
    tiles.scatter(numbers[70:], np.arange(9)[::-1].copy(), 1, rows, column)
    return tiles.all_zero(tile), tiles.all_zero(tile * 0.0)


@pytest.mark.parametrize("columns", [tiles.ONE, tiles.TWO, tiles.THREE])
def test_a_kernel_agrees_with_numpy_and_touches_only_its_rows(columns):
    compiled, random = numba.njit(exercise), np.random.default_rng(0)
    for rows in range(1, tiles.ROWS + 1):
        found, listed = random.normal(size=80), random.integers(4, size=9).astype(np.uint32)
        expected = found.copy()
        assert compiled(found, listed, rows, columns) == (False, True)
        assert exercise(expected, listed, rows, columns) == (False, True)
        np.testing.assert_array_equal(found, expected)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(numba.TypingError):
        numba.njit(exercise)(np.zeros(160)[::2], np.zeros(9, np.uint32), 8, tiles.TWO)


def test_scratch_begins_a_cache_line():
    for size in (0, 8, 1000):
        room = tiles.scratch(size)
        assert len(room) >= size
        assert room.ctypes.data % 64 == 0


def exercise_vectors(numbers):
    first, second = vectors.load(numbers, 1), vectors.load(numbers, np.uint32(20))
    product = vectors.multiply_add(first, vectors.splat(0.5), vectors.splat(3))
    vectors.store(numbers, 41, vectors.larger(vectors.add(product, second), first))
    vectors.store(numbers, 60, vectors.subtract(first, second))


def test_vectors_agree_with_numpy_and_take_only_single_precision():
    compiled = numba.njit(exercise_vectors)
    found = np.random.default_rng(0).normal(size=80).astype(np.float32)
    expected = found.copy()
    compiled(found)
    exercise_vectors(expected)
    np.testing.assert_array_equal(found, expected)
    with pytest.raises(numba.TypingError):
        compiled(np.zeros(80))
