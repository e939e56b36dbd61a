"""A sparse matrix as a sum of small dense ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Block(NamedTuple):
    """A family of n elements of k unknowns each. The owner may rewrite `matrices` and `symmetric` in place."""

    unknowns: Ints  # (n, k) int32; -1 is none, and repeats are summed
    matrices: Floats  # (n, k, k), C order
    centers: Floats  # (n, 2)
    symmetric: Bools  # (n,)


class SingularMatrix(ArithmeticError):
    """The system has no finite answer. `unknown` takes part in the free motion, where that is known."""

    def __init__(self, unknown: int | None = None) -> None:
        super().__init__(unknown)
        self.unknown = unknown

    def __str__(self) -> str:
        return "The matrix is singular" + ("." if self.unknown is None else f" at unknown {self.unknown}.")


@kernel
def _add_product(unknowns: Ints, matrices: Floats, x: Floats, y: Floats) -> None:
    for e in range(len(unknowns)):
        for i in range(unknowns.shape[1]):
            if unknowns[e, i] >= 0:
                for j in range(unknowns.shape[1]):
                    if unknowns[e, j] >= 0:
                        y[unknowns[e, i]] += matrices[e, i, j] * x[unknowns[e, j]]


def multiply(blocks: Sequence[Block], x: Floats) -> Floats:
    """The matrix times x."""
    y = np.zeros(len(x))
    for block in blocks:
        _add_product(block.unknowns, block.matrices, x, y)
    return y


def to_sparse(size: int, blocks: Sequence[Block]) -> csr_array:
    """The assembled matrix."""
    from scipy.sparse import csr_array

    total = csr_array((size, size))
    for block in blocks:
        rows = np.broadcast_to(block.unknowns[:, :, None], block.matrices.shape)
        columns = np.broadcast_to(block.unknowns[:, None, :], block.matrices.shape)
        used = (rows >= 0) & (columns >= 0)
        total = total + csr_array((block.matrices[used], (rows[used], columns[used])), shape=(size, size))
    return total
