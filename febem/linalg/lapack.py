"""SciPy's BLAS and LAPACK, called from kernels."""

from __future__ import annotations

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from febem.compute import inner
from febem.linalg.pointers import Pointer, shift

_LEFT, _RIGHT, _LOWER, _UPPER, _PLAIN, _TRANSPOSED, _UNIT, _NOT_UNIT = b"LRLUNTUN"


def _bind(library: str, name: str) -> Any:
    """A routine that takes a tuple of arguments, and returns `info` if it is LAPACK's.

    It is linked by name, since an address in the machine code could not be cached.
    """
    symbol = f"febem_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    integer, reference = ir.IntType(32), ir.IntType(8).as_pointer()

    def by_reference(builder: Any, value: Any) -> Any:
        if isinstance(value.type, ir.IntType):  # also a letter, which is its first byte
            value = builder.trunc(value, integer)
        if not isinstance(value.type, ir.PointerType):
            value = cgutils.alloca_once_value(builder, value)
        return builder.bitcast(value, reference)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        info = cgutils.alloca_once_value(builder, integer(0))
        arguments = cgutils.unpack_tuple(builder, values[0]) + ([info] if library == "lapack" else [])
        kind = ir.FunctionType(ir.VoidType(), [reference] * len(arguments))
        routine = cgutils.get_or_insert_function(builder.module, kind, symbol)
        builder.call(routine, [by_reference(builder, argument) for argument in arguments])
        return builder.load(info)

    return intrinsic(lambda _, arguments: (types.int32(arguments), generate))


_potrf, _getrf = _bind("lapack", "dpotrf"), _bind("lapack", "dgetrf")
_trsm, _syrk, _gemm = _bind("blas", "dtrsm"), _bind("blas", "dsyrk"), _bind("blas", "dgemm")


@inner
def eliminate_large(
    front: Pointer, stride: int, size: int, pivots: int, symmetric: bool, swaps: Pointer
) -> bool:
    """As `dense.eliminate`, but a zero pivot is a failure too."""
    rest = size - pivots
    below, right = shift(front, pivots), shift(front, pivots * stride)
    corner = shift(right, pivots)
    if symmetric:
        if _potrf((_LOWER, pivots, front, stride)) != 0:
            return False
        _trsm((_RIGHT, _LOWER, _TRANSPOSED, _NOT_UNIT, rest, pivots, 1.0, front, stride, below, stride))
        _syrk((_LOWER, _PLAIN, rest, pivots, -1.0, below, stride, 1.0, corner, stride))
        return True
    if _getrf((pivots, size, front, stride, swaps)) != 0:
        return False
    _trsm((_RIGHT, _UPPER, _PLAIN, _NOT_UNIT, rest, pivots, 1.0, front, stride, below, stride))
    _gemm((_PLAIN, _PLAIN, rest, rest, pivots, -1.0, below, stride, right, stride, 1.0, corner, stride))
    return True
