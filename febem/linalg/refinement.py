"""Iterative refinement, and the judgement of whether an answer is one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.blocks import Block, SingularMatrix, Slots, product, to_sparse

_MOST_STEPS = 12
_ROUND_OFF = 8 * np.finfo(float).eps
# A singular matrix also leaves only round-off, but in an answer that each step changes as much again.
_SETTLED = 1e-3


def dot(first: Floats, second: Floats) -> np.float64:
    """Not by BLAS, whose threads would be left spinning against the solver's."""
    return np.float64(np.einsum("i,i", first, second))


def norm(vector: Floats) -> float:
    """The Euclidean norm."""
    return math.sqrt(dot(vector, vector))


def refine(
    substitute: Callable[[Floats], Floats],
    slots: Slots,
    free: Bools,
    rhs: Floats,
    tolerance: float,
) -> Floats:
    """x with ‖rhs − A x‖ ≤ tolerance ‖rhs‖ on the free unknowns, or as near as round-off allows."""
    load = previous = norm(rhs)
    x = step = substitute(rhs)
    for _ in range(_MOST_STEPS):
        residual = np.where(free, rhs - product(slots, x), 0.0)
        error = norm(residual)
        if error <= tolerance * load:
            return x
        if not math.isfinite(error):
            raise SingularMatrix
        if step is not x:
            settled = norm(step) <= _SETTLED * norm(x) and error <= _SETTLED * load
            if settled and error <= _ROUND_OFF * norm(np.where(free, product(slots, x, True), 0.0)):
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
