"""Sixteen single-precision numbers as one value in a kernel, which the processor keeps in vector
registers. numba vectorises plain loops, but keeps their running sums in memory.

Each function is written twice: as the LLVM instructions that a kernel gets, and in numpy. The
numpy version says what the function means, and is the one that runs under `NUMBA_DISABLE_JIT=1`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

F = TypeVar("F", bound=Callable[..., Any])
Vector = Any
WIDTH = 16
_LLVM = ir.VectorType(ir.FloatType(), WIDTH)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("qrarena.Vector")


_VECTOR = _Vector()
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM))


def _in_kernels(instructions: Callable[..., Any]) -> Callable[[F], F]:
    """Replace a numpy function by these instructions, unless numba's compiler is switched off."""

    def choose(plain: F) -> F:
        return plain if config.DISABLE_JIT else cast(F, intrinsic(instructions))

    return choose


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of `array[at]`, the first two arguments. As everywhere in a kernel, it is not checked."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _LLVM.as_pointer())


def _check(array: Any) -> None:
    if array.dtype != types.float32 or array.layout != "C":
        raise TypeError("vectors come from contiguous arrays of float32")


def _load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    _check(array)
    return _VECTOR(array, types.intp), emit


@_in_kernels(_load)
def load(array: Any, at: int) -> Vector:
    """The sixteen numbers that begin at the position `at` of the flattened array."""
    return array.reshape(-1)[at : at + WIDTH].copy()


def _store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    _check(array)
    return types.void(array, types.intp, _VECTOR), emit


@_in_kernels(_store)
def store(array: Any, at: int, vector: Vector) -> None:
    array.reshape(-1)[at : at + WIDTH] = vector


def _splat(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_LLVM(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return _VECTOR(types.float32), emit


@_in_kernels(_splat)
def splat(number: float) -> Vector:
    return np.full(WIDTH, number, np.float32)


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_LLVM, [_LLVM] * 3), f"llvm.fmuladd.v{WIDTH}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), emit


@_in_kernels(_multiply_add)
def multiply_add(a: Vector, b: Vector, c: Vector) -> Vector:
    """A processor with a fused multiply-add (FMA) instruction rounds this once. Any other rounds
    it twice, as numpy does, so the last bit of the result depends on the processor."""
    return a * b + c


def _binary(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda _, builder, __, pair: instruction(builder, *pair)

    return typed


@_in_kernels(_binary(ir.IRBuilder.fadd))
def add(a: Vector, b: Vector) -> Vector:
    return a + b


@_in_kernels(_binary(ir.IRBuilder.fsub))
def subtract(a: Vector, b: Vector) -> Vector:
    return a - b


@_in_kernels(_binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)))
def larger(a: Vector, b: Vector) -> Vector:
    return np.where(a > b, a, b)


def aligned_zeros(*shape: int, dtype: Any = np.float32) -> Any:
    """An array in which no vector straddles two of the processor's cache lines."""
    size = int(np.prod(shape))
    spare = np.zeros(size + WIDTH, dtype)
    start = -spare.ctypes.data % 64 // spare.itemsize
    return spare[start : start + size].reshape(shape)
