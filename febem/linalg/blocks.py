"""A sparse matrix as a sum of small dense ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from febem.arrays import Bools, Floats, Ints
from febem.compute import kernel, run_tasks, thread_count
from febem.linalg.pointers import READ_AHEAD, pointer, prefetch, shift
from febem.linalg.vectors import LANES, lane_sum, load, minus_product, spread

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ENTRIES_A_THREAD = 1_000_000


class Block(NamedTuple):
    """A family of n elements of k unknowns each. `matrices` and `symmetric` may be rewritten in place."""

    unknowns: Ints  # (n, k) int32; -1 is none, and repeats are summed
    matrices: Floats  # (n, k, k), C order
    symmetric: Bools  # (n,)


class SingularMatrix(ArithmeticError):
    """The system has no finite answer. `unknown` takes part in the free motion, where that is known."""

    def __init__(self, unknown: int | None = None) -> None:
        super().__init__(unknown)
        self.unknown = unknown

    def __str__(self) -> str:
        return "The matrix is singular" + ("." if self.unknown is None else f" at unknown {self.unknown}.")


def check_block(block: Block) -> None:
    """Kernels read the matrices where they lie, so their layout must be exactly this."""
    count, width = block.unknowns.shape
    matrices = block.matrices
    if (
        matrices.shape != (count, width, width)
        or matrices.dtype != np.float64
        or not matrices.flags.c_contiguous
    ):
        raise ValueError(f"A block's matrices must be float64 in C order, of shape {(count, width, width)}.")


@kernel
def _add_product(
    unknowns: Ints, matrices: Floats, x: Floats, y: Floats, work: Floats, magnitudes: bool
) -> bool:
    """Returns whether all the unknowns were in range."""
    width = unknowns.shape[1]
    local = pointer(work)
    for element in range(len(unknowns)):
        ids, matrix = shift(pointer(unknowns), element * width), shift(pointer(matrices), element * width**2)
        vectors = 0 if magnitudes else width  # as far as the first slot without an unknown
        for j in range(width):
            if ids[j] >= len(x):
                return False
            if ids[j] >= 0:
                local[j] = pointer(x)[ids[j]]
            else:
                vectors = min(vectors, j)
        for i in range(width):
            if ids[i] < 0:
                continue
            row, sums, j = shift(matrix, i * width), spread(0.0), 0
            while j + LANES <= vectors:
                prefetch(shift(row, j + READ_AHEAD))
                sums = minus_product(sums, load(row, j), load(local, j))
                j += LANES
            total = -lane_sum(sums)
            while j < width:
                if ids[j] >= 0:
                    total += abs(row[j] * local[j]) if magnitudes else row[j] * local[j]
                j += 1
            pointer(y)[ids[i]] += total
    return True


def _product(blocks: Sequence[Block], x: Floats, magnitudes: bool) -> Floats:
    x = np.ascontiguousarray(x, float)
    shares = max(1, min(thread_count(), sum(block.matrices.size for block in blocks) // _ENTRIES_A_THREAD))

    def share(index: int) -> Floats:
        y = np.zeros(len(x))
        for block in blocks:
            check_block(block)
            count, width = block.unknowns.shape
            part = slice(count * index // shares, count * (index + 1) // shares)
            unknowns = np.ascontiguousarray(block.unknowns[part], np.int32)
            if not _add_product(unknowns, block.matrices[part], x, y, np.empty(width), magnitudes):
                raise ValueError(f"Unknowns must lie between -1 and {len(x) - 1}.")
        return y

    total, *others = run_tasks([partial(share, index) for index in range(shares)])
    for other in others:
        total += other
    return total


def multiply(blocks: Sequence[Block], x: Floats) -> Floats:
    """A x."""
    return _product(blocks, x, False)


def multiply_magnitudes(blocks: Sequence[Block], x: Floats) -> Floats:
    """The sum of the magnitudes of the terms of A x, which sets its round-off."""
    return _product(blocks, x, True)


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
