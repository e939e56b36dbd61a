"""Factor and solve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.blocks import Block, SingularMatrix, to_sparse


class Solver:
    """Solves with the sum of the blocks' matrices, the `fixed` unknowns held at zero."""

    def __init__(
        self, size: int, blocks: Sequence[Block], fixed: Bools, likely_to_change: Sequence[Bools] | None = None
    ) -> None:
        self._size, self._blocks = size, blocks
        used = np.zeros(size + 1, bool)
        for block in blocks:
            used[block.unknowns] = True
        self._free = np.flatnonzero(used[:-1] & ~fixed)

    def factor(self, changed: Sequence[Bools | None] | None = None) -> None:
        from scipy.sparse.linalg import splu

        matrix = to_sparse(self._size, self._blocks)[self._free][:, self._free].tocsc()
        try:
            self._factors = splu(matrix, "MMD_AT_PLUS_A", 0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise SingularMatrix from None

    def solve(self, rhs: Floats, tolerance: float = 1e-10, fallback: bool = True) -> Floats:
        x = np.zeros(self._size)
        x[self._free] = self._factors.solve(rhs[self._free])
        if not np.isfinite(x).all():
            raise SingularMatrix
        return x
