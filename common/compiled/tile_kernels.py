"""A *tile*: up to eight rows of a few doubles each, as one value in a kernel.

The processor keeps each column in a vector register, so a pass handles eight information sets at
once, a row for each. Tiles take + - * /, and broadcast as numpy's arrays do.
"""

import functools
import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ..arrays import Floats, Ints
from .instructions import INT32, call_llvm, in_kernels, repeated, select_above
from .jit import kernel

Tile = Any
ROWS = 8
#: A tile's columns. numba knows a tuple's length when it compiles, as it must know a tile's width.
Columns = tuple[int, ...]
ONE, TWO, THREE = (0,), (0, 1), (0, 1, 2)
_COLUMN = ir.VectorType(ir.DoubleType(), ROWS)


class _Tile(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"qrarena.Tile({width})")


register_model(_Tile)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(_COLUMN, kind.width))
)


def _shuffle(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, ROWS)(list(places)))


@kernel
def scratch(size: int) -> Floats:
    """Allocate room for columns, none of which will straddle two of the processor's cache lines.

    Only a plain `kernel` may call it, as only that would free the room again.
    """
    room = np.empty(size + ROWS)
    return room[-np.int64(room.ctypes.data) % 64 // 8 :]


# Arithmetic


def _widest(*kinds: Any) -> Any:
    tiles = [kind for kind in kinds if isinstance(kind, _Tile)]
    return max(tiles, key=lambda tile: tile.width, default=None)


def _elementwise(instruction: Any) -> Any:
    """Repeat a single column, or a number, to fit the widest argument."""

    def emit(builder: Any, *values: Any) -> Any:
        if not any(isinstance(value, list) for value in values):
            return instruction(builder, *values)
        tiles = [v if isinstance(v, list) else [repeated(builder, v, ROWS)] for v in values]
        columns = range(max(map(len, tiles)))
        return [instruction(builder, *(tile[k % len(tile)] for tile in tiles)) for k in columns]

    return emit


for _operator, _instruction in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
):
    _pairs = (_Tile, _Tile), (_Tile, types.Float), (types.Float, _Tile)
    in_kernels(_widest, _elementwise(_instruction), *_pairs)(_operator)


@in_kernels(lambda *kinds: _widest(*kinds) or types.float64, _elementwise(select_above))
def if_above(value: Tile, bound: Tile, then: Tile, otherwise: Tile) -> Tile:
    """Choose `then` where `value` is above `bound`. Any argument may be a plain number."""
    return np.where(value > bound, then, otherwise)


@in_kernels(lambda tile: _Tile(1), lambda builder, tile: [functools.reduce(builder.fadd, tile)])
def row_sums(tile: Tile) -> Tile:
    return tile.sum(axis=1, keepdims=True)


def _all_zero(builder: Any, tile: Any) -> Any:
    zero = (builder.fcmp_ordered("==", column, _COLUMN(None)) for column in tile)
    bits = builder.bitcast(functools.reduce(builder.and_, zero), ir.IntType(ROWS))
    return builder.icmp_signed("==", bits, bits.type(-1))


@in_kernels(lambda tile: types.boolean, _all_zero)
def all_zero(tile: Tile) -> bool:
    return not tile.any()


@in_kernels(lambda: _Tile(1), lambda builder: [_COLUMN(None)])
def zeros() -> Tile:
    """Return one column of zeros."""
    return np.zeros((ROWS, 1))


# Rows that follow one another in memory


