"""A *vector*: sixteen single-precision numbers as one value in a kernel, kept in registers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from .instructions import INT32, call_llvm, in_kernels, repeated, select_above

Vector = Any
WIDTH = 16
_LLVM = ir.VectorType(ir.FloatType(), WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("qrarena.Vector")


_VECTOR = _Vector()
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM))


def _if_single(result: Any) -> Any:
    """Type a function whose first argument must be an array of float32."""
    return lambda array, *_: result if array.dtype == types.float32 else None


def _of_vectors(*kinds: Any) -> Any:
    """Type a function that takes only vectors, and gives one."""
    return _VECTOR if all(kind == _VECTOR for kind in kinds) else None


def _address(builder: Any, array: Any, at: Any) -> Any:
    return builder.bitcast(builder.gep(array, [at]), _LLVM.as_pointer())


def _load(builder: Any, array: Any, at: Any) -> Any:
    return builder.load(_address(builder, array, at), align=4)


@in_kernels(_if_single(_VECTOR), _load)
def load(array: Any, at: int) -> Vector:
    """Read the sixteen numbers that begin at the position `at` of the flattened array."""
    return array.reshape(-1)[at : at + WIDTH].copy()


def _store(builder: Any, array: Any, at: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, at), align=4)


@in_kernels(_if_single(types.void), _store)
def store(array: Any, at: int, vector: Vector) -> None:
    array.reshape(-1)[at : at + WIDTH] = vector


def _prefetch(builder: Any, array: Any, at: Any) -> None:
    address = builder.bitcast(builder.gep(array, [at]), ir.IntType(8).as_pointer())
    # It is to be read (0), kept in the second-level cache (2), and is data (1).
    call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, INT32(0), INT32(2), INT32(1))


@in_kernels(_if_single(types.void), _prefetch)
def prefetch(array: Any, at: int) -> None:
    """Start bringing a vector from memory, without waiting for it. It changes no result."""


def _splat(builder: Any, number: Any) -> Any:
    return repeated(builder, number, WIDTH)


@in_kernels(lambda number: _VECTOR(types.float32), _splat)
def splat(number: float) -> Vector:
    return np.full(WIDTH, number, np.float32)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return call_llvm(builder, f"llvm.fmuladd.v{WIDTH}f32", _LLVM, a, b, c)


@in_kernels(_of_vectors, _multiply_add)
def multiply_add(a: Vector, b: Vector, c: Vector) -> Vector:
    """Compute a × b + c. A processor with a fused multiply-add (FMA) rounds this once. Any other
    rounds it twice, as numpy does, so the last bit of the result depends on the processor."""
    return a * b + c


@in_kernels(_of_vectors, ir.IRBuilder.fadd)
def add(a: Vector, b: Vector) -> Vector:
    return a + b


@in_kernels(_of_vectors, ir.IRBuilder.fsub)
def subtract(a: Vector, b: Vector) -> Vector:
    return a - b


@in_kernels(_of_vectors, ir.IRBuilder.fmul)
def times(a: Vector, b: Vector) -> Vector:
    return a * b


@in_kernels(_of_vectors, ir.IRBuilder.fdiv)
def over(a: Vector, b: Vector) -> Vector:
    return a / b


@in_kernels(_of_vectors, select_above)
def if_above(value: Vector, bound: Vector, then: Vector, otherwise: Vector) -> Vector:
    return np.where(value > bound, then, otherwise)


@in_kernels(_of_vectors, lambda builder, a, b: select_above(builder, a, b, a, b))
def larger(a: Vector, b: Vector) -> Vector:
    return np.where(a > b, a, b)


def aligned_zeros(*shape: int, dtype: Any = np.float32) -> Any:
    """Allocate an array in which no vector straddles two of the processor's cache lines."""
    size = int(np.prod(shape))
    spare = np.zeros(size + WIDTH, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size].reshape(shape)
