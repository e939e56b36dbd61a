"""Factor, factor again what has changed, and solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from febem.arrays import Bools, Floats
from febem.linalg.blocks import Block, SingularMatrix, check_block
from febem.linalg.factorization import Factorization, Memory
from febem.linalg.graph import link_elements, list_elements, super_elements
from febem.linalg.plan import find_plan
from febem.linalg.refinement import refine, superlu
from febem.linalg.zone import Zone

_NO_BLOCK = Block(np.empty((0, 0), np.int32), np.empty((0, 0, 0)), np.empty(0, bool))


class Solver:
    """Solves with the sum of the blocks' matrices. Unknowns that are fixed, or in no element, stay at zero.

    `likely_to_change` is None if the matrix is factored only once, and otherwise marks, for each block, the
    elements that are expected to change. It affects speed and memory alone.
    """

    _factorization: Factorization
    _factored: bool

    def __init__(
        self,
        size: int,
        blocks: Sequence[Block],
        fixed: Bools,
        likely_to_change: Sequence[Bools | None] | None = None,
    ) -> None:
        for block in blocks:
            check_block(block)
        if np.shape(fixed) != (size,):
            raise ValueError(f"`fixed` must have shape ({size},).")
        self._blocks = list(blocks)
        self._fixed = np.array(fixed, bool)
        self._elements = list_elements(size, [*blocks, _NO_BLOCK])
        self._wide = super_elements([*blocks, _NO_BLOCK])
        self._graph = link_elements(self._elements, self._wide)
        self._free = ~self._fixed & (np.diff(self._elements.first_user) > 0)
        self._zone = (
            None if likely_to_change is None else Zone(self._graph, self._wide, self._join(likely_to_change))
        )
        self._memory = Memory(headroom=1.0 if self._zone is None else 1.3)
        self._plan()
        self._superlu: Callable[[Floats], Floats] | None = None
        self.last_operations = 0.0
        """Additions and multiplications in the last call of `factor`."""

    @property
    def operations(self) -> float:
        """Additions and multiplications in a full factorisation."""
        return float(self._factorization.operations().sum())

    def factor(self, changed: Sequence[Bools | None] | None = None) -> None:
        """Factor the matrix. `changed` marks, for each block, the elements rewritten since the last call."""
        if changed is not None and self._factored:
            wanted = self._follow(self._join(changed))
        else:
            wanted = np.ones_like(self._factorization.plan.kept)
        self._factored, self._superlu = False, None
        symmetric = self._join([block.symmetric for block in self._blocks])
        self._factorization.factor(wanted, symmetric, Memory(1.0) if self._zone is None else self._memory)
        self._factored = True
        self.last_operations = float(self._factorization.operations()[wanted].sum())

    def solve(self, rhs: Floats, tolerance: float = 1e-10, fallback: bool = True) -> Floats:
        """x, with a residual of at most `tolerance` times the right-hand side, or else at round-off.

        Raises SingularMatrix if there is none. SuperLU is tried first if `fallback` is set, which is slow.
        """
        if not self._factored:
            self.factor()
        if np.shape(rhs) != self._free.shape:
            raise ValueError(f"The right-hand side must have shape {self._free.shape}.")
        rhs = np.where(self._free, np.asarray(rhs, float), 0.0)
        scale = max(float(rhs.max(initial=0.0)), -float(rhs.min(initial=0.0)))
        if not math.isfinite(scale):
            raise SingularMatrix(int(np.argmin(np.isfinite(rhs))))
        if scale == 0.0:
            return rhs
        rhs /= scale  # so that norms neither overflow nor vanish
        with np.errstate(all="ignore"):
            try:
                x = refine(
                    self._superlu or self._factorization.solve, self._blocks, self._free, rhs, tolerance
                )
            except SingularMatrix as failure:
                if not fallback or self._superlu:
                    raise
                try:
                    self._superlu = superlu(self._blocks, self._free)
                    x = refine(self._superlu, self._blocks, self._free, rhs, tolerance)
                except SingularMatrix:
                    raise failure from None
        return x * scale

    def _join(self, marks: Sequence[Bools | None]) -> Bools:
        """One mark for each element, from an array or None for each block."""
        joined = np.zeros(len(self._wide), bool)
        start = 0
        for block, mark in zip(self._blocks, marks, strict=True):
            if mark is not None:
                joined[start : start + len(block.unknowns)] = mark
            start += len(block.unknowns)
        return joined

    def _plan(self) -> None:
        self._factored = False
        zone = None if self._zone is None else self._zone.inside
        plan = find_plan(self._elements, self._graph, self._wide, self._fixed, zone)
        self._factorization = Factorization(plan, self._elements, self._memory)

    def _follow(self, changed: Bools) -> Bools:
        """The fronts to factor after a change."""
        plan = self._factorization.plan
        wanted = plan.affected(changed)
        if self._zone is not None and self._zone.follow(
            changed, float(plan.effort[wanted & ~plan.in_zone].sum())
        ):
            self._plan()
            return np.ones_like(self._factorization.plan.kept)
        return wanted
