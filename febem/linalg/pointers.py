"""Raw pointers for kernels.

An array costs an atomic reference count each time it is passed, and a sign test at each index. On fronts
of a few dozen rows that outweighs the arithmetic. The caller keeps the array alive.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Pointer = Any
READ_AHEAD = 512  # floats; how far ahead to prefetch when streaming through memory


def _pointer_type(array: Any) -> Any:
    # Numba misreads booleans through a pointer.
    return types.CPointer(types.uint8 if array.dtype == types.boolean else array.dtype)


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The first entry of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return _pointer_type(array)(array), generate


@intrinsic
def pointers(_: Any, arrays: Any) -> Any:
    """A named tuple of arrays, with a pointer in the place of each."""
    result = types.BaseTuple.from_types([_pointer_type(a) for a in arrays], arrays.instance_class)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        members = [
            context.make_array(array)(context, builder, builder.extract_value(values[0], i)).data
            for i, array in enumerate(arrays)
        ]
        return context.make_tuple(builder, result, members)

    return result(arrays), generate


@intrinsic
def shift(_: Any, start: Any, count: Any) -> Any:
    """The pointer `count` entries on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return start(start, types.int64), generate


@intrinsic
def floats_at(_: Any, address: Any) -> Any:
    """The pointer to floats at an address."""
    result = types.CPointer(types.float64)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(result))

    return result(types.int64), generate


@intrinsic
def prefetch(_: Any, target: Any) -> Any:
    """Ask for a line of the cache that will be read soon. Any address is safe."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] + 3 * [cgutils.int32_t])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, locality, data = map(cgutils.int32_t, (0, 2, 1))
        builder.call(hint, [builder.bitcast(values[0], cgutils.voidptr_t), read, locality, data])

    return types.void(target), generate
