"""Functions that a kernel gets as LLVM instructions, on which tiles and vectors are built.

numba vectorises plain loops, but keeps their running sums in memory. These functions let a kernel
keep values in vector registers. Each is written twice: as instructions, and in numpy. The numpy
version says what the function means, and is the one that runs under `NUMBA_DISABLE_JIT=1`.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin

F = TypeVar("F", bound=Callable[..., Any])
INT32 = ir.IntType(32)


def in_kernels(result: Any, emit: Any, *overloads: tuple[Any, ...]) -> Callable[[F], F]:
    """Let kernels call the decorated numpy function, which stays as it is for Python.

    `result` takes the arguments' numba types. It returns the type of the result, or a whole
    signature to convert the arguments to, or None to refuse them.

    `emit` takes a builder and the arguments, and writes the instructions. To `emit`, a tile or a
    tuple is a list and an array is a pointer, so arrays must be contiguous. As in any kernel,
    positions in them are not checked.
    """

    def typed(_: Any, kinds: Any, __: Any) -> Any:
        if any(isinstance(kind, types.Array) and kind.layout != "C" for kind in kinds):
            return None
        returned = result(*kinds)
        if returned is None or isinstance(returned, Signature):
            return returned
        plain = [types.intp if isinstance(kind, types.Integer) else kind for kind in kinds]
        return returned(*plain)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def unpack(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(value.type, ir.ArrayType):
                return cgutils.unpack_tuple(builder, value)
            return value

        made = emit(builder, *map(unpack, signature.args, values))
        if isinstance(made, list):
            return cgutils.pack_array(builder, made)
        return context.get_dummy_value() if made is None else made

    def register(function: F) -> F:
        template = type("Typing", (AbstractTemplate,), {"key": function, "generic": typed})
        infer_global(function, types.Function(template))
        for kinds in overloads or [(types.VarArg(types.Any),)]:
            lower_builtin(function, *kinds)(lower)
        return function

    return register


def repeated(builder: Any, number: Any, count: int) -> Any:
    """Emit a vector that holds a number `count` times."""
    first = builder.insert_element(ir.VectorType(number.type, count)(None), number, INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT32, count)(None))


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Emit a call of one of LLVM's built-in functions."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def select_above(builder: Any, value: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    """Emit a choice of `then` where `value` is above `bound`, and of `otherwise` elsewhere."""
    return builder.select(builder.fcmp_ordered(">", value, bound), then, otherwise)
