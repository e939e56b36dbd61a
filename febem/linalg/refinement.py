"""Iterative refinement, and the judgement of whether an answer is one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.blocks import Block, SingularMatrix, multiply, multiply_magnitudes, to_sparse

_MOST_STEPS = 12
_ROUND_OFF = 8 * np.finfo(float).eps
# A singular matrix also leaves only round-off, but in an answer that each step changes as much again.
_SETTLED = 1e-3


def _norm(vector: Floats) -> float:
    # Not BLAS, whose threads would be left spinning against the solver's.
    return math.sqrt(np.einsum("i,i", vector, vector))


def refine(
    substitute: Callable[[Floats], Floats],
    blocks: Sequence[Block],
    free: Bools,
    rhs: Floats,
    tolerance: float,
) -> Floats:
    """x with ‖rhs − A x‖ ≤ tolerance ‖rhs‖ on the free unknowns, or as near as round-off allows."""
    load = previous = _norm(rhs)
    x = step = substitute(rhs)
    for _ in range(_MOST_STEPS):
        residual = np.where(free, rhs - multiply(blocks, x), 0.0)
        error = _norm(residual)
        if error <= tolerance * load:
            return x
        if not math.isfinite(error):
            raise SingularMatrix
        if step is not x:
            settled = _norm(step) <= _SETTLED * _norm(x) and error <= _SETTLED * load
            if settled and error <= _ROUND_OFF * _norm(np.where(free, multiply_magnitudes(blocks, x), 0.0)):
                return x
            if error > 0.5 * previous:
                break
        step = substitute(residual)
        x, previous = x + step, error
    raise SingularMatrix(int(np.argmax(np.abs(step))))


def superlu(blocks: Sequence[Block], free: Bools) -> Callable[[Floats], Floats]:
    """Substitution with SuperLU's factors, whose pivots may come from any row."""
    from scipy.sparse.linalg import splu

    unknowns = np.flatnonzero(free)
    try:
        factors = splu(to_sparse(len(free), blocks)[unknowns][:, unknowns].tocsc())
    except RuntimeError:
        raise SingularMatrix from None

    def substitute(rhs: Floats) -> Floats:
        x = np.zeros(len(rhs))
        x[unknowns] = factors.solve(rhs[unknowns])
        return x

    return substitute