def _transpose(builder: Any, vectors: list[Any], height: int) -> list[Any]:
    """Transpose a matrix of this height, whose numbers fill the vectors row by row."""
    transposed = []
    for places in np.arange(ROWS * len(vectors)).reshape(height, -1).T.reshape(-1, ROWS).tolist():
        made, kept = vectors[0], [place % ROWS for place in places]
        for k, vector in enumerate(vectors[1:], 1):  # an instruction picks from only two vectors
            picks = [ROWS + p % ROWS if p // ROWS == k else kept[n] for n, p in enumerate(places)]
            made, kept = _shuffle(builder, made, vector, picks), list(range(ROWS))
        transposed.append(made)
    return transposed


def _stretches(builder: Any, array: Any, start: Any, rows: Any, width: int) -> Iterator[Any]:
    """Yield the address of each eight numbers of a tile, its alignment, and a mask of `rows`."""
    for at in range(0, ROWS * width, ROWS):
        row_of = ir.VectorType(rows.type, ROWS)([n // width for n in range(at, at + ROWS)])
        address = builder.gep(array, [builder.add(start, start.type(at))])
        mask = builder.icmp_signed("<", row_of, repeated(builder, rows, ROWS))
        yield builder.bitcast(address, _COLUMN.as_pointer()), INT32(8), mask


def _masked(builder: Any, verb: str, result: Any, *arguments: Any) -> Any:
    return call_llvm(builder, f"llvm.masked.{verb}.v{ROWS}f64.p0", result, *arguments)


def _read(builder: Any, array: Any, start: Any, rows: Any, columns: Any) -> Any:
    places = _stretches(builder, array, start, rows, len(columns))
    vectors = [_masked(builder, "load", _COLUMN, *place, _COLUMN(None)) for place in places]
    return _transpose(builder, vectors, ROWS)


@in_kernels(lambda array, start, rows, columns: _Tile(len(columns)), _read)
def read(array: Floats, start: int, rows: int, columns: Columns) -> Tile:
    return array[start : start + rows * len(columns)].reshape(rows, -1).copy()


def _write(builder: Any, array: Any, start: Any, rows: Any, tile: Any) -> None:
    places = _stretches(builder, array, start, rows, len(tile))
    for vector, place in zip(_transpose(builder, tile, len(tile)), places, strict=True):
        _masked(builder, "store", ir.VoidType(), vector, *place)


@in_kernels(lambda *_: types.void, _write)
def write(array: Floats, start: int, rows: int, tile: Tile) -> None:
    array[start : start + tile.size] = tile.ravel()


# A column whose numbers are anywhere in an array, at the places listed from `indices[start]`


def _listed(builder: Any, array: Any, indices: Any, start: Any, rows: Any) -> Iterator[Any]:
    """Yield each row, last first, and its address. What is emitted for it runs only in `rows`."""
    for row in map(rows.type, reversed(range(ROWS))):
        with builder.if_then(builder.icmp_signed("<", row, rows), likely=True):
            index = builder.load(builder.gep(indices, [builder.add(start, row)]))
            yield row, builder.gep(array, [builder.zext(index, start.type)])


def _gather(builder: Any, *places: Any) -> Any:
    column = cgutils.alloca_once_value(builder, _COLUMN(None))
    for row, address in _listed(builder, *places):
        number = builder.load(address)
        builder.store(builder.insert_element(builder.load(column), number, row), column)
    return [builder.load(column)]


@in_kernels(lambda *_: _Tile(1), _gather)
def gather(array: Floats, indices: Ints, start: int, rows: int) -> Tile:
    return array[indices[start : start + rows], None]


def _scatter(builder: Any, *arguments: Any, add: bool = False) -> None:
    *places, [column] = arguments
    for row, address in _listed(builder, *places):
        number = builder.extract_element(column, row)
        builder.store(builder.fadd(builder.load(address), number) if add else number, address)


@in_kernels(lambda *_: types.void, _scatter)
def scatter(array: Floats, indices: Ints, start: int, rows: int, column: Tile) -> None:
    array[indices[start : start + rows]] = column[:, 0]


@in_kernels(lambda *_: types.void, functools.partial(_scatter, add=True))
def scatter_add(array: Floats, indices: Ints, start: int, rows: int, column: Tile) -> None:
    np.add.at(array, indices[start : start + rows][::-1], column[::-1, 0])
